"""The residuals, tolerances and estimates of an analysis by APMF or PMTF."""

from flask import Blueprint, Response, render_template

from peptarium.methods.accurate_mass._account import FilterAccount, Residuals, RunFilter
from peptarium.web._access import Need, needs
from peptarium.web._figures import BLUE, VERMILION, Figure, figure_of, marker_at, titled_axis
from peptarium.web._request import archive, choice_argument, requested_summary
from peptarium.web.analyses._downloads import send_part
from peptarium.workflows.exporting import _accuracy

pages = Blueprint("accuracy", __name__, url_prefix="/analyses/<number:analysis_id>/accuracy")


def _histogram(residuals: Residuals, title: str, limits: tuple[float, ...] = ()) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": histogram.centres.round(6).tolist(),
            "y": histogram.counts,
            "width": histogram.bin_width,
            "marker": {"color": colour, "opacity": 0.7},
            "hovertemplate": "%{y:,} near %{x:.3g}",
        }
        for name, histogram, colour in (
            ("Targets", residuals.targets, BLUE),
            ("Decoys", residuals.decoys, VERMILION),
        )
    ]
    shapes = [shape for limit in limits for shape in marker_at(limit)]
    return figure_of(
        traces, titled_axis(title), titled_axis("Hits"), barmode="overlay", shapes=shapes
    )


def _figures(filters: FilterAccount, run: RunFilter | None) -> dict[str, Figure]:
    """Of one run, or of all. Tolerances are each run's own, so only one run's can be drawn."""
    shown = run.residuals if run and run.residuals else filters.residuals
    last, aligned = (run.passes[-1], run.alignment) if run else (None, None)
    limits = (last.low_ppm, last.high_ppm) if last else ()
    figures = {
        "raw": _histogram(shown.raw_ppm, "Mass error (ppm)"),
        "residual": _histogram(shown.residual_ppm, "Mass residual (ppm)", limits),
    }
    if shown.net_errors:
        limits = (aligned.low_net, aligned.high_net) if aligned else ()
        figures["net"] = _histogram(shown.net_errors, "NET residual", limits)
    if run and aligned:
        unit, title = (1, "Scan") if run.by_scan else (60, "Time (min)")
        warp = {
            "x": [time / unit for time in aligned.times],
            "y": aligned.nets,
            "mode": "lines",
            "line": {"color": BLUE},
            "hovertemplate": "NET %{y:.3f} at %{x:.1f}<extra></extra>",
        }
        figures["warp"] = figure_of([warp], titled_axis(title), titled_axis("NET"))
    return figures


@pages.get("")
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        filters = summary.account.accurate_mass
        levels = _accuracy.protein_levels(connection, summary) if filters else []
    runs = {run.run: run for run in filters.runs if not run.flaw} if filters else {}
    name = choice_argument("run", runs) or (next(iter(runs)) if len(runs) == 1 else None)
    shown = runs[name] if name else None
    return render_template(
        "analyses/accuracy.html",
        summary=summary,
        filters=filters,
        runs=runs,
        shown=shown,
        figures=_figures(filters, shown) if filters else {},
        levels=levels,
        why_no_fdr_a=filters and _accuracy.why_no_fdr_a(filters),
        cuts=list(map(_accuracy.cut_text, filters.cuts)) if filters else [],
        sources=_accuracy.SOURCE_TITLES,
    )


@pages.get(f"/<any({', '.join(_accuracy.ACCURACY_TABLES)}):table>.tsv")
@needs(Need.READER)
def download(analysis_id: int, table: str) -> Response:
    return send_part(
        lambda connection: _accuracy.accuracy_part(
            connection, requested_summary(connection, analysis_id), table
        )
    )
