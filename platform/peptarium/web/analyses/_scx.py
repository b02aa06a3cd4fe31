"""Basic residues by fraction, with the SCX rules of an analysis."""

from collections.abc import Sequence

from flask import Blueprint, Response, render_template

from peptarium.methods.scx._fit import MOST_BASIC, rule_for
from peptarium.web._access import Need, needs
from peptarium.web._figures import BLUE, GREEN, VERMILION, Figure, figure_of, titled_axis
from peptarium.web._request import archive, choice_argument, requested_summary
from peptarium.web.analyses._downloads import send_part
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._scx_account import FractionCounts, ScxAccount
from peptarium.workflows.exporting._scx_tables import SCX_TABLES, describe_scx, scx_part, scx_report

pages = Blueprint("scx", __name__, url_prefix="/analyses/<number:analysis_id>/scx")

_PLOT_WIDTH_PIXELS = 800
_LARGEST_CIRCLE_PIXELS = 38


def _circles(fractions: Sequence[FractionCounts], kind: str) -> Figure:
    """Their areas are shares of the fraction, so that confident peptides and decoys compare."""
    largest = min(_LARGEST_CIRCLE_PIXELS, _PLOT_WIDTH_PIXELS / len(fractions))
    points = [
        (at, basic, peptides, peptides / sum(counts))
        for at, counts in enumerate(getattr(fraction, kind) for fraction in fractions)
        for basic, peptides in enumerate(counts)
        if peptides
    ]
    style = {"color": BLUE, "opacity": 0.6}
    if kind == "decoys":
        style = {"color": VERMILION, "symbol": "circle-open", "line": {"width": 2}}
    return {
        "name": "Decoys" if kind == "decoys" else "Confident peptides",
        "x": [at for at, *_ in points],
        "y": [basic for _, basic, *_ in points],
        "customdata": [peptides for _, _, peptides, _ in points],
        "mode": "markers",
        "marker": style | {"size": [round(max(largest * p[3] ** 0.5, 3), 1) for p in points]},
        "hovertemplate": "%{customdata:,} with %{y} in fraction %{x}",
    }


def basic_residues_figure(scx: ScxAccount, sample: str) -> Figure:
    fractions = [counts for counts in scx.counts if counts.sample == sample]
    circles = [_circles(fractions, kind) for kind in ("confident", "decoys")]
    outlines: list[tuple[float | None, float | None]] = []
    for at, counts in enumerate(fractions):
        if rule := rule_for(scx.rules, sample, counts.fraction):
            left, right = at - 0.5, at + 0.5
            low, high = rule.fewest - 0.5, min(rule.most, MOST_BASIC) + 0.5
            outlines += [(left, low), (right, low), (right, high), (left, high), (left, low)]
            outlines.append((None, None))
    allowed = {
        "name": "Allowed by the rules",
        "x": [x for x, _ in outlines],
        "y": [y for _, y in outlines],
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"{GREEN}33",
        "hoverinfo": "skip",
    }
    top = max([3, *circles[0]["y"], *(min(basic, 6) for basic in circles[1]["y"])])
    x = titled_axis(
        "Fraction",
        tickvals=list(range(len(fractions))),
        ticktext=[str(counts.fraction) for counts in fractions],
        range=[-0.6, len(fractions) - 0.4],
        showgrid=False,
    )
    y = titled_axis("Basic residues (K, R, H)", dtick=1, range=[-0.6, top + 0.6])
    traces = [allowed] * bool(outlines) + circles
    return figure_of(traces, x, y, hovermode="closest", showlegend=True)


def _losses(summary: Summary, sample: str) -> dict[str, float | None]:
    rows = [row for row in scx_report(summary).counts if row.sample == sample]

    def outside(kind: str) -> float | None:
        total = sum(getattr(row, kind) for row in rows)
        return sum(getattr(r, kind) for r in rows if not r.allowed) / total if total else None

    return {"Confident peptides": outside("confident"), "Decoys": outside("decoys")}


@pages.get("")
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
    shown, figure, losses = None, None, {}
    if scx := summary.account.scx:
        separations = {part.sample: part for part in scx.separations}
        shown = separations[choice_argument("sample", separations) or next(iter(separations))]
        figure = basic_residues_figure(scx, shown.sample)
        losses = _losses(summary, shown.sample)
    return render_template(
        "analyses/scx.html",
        summary=summary,
        scx=scx,
        shown=shown,
        figure=figure,
        losses=losses,
        told=describe_scx(summary),
    )


@pages.get(f"/<any({', '.join(SCX_TABLES)}):table>.tsv")
@needs(Need.READER)
def download(analysis_id: int, table: str) -> Response:
    return send_part(lambda connection: scx_part(requested_summary(connection, analysis_id), table))
