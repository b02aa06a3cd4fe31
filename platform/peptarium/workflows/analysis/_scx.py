"""The runs' fractions and the SCX rules of an analysis, settled before any method judges a hit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium._wording import percent
from peptarium.methods._fdr import best_of_each
from peptarium.methods.msplus._settings import MsPlusSettings
from peptarium.methods.scx._fit import ScxFit, fit_scx, outside_rules, rule_for
from peptarium.methods.scx._settings import ScxRule, ScxSettings
from peptarium.store._rows import Row
from peptarium.store.imported import _projects
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._scx_account import (
    FractionCounts,
    RunFraction,
    ScxAccount,
    Separation,
)
from peptarium.workflows.analysis._settings import AnalysisSettings

# Given rules that exclude more of the confident peptides than this were made for other data.
_SUSPECT_LOSS = 0.2


@dataclass(frozen=True)
class ScxTest:
    """Judges any frame of hits that has `search_id` and `folded`."""

    account: ScxAccount
    # By search: `scx_sample` and `scx_fraction`.
    places: pd.DataFrame
    fit: ScxFit

    def outside(self, hits: pd.DataFrame) -> NDArray[np.bool_]:
        """Whether each hit has more or fewer basic residues than its fraction allows."""
        placed = _placed(hits, self.places)
        if self.account.source == "learned":
            return self.fit.outside(placed)
        return outside_rules(placed, self.account.rules)

    def features(self, hits: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        """For the learned method: those of `scx_fit` and `scx_outside` that say something."""
        features = {}
        if self.fit.informative:
            features["scx_fit"] = self.fit.log_ratios(_placed(hits, self.places))
        if self.account.source != "learned":
            features["scx_outside"] = self.outside(hits).astype(float)
        return features


def _placed(hits: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    return hits[["search_id", "folded"]].join(places, on="search_id")


def plan_scx(
    connection: sa.Connection,
    project_id: int,
    searches: Sequence[Row],
    settings: AnalysisSettings,
    first: AnalysisAccount | None,
) -> ScxAccount | None:
    """Which runs have a fraction, and where the rules come from. `first` is what is repeated."""
    if first is not None and first.revision >= 3:
        return first.scx and ScxAccount(
            source=first.scx.source,
            runs=first.scx.runs,
            rules=[] if first.scx.source == "learned" else first.scx.rules,
        )
    scx, named = settings.scx, settings.scx_fractions
    if scx.mode == "off":
        return None
    of_msplus = [ScxRule(*rule) for rule in settings.msplus.scx_rules]
    are_papers = settings.msplus.scx_rules == MsPlusSettings().scx_rules
    plan = ScxAccount(source="learned", runs=[])
    if scx.rules or (scx.mode != "learned" and not are_papers):
        plan.source, plan.rules = "given", list(scx.rules) or of_msplus
    elif scx.mode == "paper" or (scx.mode == "auto" and named):
        plan.source, plan.rules = "paper", of_msplus
    # A stored fraction may be a gel slice, so the paper's rules reach it only when asked for.
    only_named = first is not None or (plan.source == "paper" and scx.mode == "auto")
    analysed = {search.run_id for search in searches}
    for run in _projects.list_runs(connection, project_id):
        fraction = named.get(run.name, None if only_named else run.fraction)
        if run.id in analysed and fraction is not None:
            plan.runs.append(
                RunFraction(run_id=run.id, run=run.name, sample=run.sample or "", fraction=fraction)
            )
    _pool_samples(plan, scx)
    return plan if plan.runs else None


def _pool_samples(plan: ScxAccount, settings: ScxSettings) -> None:
    """A sample with one fraction is no separation: some sheets name a sample for every run."""
    fractions = defaultdict(set)
    for run in plan.runs:
        fractions[run.sample].add(run.fraction)
    apart = {name for name, its in fractions.items() if settings.per_sample and len(its) > 1}
    apart = (apart if len(fractions) > 1 else set()) | {rule.sample for rule in plan.rules}
    for run in plan.runs:
        run.sample = run.sample if run.sample in apart else ""


def _confident(evidence: Evidence, fdr: float) -> pd.Series:
    """Whether each top hit is a target that its own engine accepts, with no thought of SCX."""
    top = evidence.top
    q_values = pd.Series(np.nan, top.index)
    for _, hits in top[["engine", "spectrum", "score", "tie", "is_decoy"]].groupby("engine"):
        best = best_of_each(hits, ["spectrum"], ["score"])
        q_values[best.index] = evidence.estimator.q_values(best["score"], best["is_decoy"])
    return (q_values <= fdr) & ~top["is_decoy"]


def study_scx(
    evidence: Evidence, settings: AnalysisSettings, account: AnalysisAccount
) -> ScxTest | None:
    """Complete `account.scx`, with its notes and warnings. None if no run has a fraction."""
    scx = account.scx
    if scx is None:
        if settings.scx.rules or settings.scx.mode in ("learned", "paper"):
            account.warnings.append(
                "No SCX rule was applied, since no run has a fraction. Give the fractions in a "
                "sample sheet, or with the setting scx_fractions."
            )
        return None
    # By name, which a repeat takes over even if a search has since moved to another run.
    of_run = {run.run: (run.sample, float(run.fraction)) for run in scx.runs}
    places = pd.DataFrame(
        [of_run.get(search.run_name, ("", np.nan)) for search in evidence.searches],
        index=[search.id for search in evidence.searches],
        columns=["scx_sample", "scx_fraction"],
    )
    placed = _placed(evidence.top, places)
    scx.confident_fdr = settings.scx.confident_fdr
    confident = placed[_confident(evidence, scx.confident_fdr)]
    fit = fit_scx(confident, settings.scx, settings.seed)
    _record(scx, fit, fit_scx(placed[evidence.top["is_decoy"]], settings.scx, settings.seed))
    if scx.source == "learned":
        scx.rules = fit.rules()
        account.notes += _notes_on_learning(scx)
    else:
        _remark_on_given(scx, confident.dropna().drop(columns="search_id"), account)
    return ScxTest(scx, places, fit)


def _record(scx: ScxAccount, fit: ScxFit, of_decoys: ScxFit) -> None:
    confident, decoys = (
        dict(
            zip(
                part.places.itertuples(index=False, name=None),
                part.counts.sum(axis=0).tolist(),
                strict=True,
            )
        )
        for part in (fit, of_decoys)
    )
    scx.counts = [
        FractionCounts(
            sample=sample,
            fraction=fraction,
            confident=confident.get((sample, fraction), []),
            decoys=decoys.get((sample, fraction), []),
        )
        for sample, fraction in sorted({(run.sample, run.fraction) for run in scx.runs})
    ]
    informative = fit.informative
    for sample in sorted({run.sample for run in scx.runs}):
        explained, p_value = fit.strength.get(sample, (0.0, 1.0))
        scx.separations.append(
            Separation(
                sample=sample,
                peptides=sum(sum(row.confident) for row in scx.counts if row.sample == sample),
                explained=explained,
                p_value=p_value,
                is_informative=sample in informative,
            )
        )


def _some(names: Sequence[object], most: int = 5) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + more


def _notes_on_learning(scx: ScxAccount) -> list[str]:
    silent = [
        part.sample or "the other runs" for part in scx.separations if not part.is_informative
    ]
    if not silent:
        return []
    whose = f" of {_some(silent)}" * (len(silent) < len(scx.separations))
    return [
        f"The fractions{whose} say nothing about basic residues, so no SCX rule was learned for "
        "them. That is expected of gel slices, of a single fraction, and of few confident peptides."
    ]


def _remark_on_given(scx: ScxAccount, confident: pd.DataFrame, account: AnalysisAccount) -> None:
    if scx.source == "paper":
        account.notes.append(
            "The SCX rules are those of Resing 2004, Figure 3, which fit that paper's column and "
            f"gradient. They hold for {_some([run.run for run in scx.runs])}. "
            "The setting scx.mode=learned derives rules from these runs instead."
        )
    samples = {run.sample for run in scx.runs} | {""}
    if strays := sorted({rule.sample for rule in scx.rules} - samples):
        account.warnings.append(
            f"The SCX rules for {_some(strays)} were not used: no run with a fraction has that "
            "sample. Correct the name, or remove the rules' sample column."
        )
    if free := [r.run for r in scx.runs if not rule_for(scx.rules, r.sample, r.fraction)]:
        account.notes.append(f"No SCX rule covers the fraction of {_some(free)}.")
    peptides = confident.drop_duplicates()
    if len(peptides) and (lost := outside_rules(peptides, scx.rules).mean()) > _SUSPECT_LOSS:
        account.warnings.append(
            f"{percent(lost)} of the confident peptides break the SCX rules. The rules may be for "
            "another gradient, or these may not be SCX fractions. Try scx.mode=learned."
        )
