"""The runs whose analyses make proteins seem rarer or commoner than they are."""

from collections import Counter

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.store._remembering import remembered
from peptarium.store.analyses._cut import Cut
from peptarium.store.sightings._protein_reading import limited_analyses
from peptarium.workflows.proteins._scope import Scope

_EMPTY = "In an analysis that accepts no protein at all, which lowers every share"
_UNJUDGED = "Analysed with no FDR threshold, so that any hit counts"
_UNCUT = "In an analysis whose proteins cannot reach its FDR, and so are listed without one"
_LIMITED = "Analysed only on what a filtered set keeps, which may lack the contaminants"


def _doubt_about(cut: Cut) -> str | None:
    if not cut.groups.targets:
        return _EMPTY
    if cut.fdr >= 1:
        return _UNJUDGED
    return None if cut.group_fdr_applies else _UNCUT


@remembered(most=32)
def cautions(connection: sa.Connection, scope: Scope) -> tuple[str, ...]:
    runs_of = scope.runs_by_analysis
    doubts = Counter[str | None]()
    for number, cuts in Cut.stored(connection, runs_of).items():
        doubts[_doubt_about(cuts[scope.analysis_of[number].fdr])] += runs_of[number]
    doubts[_LIMITED] = sum(runs_of[number] for number in limited_analyses(connection, runs_of))
    return tuple(
        f"{doubt}: {doubts[doubt]:,} of {count(len(scope.runs), 'run')}."
        for doubt in (_EMPTY, _UNJUDGED, _UNCUT, _LIMITED)
        if doubts[doubt]
    )
