"""The UpSet plot and the heat map of a comparison of samples."""

import math
from collections.abc import Sequence
from html import escape

import numpy as np

from peptarium.methods.joint._patterns import Intersection
from peptarium.web._figures import BLUE, INK, Figure, figure_of, titled_axis
from peptarium.web.comparing._reproducibility_figures import shortened
from peptarium.workflows.joint._table import HeatMap

_FAINT = "#dde3e9"
_MOST_NAMED = 40


def upset(names: Sequence[str], sets: Sequence[Intersection], title: str) -> Figure:
    """A bar for each set, above dots that mark its columns (Lex 2014)."""
    places = list(range(len(sets)))
    bars = {
        "type": "bar",
        "x": places,
        "y": [its.finds for its in sets],
        "hovertext": ["<br>".join(escape(names[at]) for at in its.columns) for its in sets],
        "hovertemplate": "%{y:,} in exactly<br>%{hovertext}<extra></extra>",
        "texttemplate": "%{y:,}",
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": BLUE},
        "width": 0.6,
    }
    below = {"yaxis": "y2", "hoverinfo": "skip"}
    grid = below | {
        "x": [at for at in places for _ in names],
        "y": list(range(len(names))) * len(sets),
        "mode": "markers",
        "marker": {"color": _FAINT, "size": 11},
    }
    members = below | {
        "x": [x for at, its in enumerate(sets) for x in (*[at] * len(its.columns), None)],
        "y": [y for its in sets for y in (*its.columns, None)],
        "mode": "lines+markers",
        "marker": {"color": INK, "size": 11},
        "line": {"color": INK, "width": 2},
    }
    split = min(0.08 + 0.05 * len(names), 0.5)
    rows = {
        "domain": [0, split],
        "range": [len(names) - 0.5, -0.5],
        "tickvals": list(range(len(names))),
        "ticktext": list(map(shortened, names)),
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
    }
    x = {"visible": False, "range": [-0.6, max(len(sets), 6) - 0.4]}
    y = titled_axis(title, domain=[split + 0.04, 0.96], rangemode="tozero")
    return figure_of([bars, grid, members], x, y, yaxis2=rows, showlegend=False)


def heat_map(heat: HeatMap, proteins: Sequence[str], names: Sequence[str], title: str) -> Figure:
    """`proteins` are the names of its rows, and `names` those of all columns, in their order."""
    low, high = float(np.nanmin(heat.logs)), float(np.nanmax(heat.logs))
    steps = (1,) if high - low > 2.5 else (1, 2, 5)
    powers = range(math.floor(low), math.ceil(high) + 1)
    ticks = [step * 10.0**power for power in powers for step in steps]
    # Plotly merges categories of one name, and shortening can make two names alike.
    across = [f"{at + 1}. {escape(names[at])}" for at in heat.columns]
    trace = {
        "type": "heatmap",
        "x": across,
        "y": list(range(len(proteins))),
        "z": [[None if math.isnan(z) else z for z in row] for row in heat.logs.round(3).tolist()],
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": title},
            "tickvals": list(map(math.log10, ticks)),
            "ticktext": [f"{tick:g}" for tick in ticks],
            "thickness": 12,
            "outlinewidth": 0,
            "len": 0.5,
        },
        "hoverongaps": False,
        "hovertemplate": "%{y} in %{x}<br>log10 %{z}<extra></extra>",
        "ygap": 1,
    }
    x: Figure = {"type": "category", "showgrid": False, "side": "top", "showticklabels": False}
    if len(names) <= _MOST_NAMED:
        labels = [shortened(names[at]) for at in heat.columns]
        x |= {"tickvals": across, "ticktext": labels, "showticklabels": True}
        trace["xgap"] = 1
        trace["text"] = [[f"{value:.4g}" for value in row] for row in (10**heat.logs).tolist()]
        trace["hovertemplate"] = "%{y} in %{x}<br>%{text}<extra></extra>"
    y = {
        "tickvals": trace["y"],
        "ticktext": list(map(shortened, proteins)),
        "autorange": "reversed",
        "showgrid": False,
    }
    return figure_of([trace], x, y)
