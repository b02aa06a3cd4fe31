"""What became of the spectra that have a hit. The overview and the full account both ask here."""

from collections import Counter
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._wording import percent
from peptarium.methods._verdicts import DESCRIPTIONS, PASSING, Verdict
from peptarium.store.analyses import _overview
from peptarium.workflows._summary import Summary

BELOW_CUT = "below_cut"
_MSPLUS_EXCLUSIONS = (Verdict.MASS, Verdict.LENGTH, Verdict.BASIC_PAIR, Verdict.ION_RATIO)
_MSPLUS_REJECTIONS = (*_MSPLUS_EXCLUSIONS, Verdict.NO_AGREEMENT, Verdict.SP_RANK)


class HitFate(NamedTuple):
    """`arguments` select these spectra in the table of PSMs."""

    name: str
    description: str
    accepted: bool
    targets: int
    decoys: int
    arguments: dict[str, str]


def fate_name(verdict: str, accepted: bool) -> str:
    return BELOW_CUT if verdict in PASSING and not accepted else str(verdict)


def _rules_in_force(summary: Summary) -> set[str]:
    """These are listed even where they decided no spectrum."""
    if summary.analysis.method.startswith("engine:"):
        return {Verdict.TOP_HIT}
    if summary.analysis.method != "msplus":
        return set()
    rules: set[str] = {*_MSPLUS_REJECTIONS, Verdict.THRESHOLD, Verdict.CONSENSUS}
    rules |= {Verdict.LOW_SUMSCORE} if summary.account.is_preset else set()
    return rules | ({Verdict.SCX} if summary.analysis.settings["scx_fractions"] else set())


def hit_fates(connection: sa.Connection, summary: Summary) -> list[HitFate]:
    """The rejections in the order of the rules, then the acceptances. Each PSM is in one."""
    targets, decoys = Counter[str](), Counter[str]()
    for row in _overview.verdict_counts(connection, summary.cut):
        targets[fate_name(row.verdict, row.accepted)] += row.targets
        decoys[fate_name(row.verdict, row.accepted)] += row.decoys

    def fate(name: str, description: str, accepted: bool, rule: str) -> HitFate:
        arguments = {"rule": rule, "show": "accepted" if accepted else "rejected"}
        return HitFate(name, description, accepted, targets[name], decoys[name], arguments)

    listed = _rules_in_force(summary) | targets.keys()
    by_rule = [fate(v.value, DESCRIPTIONS[v], v in PASSING, v) for v in Verdict if v in listed]
    score = "Sumscore" if summary.analysis.method == "msplus" else "Score"
    below = f"{score} below the cut for {percent(summary.cut.fdr)} FDR"
    if not summary.is_estimable:
        below = "Not accepted, as the FDR is not estimable"
    fates = [*by_rule, fate(BELOW_CUT, below, False, "passed")]
    return sorted(fates, key=lambda fate: fate.accepted)
