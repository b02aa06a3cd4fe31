"""Choosing the method and applying it to the top hits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium.methods._fdr import best_of_each
from peptarium.methods._ranking import judge_by_score
from peptarium.methods._swaps import Swaps
from peptarium.methods.msplus._rules import apply_rules
from peptarium.store._rows import Row
from peptarium.workflows.analysis._account import AnalysisAccount, RuleConstants
from peptarium.workflows.analysis._accurate_mass import MassFilter
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._learning import SpectrumSource, judge_by_learning
from peptarium.workflows.analysis._scx import study_scx
from peptarium.workflows.analysis._settings import AnalysisSettings


def judge(
    evidence: Evidence,
    spectra: SpectrumSource,
    mass_filter: MassFilter,
    swaps: Swaps,
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> tuple[str, pd.DataFrame]:
    """The method's name, and a hit for each spectrum, charge and engine, with its verdict."""
    top = evidence.top
    scx = study_scx(evidence, settings, account)
    if settings.filters_by_mass:
        _count_accepted_alone(evidence, settings.fdr, account)
        return settings.method, mass_filter.judge(evidence, settings, account)
    if evidence.runs:
        _count_accepted_alone(evidence, settings.fdr, account)
        return "learned", judge_by_learning(evidence, spectra, scx, settings, account)
    engines = sorted(top["engine"].unique())
    if len(engines) == 1:
        if settings.method == "msplus":
            problem = f"MSPlus needs two or more engines. Use --method engine:{engines[0]}."
            raise InputError(" ".join([problem, *account.warnings]))
        return f"engine:{engines[0]}", judge_by_score(top)

    top = top.assign(scx_outside=scx.outside(top) if scx else False)
    consensus = apply_rules(top, swaps, settings.msplus, evidence.is_preset)
    account.is_preset = evidence.is_preset
    account.constants = _median_constants(consensus.constants)
    runs = {search.run_id for search in evidence.searches}
    all_have_fractions = account.scx is not None and len(account.scx.runs) == len(runs)
    account.skipped_rules = _skipped_rules(consensus.hits, all_have_fractions)
    _count_accepted_alone(evidence, settings.fdr, account)
    _warn_of_lone_engines(evidence.searches, account)
    return "msplus", consensus.hits


def _count_accepted_alone(evidence: Evidence, fdr: float, account: AnalysisAccount) -> None:
    needed = evidence.top[["engine", "spectrum", "score", "main_score", "tie", "is_decoy"]]
    for engine, hits in needed.groupby("engine"):
        best = best_of_each(hits, ["spectrum"], ["score", "main_score"])
        q_values = evidence.estimator.q_values(best["score"], best["is_decoy"])
        account.accepted_alone[str(engine)] = int(((q_values <= fdr) & ~best["is_decoy"]).sum())


def _median_constants(constants: pd.DataFrame) -> list[RuleConstants]:
    medians = constants.groupby(["engine", "charge_class"], as_index=False).median()
    return [
        RuleConstants(
            engine=row["engine"],
            charge=row["charge_class"],
            threshold=row["threshold"] if np.isfinite(row["threshold"]) else None,
            divisor=row["divisor"],
        )
        for row in medians.to_dict("records")
    ]


def _skipped_rules(top: pd.DataFrame, all_have_fractions: bool) -> list[str]:
    skipped = []
    if not all_have_fractions:
        skipped.append("the SCX test, for runs without a fraction")
    for column, test in (("ion_ratio", "the matched-ion test"), ("sp_rank", "the Sp rank test")):
        known = top.groupby("engine")[column].count()
        if lacking := sorted(known.index[known == 0]):
            skipped.append(f"{test}, which has no input from {', '.join(lacking)}")
    return skipped


def _warn_of_lone_engines(searches: Sequence[Row], account: AnalysisAccount) -> None:
    engines_of: dict[str, set[str]] = {}
    for search in searches:
        engines_of.setdefault(search.run_name, set()).add(search.engine)
    if lone := [run for run, engines in engines_of.items() if len(engines) == 1]:
        account.warnings.append(
            f"Only one engine searched {', '.join(lone)}. With none to agree, only hits above the "
            "rule 2 threshold can pass there, which is far stricter than --method engine:NAME."
        )
