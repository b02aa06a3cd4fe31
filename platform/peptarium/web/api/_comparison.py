"""Analyses of one project side by side."""

from peptarium.store.analyses import _comparing
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, integer_argument
from peptarium.web.api._analyses import Analysis, Counts, analysis_counts
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.comparing._comparison import (
    requested_differences,
    requested_sides,
    requested_summaries,
)
from peptarium.workflows.comparing._comparison import comparison_warnings
from peptarium.workflows.comparing._pairs import LEVELS, paired_scores

pages = version_1("comparison")

_CHOOSING = ("analyses", "against", "fdr")


class ComparedAnalysis(Analysis):
    score_label: str
    curve: list[Counts]
    """The PSMs that pass as the threshold falls."""


class SharedFinds(Reply):
    analysis: int
    other: int
    level: str
    shared: int
    only: int
    reasons: dict[str, int]
    """Why `other` lacks what only `analysis` accepts."""


class PairedScores(Reply):
    kind: str
    """Which accept a target: both, first, second, neither; or decoy, if neither and one has one."""
    spectra: int
    first: list[float]
    second: list[float]
    """Of an even sample, where there are more than 1,500 spectra."""


class Comparison(Reply):
    analyses: list[ComparedAnalysis]
    """Empty if the project has fewer than two."""
    overlaps: list[SharedFinds]
    scores: list[PairedScores]
    warnings: list[str]


class OwnFind(Reply):
    number: int
    run: str | None
    spectrum: str | None
    peptide: str | None
    proteins: list[str]
    score: float
    q_value: float | None
    reason: str
    other_number: int | None
    """Of the other analysis's PSM on the same spectrum."""
    other_peptide: str | None
    other_is_decoy: bool | None
    other_q_value: float | None


class OwnFinds(Reply):
    items: list[OwnFind] = []  # noqa: RUF012
    total: int = 0
    page: int = 1
    last_page: int = 1


@pages.get("/projects/<number:project_id>/comparison")
@needs(Need.READER)
@replies(*_CHOOSING)
def comparison(project_id: int) -> Comparison:
    """Counts and curves of several analyses; overlap and scores of the first against another."""
    with archive().reading() as connection:
        summaries = requested_summaries(connection, project_id)
        sides = requested_sides(connection, summaries)
        analyses = [
            ComparedAnalysis.of(
                summary.analysis,
                **analysis_counts(summary),
                score_label=summary.score_label,
                curve=[
                    Counts(targets=targets, decoys=decoys)
                    for decoys, targets in _comparing.targets_by_decoys(
                        connection, summary.cut.stamp
                    )
                ],
            )
            for summary in summaries
        ]
    return Comparison(
        analyses=analyses,
        overlaps=SharedFinds.each(side.overlap(level) for side in sides for level in LEVELS),
        scores=PairedScores.each(paired_scores(*sides) if sides else []),
        warnings=list(comparison_warnings(summaries)),
    )


@pages.get("/projects/<number:project_id>/comparison/differences")
@needs(Need.READER)
@replies(*_CHOOSING, "only", "level", "reason", "page")
def differences(project_id: int) -> OwnFinds:
    """A page of what only one of two analyses accepts, and why the other lacks it."""
    with archive().reading() as connection:
        if not (sides := requested_sides(connection, requested_summaries(connection, project_id))):
            return OwnFinds()
        listed = requested_differences(connection, sides)
    paging = listed.paging
    rows = OwnFind.each(listed.rows if paging.page >= (integer_argument("page") or 1) else [])
    return OwnFinds(items=rows, total=paging.total, page=paging.page, last_page=paging.last)
