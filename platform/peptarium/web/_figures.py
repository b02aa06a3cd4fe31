"""Plotly figures, as the JSON that static/figures.js draws."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peptarium._wording import engine_title
from peptarium.methods._annotation import MatchedPeak
from peptarium.store._rows import Row
from peptarium.store.analyses._overview import Bin, Overlap

Figure = dict[str, Any]

# Okabe and Ito's colours, but for a darker purple: to colour-blind readers, theirs is this grey.
BLUE, VERMILION, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#7a0177", "#9aa5b1"
INK, ORANGE, YELLOW, SKY_BLUE = "#1f2933", "#e69f00", "#f0e442", "#56b4e9"
PALETTE = (BLUE, INK, GREEN, VERMILION, ORANGE, PURPLE, YELLOW, SKY_BLUE, GREY)
_MARGIN_MZ = 10
_SERIES_COLOURS = {"b": BLUE, "y": VERMILION}


def figure_of(traces: Sequence[Figure], x: Figure, y: Figure, **layout: object) -> Figure:
    axis = {"gridcolor": "#e9edf1", "zeroline": False, "automargin": True, "linecolor": "#c5ccd3"}
    return {
        "data": list(traces),
        "layout": {
            "xaxis": axis | x,
            "yaxis": axis | y,
            "margin": {"l": 10, "r": 16, "t": 10, "b": 10},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            **layout,
        },
    }


def titled_axis(title: str, **options: object) -> Figure:
    # Plotly reads tags in text, and score names come from users' files.
    return {"title": {"text": escape(title, quote=False), "standoff": 10}, **options}


def marker_at(x: float | None) -> list[Figure]:
    line = {"color": INK, "width": 1, "dash": "dash"}
    shape = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
    return [] if x is None else [shape]


def fdr_curve(curves: Mapping[str, Sequence[Row]], fdr: float, up_to: float) -> Figure:
    styles = zip((BLUE, GREEN, PURPLE), ("solid", "dash", "dot"), strict=True)
    traces = [
        {
            "name": name,
            "x": [0, *(100 * q for q, _ in points), 100 * up_to],
            "y": [0, *(accepted for _, accepted in points), points[-1][1] if points else 0],
            "mode": "lines",
            "line": {"shape": "hv", "color": colour, "dash": dash, "width": 2},
            "hovertemplate": "%{y:,} at %{x:.2f}%",
        }
        for (name, points), (colour, dash) in zip(curves.items(), styles, strict=True)
    ]
    x = titled_axis("FDR", ticksuffix="%", range=[0, 100 * up_to])
    y = titled_axis("Accepted targets", rangemode="tozero")
    return figure_of(traces, x, y, shapes=marker_at(100 * fdr))


def score_histogram(bins: Sequence[Bin], label: str, cut: float | None = None) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [row[0] for row in bins],
            "y": [row[column] for row in bins],
            "width": [row[1] for row in bins],
            "marker": {"color": colour, "opacity": 0.7},
            "hovertemplate": "%{y:,} near %{x:.3g}",
        }
        for name, column, colour in (("Targets", 2, BLUE), ("Decoys", 3, VERMILION))
    ]
    return figure_of(
        traces, titled_axis(label), titled_axis("Hits"), barmode="overlay", shapes=marker_at(cut)
    )


def engine_overlap(overlap: Sequence[Overlap]) -> Figure:
    names = [
        " + ".join(map(engine_title, engines)) + (" only" if len(engines) == 1 else "")
        for engines, _ in overlap
    ]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [psms for _, psms in overlap],
        "y": names,
        "texttemplate": "%{x:,}",
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": [BLUE if len(engines) > 1 else GREY for engines, _ in overlap]},
        "hoverinfo": "skip",
    }
    y = {"autorange": "reversed", "ticksuffix": " ", "showgrid": False}
    return figure_of([trace], titled_axis("Accepted PSMs"), y, bargap=0.45)


def stick_trace(name: str, mz: Sequence[float], intensity: Sequence[float], colour: str) -> Figure:
    return {
        "name": name,
        "x": [value for at in mz for value in (at, at, None)],
        "y": [value for height in intensity for value in (0, height, None)],
        "mode": "lines",
        "line": {"color": colour, "width": 1 if colour == GREY else 1.8},
        "hovertemplate": "m/z %{x:.4f}<br>intensity %{y:.4g}<extra></extra>",
    }


def annotated_spectrum(
    mz: NDArray[np.float64], intensity: NDArray[np.float64], matches: Sequence[MatchedPeak]
) -> Figure:
    other = ~np.isin(mz, [match.mz for match in matches])
    traces = [stick_trace("Unmatched", mz[other].tolist(), intensity[other].tolist(), GREY)]
    for series, colour in _SERIES_COLOURS.items():
        peaks = [match for match in matches if match.fragment.series == series]
        places = [peak.mz for peak in peaks], [peak.intensity for peak in peaks]
        labels = {
            "x": places[0],
            "y": places[1],
            "mode": "text",
            # The page fills in the labels for which there is room.
            "text": [""] * len(peaks),
            "hovertext": [
                f"{series}{ion.number}" + (f"<sup>{ion.charge}+</sup>" if ion.charge > 1 else "")
                for ion, _, _ in peaks
            ],
            "textposition": "top center",
            "textfont": {"color": colour},
            "customdata": [peak.mz - peak.fragment.mz for peak in peaks],
            "hovertemplate": "%{hovertext} at %{x:.4f}<br>error %{customdata:.4f}<extra></extra>",
            "showlegend": False,
        }
        sticks = stick_trace(f"{series} ions", *places, colour)
        traces += [trace | {"legendgroup": series} for trace in (sticks, labels)]
    top = 1.1 * float(intensity.max(initial=1))
    y = titled_axis("Intensity", range=[0, top], fixedrange=True, exponentformat="SI")
    # Without a margin, the first peak is hidden by the axis.
    drawn = mz[np.isfinite(mz)]
    margins = [drawn.min() - _MARGIN_MZ, drawn.max() + _MARGIN_MZ] if drawn.size else []
    x = titled_axis("m/z", showgrid=False, autorangeoptions={"include": margins})
    return figure_of(traces, x, y, hovermode="closest", meta="spectrum")
