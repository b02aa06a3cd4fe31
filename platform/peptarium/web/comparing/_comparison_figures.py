"""The figures of a comparison."""

from collections.abc import Sequence
from html import escape

from peptarium.store._rows import Row
from peptarium.web._figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    VERMILION,
    Figure,
    figure_of,
    titled_axis,
)
from peptarium.workflows._summary import Summary
from peptarium.workflows.comparing._pairs import ScoreCloud, Side

_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, INK)
_DASHES = ("solid", "dash", "dot")
_LEAST_DECOYS_SHOWN = 20


def _title(summary: Summary) -> str:
    used = summary.account.filter
    return escape(f"Analysis {summary.analysis.id}" + (f" ({used.name[:30]})" if used else ""))


def targets_against_decoys(summaries: Sequence[Summary], curves: Sequence[Sequence[Row]]) -> Figure:
    traces: list[Figure] = []
    for at, (summary, points) in enumerate(zip(summaries, curves, strict=True)):
        psms, colour = summary.cut.psms, _COLOURS[at]
        shared = {
            "name": _title(summary),
            "legendgroup": str(at),
            "hovertemplate": "%{y:,} targets beside %{x:,} decoys",
        }
        line = {"shape": "hv", "color": colour, "dash": _DASHES[at % len(_DASHES)], "width": 2}
        x, y = ([0, *(point[column] for point in points)] for column in (0, 1))
        traces.append(shared | {"x": x, "y": y, "mode": "lines", "line": line})
        if psms.targets:
            cut = {"x": [psms.decoys], "y": [psms.targets], "showlegend": False}
            traces.append(
                shared | cut | {"mode": "markers", "marker": {"color": colour, "size": 9}}
            )
    # Thresholds far looser than the cut interest nobody, and would squeeze the rest into a corner.
    cuts = [(summary.reachable or summary.cut).psms for summary in summaries]
    wanted = max(_LEAST_DECOYS_SHOWN, *(max(2 * c.decoys, c.targets // 10) for c in cuts))
    widest = max(min(wanted, max((points[-1][0] for points in curves if points), default=0)), 1)
    top = max((t for points in curves for decoys, t in points if decoys <= widest), default=1)
    x_axis = titled_axis("Decoy PSMs", range=[-0.02 * widest, 1.02 * widest])
    return figure_of(traces, x_axis, titled_axis("Target PSMs", range=[0, 1.08 * max(top, 1)]))


def score_against_score(side: Side, clouds: Sequence[ScoreCloud]) -> Figure:
    first, second = side.summary, side.other
    styles = {
        "neither": ("Neither", GREY, "circle"),
        "decoy": ("Decoy", VERMILION, "x-thin-open"),
        "both": ("Both", BLUE, "circle"),
        "first": (f"Only {first.analysis.id}", ORANGE, "triangle-down"),
        "second": (f"Only {second.analysis.id}", GREEN, "triangle-up"),
    }
    traces = [
        {
            "name": f"{name} ({cloud.spectra:,})",
            "x": cloud.first,
            "y": cloud.second,
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 6, "opacity": 0.7},
            "hovertemplate": "%{x:.3g} against %{y:.3g}",
        }
        for cloud in clouds
        for name, colour, symbol in [styles[cloud.kind]]
        if cloud.spectra
    ]
    shapes = []
    scores = [score for cloud in clouds for score in (*cloud.first, *cloud.second)]
    # Each analysis fits a combined score of its own, so only an engine's scores can be equal.
    if (
        scores
        and first.is_by_one_engine
        and second.is_by_one_engine
        and first.account.score_labels == second.account.score_labels
    ):
        ends = {"x0": min(scores), "y0": min(scores), "x1": max(scores), "y1": max(scores)}
        shapes.append({"type": "line", "line": {"color": INK, "width": 1, "dash": "dash"}} | ends)
    x, y = (
        titled_axis(f"Analysis {its.analysis.id}: {its.score_label}") for its in (first, second)
    )
    return figure_of(traces, x, y, shapes=shapes, hovermode="closest", showlegend=True)
