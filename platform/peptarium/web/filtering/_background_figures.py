"""The figures of a background set: its distances, and a query mirrored against its match."""

from collections.abc import Sequence

import numpy as np

from peptarium.methods.eagleeye._pair import Pair, Side
from peptarium.store._rows import Row
from peptarium.web._figures import (
    BLUE,
    GREY,
    VERMILION,
    Figure,
    figure_of,
    marker_at,
    stick_trace,
    titled_axis,
)
from peptarium.web._mirroring import MIRROR_HEIGHT_PERCENT, mirror_axis


def distance_histogram(counts: Sequence[Row], bins: int, limit: float) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [(row.bin + 0.5) / bins for row in counts],
            "y": [row[column] for row in counts],
            "width": 1 / bins,
            "marker": {"color": colour, "line": {"color": "#fff", "width": 1}},
            "hovertemplate": "%{y:,} near %{x:.2f}",
        }
        for name, column, colour in (("Removed", 1, VERMILION), ("Kept", 2, BLUE))
    ]
    label = {"x": limit, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    return figure_of(
        traces,
        titled_axis("Distance to the nearest library spectrum", range=[0, 1], dtick=0.2),
        titled_axis("Spectra", rangemode="tozero"),
        barmode="stack",
        shapes=marker_at(limit),
        annotations=[label | {"text": f"cut-off {limit:.4f}"}],
        legend={"orientation": "h", "x": 0, "y": 1.08, "yanchor": "bottom", "traceorder": "normal"},
    )


def _peaks(side: Side, sign: int) -> list[Figure]:
    traces = []
    for name, chosen, colour in (
        ("Too weak to count", side.is_pruned & np.isfinite(side.mz), GREY),
        ("Matched", ~side.is_pruned & ~side.is_unmatched, BLUE),
        ("Unmatched", side.is_unmatched, VERMILION),
    ):
        mz, percent = side.mz[chosen].tolist(), 100 * side.scaled_intensity[chosen]
        heights = (sign * percent).tolist()
        sticks = stick_trace(name, mz, heights, colour) | {
            "hovertemplate": None,
            "hoverinfo": "skip",
        }
        tips = {
            "name": name,
            "x": mz,
            "y": heights,
            "mode": "markers",
            # A shape as well as a colour, for those who cannot tell the colours apart.
            "marker": {
                "color": colour,
                "symbol": "x-thin",
                "line": {"color": colour, "width": 1.2},
            },
            "opacity": int(colour == VERMILION),
            "customdata": list(zip(percent.tolist(), side.regions[chosen].tolist(), strict=True)),
            "hovertemplate": "m/z %{x:.4f}<br>%{customdata[0]:.1f}%, region %{customdata[1]}",
            "showlegend": False,
        }
        traces += [sticks | {"showlegend": sign > 0}, tips]
    return [trace | {"legendgroup": trace["name"]} for trace in traces]


def _regions(side: Side, sign: int, low: float, high: float) -> tuple[Figure, list[Figure]]:
    """The band of region B, and the names of all three."""
    edges, top = (
        (low, side.region_b_start_mz, side.precursor_mz, high),
        sign * MIRROR_HEIGHT_PERCENT,
    )
    band = {"type": "rect", "x0": edges[1], "x1": edges[2], "y0": 0, "y1": top, "layer": "below"}
    names = [
        {"text": f"<b>{name}</b>", "x": (left + right) / 2, "y": 0.93 * top, "showarrow": False}
        for name, left, right in zip("ABC", edges, edges[1:], strict=False)
    ]
    return band | {"fillcolor": "#fdf3dc", "line": {"width": 0}}, names


def mirror_plot(pair: Pair) -> Figure:
    """The query points up, and the library spectrum down."""
    sides = ((pair.query, 1), (pair.match, -1))
    places = np.concatenate([[s.region_b_start_mz, s.precursor_mz, *s.mz] for s, _ in sides])
    places = places[np.isfinite(places)]
    margin = 0.04 * float(np.ptp(places))
    low, high = float(places.min()) - margin, float(places.max()) + margin
    regions = [_regions(side, sign, low, high) for side, sign in sides]
    return figure_of(
        [trace for side, sign in sides for trace in _peaks(side, sign)],
        titled_axis("m/z", showgrid=False, range=[low, high]),
        mirror_axis("Query", "Library"),
        shapes=[band for band, _ in regions],
        annotations=[name for _, names in regions for name in names],
        hovermode="closest",
    )
