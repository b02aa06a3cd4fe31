"""An analysis's overview: counts, figures, the fate of each spectrum, and what went in."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa
from flask import Blueprint, render_template

from peptarium._wording import engine_title
from peptarium.methods._verdicts import Verdict
from peptarium.methods.proteins._report import expected_false_proteins
from peptarium.store._rows import Row
from peptarium.store.analyses import _analyses, _overview
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._methods import methods_paragraph
from peptarium.workflows.exporting._searches import load_runs
from peptarium.workflows.fates._hit_fates import hit_fates

pages = Blueprint("analyses", __name__)

_LEADING_PROTEINS = 6


class FigureData(NamedTuple):
    """`overlap` takes several engines. One engine's own ranking has no `engine_scores`."""

    up_to: float
    curves: dict[str, Sequence[Row]]
    score_label: str
    scores: Sequence[_overview.Bin]
    overlap: Sequence[_overview.Overlap]
    engine_scores: dict[str, Sequence[_overview.Bin]]


def figure_data(connection: sa.Connection, summary: Summary) -> FigureData:
    analysis_id, labels = summary.analysis.id, summary.account.score_labels
    shown = summary.reachable or summary.cut
    up_to = summary.highest_plotted_fdr
    histograms = _overview.engine_histograms(connection, shown)
    return FigureData(
        up_to,
        _overview.fdr_curves(connection, analysis_id, up_to),
        summary.score_label,
        _overview.ranking_histogram(connection, shown),
        _overview.engine_overlap(connection, shown) if len(labels) > 1 else [],
        {engine: histograms[engine] for engine in sorted(labels) if not summary.is_by_one_engine},
    )


def figures_of(summary: Summary, data: FigureData) -> dict[str, object]:
    cut, labels = summary.cut, summary.account.score_labels
    return {
        "fdr_curve": _figures.fdr_curve(data.curves, cut.fdr, data.up_to),
        "scores": _figures.score_histogram(data.scores, data.score_label, cut.psms.lowest_score),
        "overlap": _figures.engine_overlap(data.overlap) if data.overlap else None,
        "engine_scores": {
            engine_title(engine): _figures.score_histogram(bins, labels[engine])
            for engine, bins in data.engine_scores.items()
        },
    }


def outscored_hits(connection: sa.Connection, summary: Summary) -> _overview.HitCount:
    counts = _overview.hit_counts(connection, summary.cut)
    return counts.get(Verdict.OUTSCORED, _overview.HitCount())


def expected_false(connection: sa.Connection, summary: Summary) -> float | None:
    if not (peptide_fdr := summary.cut.peptides.estimated_fdr):
        return None
    groups = _overview.group_sizes(connection, summary.cut).by_peptide_count
    return expected_false_proteins(groups, peptide_fdr)


@pages.get("/analyses/<number:analysis_id>")
@needs(Need.READER)
def overview(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        return render_template(
            "analyses/analysis.html",
            summary=summary,
            figures=figures_of(summary, figure_data(connection, summary)),
            fates=hit_fates(connection, summary),
            outscored=outscored_hits(connection, summary),
            leading=summary.leading_groups(connection, _LEADING_PROTEINS),
            expected_false=expected_false(connection, summary),
            methods=methods_paragraph(connection, summary, load_runs(connection, summary)),
            inputs=_analyses.list_inputs(connection, analysis_id),
        )
