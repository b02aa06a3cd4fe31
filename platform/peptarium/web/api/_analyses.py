"""An analysis: its counts, its account and provenance, and the data behind its figures."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from peptarium.store.analyses import _analyses, _details, _overview
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.web.analyses._analyses import expected_false, figure_data, outscored_hits
from peptarium.web.api._paging import PAGING_IF_ASKED, PagedItems, whole_or_page
from peptarium.web.api._projects import File
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.exporting._tables import table_warnings
from peptarium.workflows.fates._hit_fates import hit_fates

pages = version_1("analyses")


class Level(Reply):
    """What is accepted of the PSMs, the peptides or the protein groups."""

    targets: int
    decoys: int
    lowest_score: float | None
    lowest_fdr: float | None
    """The lowest that can be reached; null where the FDR is not estimable."""
    estimated_fdr: float | None


class Analysis(Reply):
    id: int
    project_id: int
    method: str
    filtered_set: str | None
    """The name of the set that it is limited to."""
    fdr: float
    """The threshold of these counts."""
    psms: Level
    peptides: Level
    protein_groups: Level
    protein_fdr_applied: bool
    warnings: list[str]
    simulated: bool
    created_at: datetime


class Provenance(Reply):
    actor: str | None
    software_version: str
    settings: dict[str, Any]
    files: list[File]


class AnalysisDetail(Analysis):
    expected_false_proteins: float | None
    groups_set_apart: list[int]
    """The numbers of groups that are not counted, as their one peptide is a swap of another's."""
    account: AnalysisAccount
    provenance: Provenance


class CurvePoint(Reply):
    q_value: float
    targets: int


class FdrCurves(Reply):
    up_to: float
    psms: list[CurvePoint]
    peptides: list[CurvePoint]
    protein_groups: list[CurvePoint]


class Counts(Reply):
    targets: int
    decoys: int


class Bin(Counts):
    centre: float
    width: float


class Histogram(Reply):
    label: str
    bins: list[Bin]


class Overlap(Reply):
    engines: list[str]
    psms: int


class Fate(Counts):
    description: str
    accepted: bool
    arguments: dict[str, str]
    """These select the spectra in the table of PSMs."""


class Figures(Reply):
    fdr_curves: FdrCurves
    scores: Histogram
    engine_scores: dict[str, Histogram]
    overlap: list[Overlap]
    """If nothing passes, this is at the lowest FDR that can be reached."""
    fates: list[Fate]
    outscored_hits: Counts


def analysis_counts(summary: Summary) -> dict[str, object]:
    return {
        "filtered_set": summary.counts()["filtered_set"],
        "fdr": summary.cut.fdr,
        "psms": summary.cut.psms,
        "peptides": summary.cut.peptides,
        "protein_groups": summary.cut.groups,
        "protein_fdr_applied": summary.counts()["protein_fdr_applied"],
        "warnings": table_warnings(summary),
    }


@pages.get("/projects/<number:project_id>/analyses")
@needs(Need.READER)
@replies(*PAGING_IF_ASKED)
def of_project(project_id: int) -> PagedItems[Analysis]:
    """A project's analyses, newest first, each at its own FDR."""
    with archive().reading() as connection:
        rows, paging = whole_or_page(connection, _analyses.analysis_listing(project_id))
        summaries = Summary.of_each(connection, rows)
    items = [Analysis.of(summary.analysis, **analysis_counts(summary)) for summary in summaries]
    return PagedItems[Analysis].at(paging, items)


@pages.get("/analyses/<number:analysis_id>")
@needs(Need.READER)
@replies("fdr")
def analysis(analysis_id: int) -> AnalysisDetail:
    """An analysis's counts and warnings, what it used and left out, and its provenance."""
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        files = File.each(_analyses.list_inputs(connection, analysis_id))
        apart = _details.groups_set_apart(connection, summary.cut)
        return AnalysisDetail.of(
            summary.analysis,
            **analysis_counts(summary),
            expected_false_proteins=expected_false(connection, summary),
            groups_set_apart=[group.number for group in apart],
            account=summary.account,
            provenance=Provenance.of(summary.analysis, files=files),
        )


def _histogram(label: str, rows: Sequence[_overview.Bin]) -> Histogram:
    bins = [Bin(centre=at, width=width, targets=t, decoys=d) for at, width, t, d in rows]
    return Histogram(label=label, bins=bins)


@pages.get("/analyses/<number:analysis_id>/figures")
@needs(Need.READER)
@replies("fdr")
def figures(analysis_id: int) -> Figures:
    """The data behind an analysis's figures, and the fate of its spectra."""
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        data, labels = figure_data(connection, summary), summary.account.score_labels
        psms, peptides, groups = (
            [CurvePoint(q_value=q_value, targets=targets) for q_value, targets in points]
            for points in data.curves.values()
        )
        return Figures(
            fdr_curves=FdrCurves.of(data, psms=psms, peptides=peptides, protein_groups=groups),
            scores=_histogram(data.score_label, data.scores),
            engine_scores={e: _histogram(labels[e], b) for e, b in data.engine_scores.items()},
            overlap=[Overlap(engines=engines, psms=number) for engines, number in data.overlap],
            fates=Fate.each(hit_fates(connection, summary)),
            outscored_hits=Counts.of(outscored_hits(connection, summary)),
        )
