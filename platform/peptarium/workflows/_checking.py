"""The checks of a stored analysis. Those by entrapment follow the threshold that is asked for."""

from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from peptarium._wording import listed, percent
from peptarium.methods.checks._account import Diagnostics, EntrapmentDatabase
from peptarium.methods.checks._counting import repeats_of
from peptarium.methods.checks._diagnostics import diagnose
from peptarium.methods.checks._entrapment import (
    Entrapment,
    EntrapmentLevel,
    EntrapmentPoint,
    EntrapmentTest,
)
from peptarium.store._rows import Row
from peptarium.store.analyses import _checks
from peptarium.store.analyses._cut import Cut
from peptarium.workflows.analysis._account import AnalysisAccount

_CURVE_POINTS = 200
_BEYOND_LOWEST = 3


def diagnostics_of(
    connection: sa.Connection, analysis: Row, account: AnalysisAccount
) -> Diagnostics:
    """An analysis that stored none is diagnosed now, as far as its rows allow."""
    return account.diagnostics or diagnose(
        _checks.load_psms(connection, analysis.id),
        account.decoy_ratio,
        analysis.fdr,
        analysis.settings["seed"],
    )


def _tests(
    counts: _checks.EntrapmentCounts, database: EntrapmentDatabase, decoy_ratio: float
) -> dict[str, EntrapmentTest]:
    repeats = repeats_of(counts.spectra_per_false_peptide)
    return {
        level: EntrapmentTest(share=database.share, decoy_ratio=decoy_ratio, repeats=its)
        for level, its in {"psms": repeats, "peptides": 1, "protein_groups": 1}.items()
    }


def entrapment_at(
    cut: Cut, counts: _checks.EntrapmentCounts, database: EntrapmentDatabase, decoy_ratio: float
) -> Entrapment:
    trapped, tests = counts.accepted, _tests(counts, database, decoy_ratio)

    def level(name: str, targets: int, is_cut: bool = True) -> EntrapmentLevel:
        return tests[name].level(cut.fdr, targets, trapped[name], is_cut and cut.fdr < 1)

    return Entrapment(
        database=database,
        psms=level("psms", cut.psms.targets),
        peptides=level("peptides", cut.peptides.targets),
        protein_groups=level("protein_groups", cut.groups.targets, cut.group_fdr_applies),
    )


def entrapment_curves(
    connection: sa.Connection, cut: Cut, account: AnalysisAccount, up_to: float
) -> dict[str, list[EntrapmentPoint]]:
    """Each level by its own q-values, at even steps of the claimed FDR where it accepts any.
    A level that accepts none `up_to` there is followed further."""
    if account.entrapment is None:
        return {}
    levels = {"psms": cut.psms, "peptides": cut.peptides, "protein_groups": cut.groups}
    curves = {}
    counts = _checks.entrapment_counts(connection, cut)
    for level, test in _tests(counts, account.entrapment, account.decoy_ratio).items():
        lowest = levels[level].lowest_fdr or 0
        end = up_to if lowest < up_to else min(_BEYOND_LOWEST * lowest, 1)
        claims = np.linspace(0, end, _CURVE_POINTS + 1)[1:].round(12)
        steps = _checks.entrapment_steps(connection, cut.analysis_id, level, end)
        totals = steps[["targets", "trapped"]].cumsum().to_numpy().tolist()
        passed = np.searchsorted(steps["q_value"], claims, side="right")
        curves[level] = [
            test.point(claim, *totals[taken - 1])
            for claim, taken in zip(claims.tolist(), passed, strict=True)
            if taken
        ]
    return curves


def entrapment_warnings(entrapment: Entrapment | None) -> Iterator[str]:
    if entrapment is None:
        return
    suspect = {name: level for name, level in entrapment.levels.items() if level.is_suspect}
    if not suspect:
        return
    fails = any(level.verdict == "does not hold" for level in suspect.values())
    estimates = listed(
        f"{percent(level.combined or 0)} for {name if name == 'PSMs' else name.lower()}"
        for name, level in suspect.items()
    )
    yield (
        f"The FDR of {percent(entrapment.psms.claimed_fdr)} {'does' if fails else 'may'} not hold: "
        f"entrapment hits put it at {estimates}. If the entrapment proteins are neither in the "
        "sample nor like its proteins, check the decoys, and report this estimate or cut harder."
    )
