"""The figures of reproducibility."""

import math
from collections.abc import Sequence
from html import escape

import numpy as np

from peptarium.methods._reproducibility import Sightings
from peptarium.web._figures import BLUE, GREY, Figure, figure_of, titled_axis
from peptarium.workflows.comparing._reproducibility import LEVELS, Reproducibility

_MOST_CELLS_A_SIDE = 100
_MOST_NAMED = 24
_MOST_WITH_NUMBERS = 12
_LONGEST_LABEL = 22


def _counting_axis(title: str, most: int, **options: object) -> Figure:
    return titled_axis(title, **options) | ({"dtick": 1} if most <= _MOST_WITH_NUMBERS else {})


def saturation(study: Reproducibility, level: str) -> Figure:
    seen = study.levels[level]
    shared = {"x": list(range(seen.size + 1)), "mode": "lines" + "+markers" * (seen.size <= 40)}
    traces = [
        shared
        | {
            "name": "In this order",
            "y": [0, *seen.new.cumsum().tolist()],
            "text": ["", *map(escape, study.names)],
            "line": {"color": GREY, "dash": "dot"},
            "hovertemplate": "%{y:,} with %{text}<extra></extra>",
        },
        shared
        | {
            "name": "Mean over all orders",
            "y": [0, *seen.mean_saturation.round(2).tolist()],
            "line": {"color": BLUE},
            "hovertemplate": "%{y:,} from %{x:,}<extra></extra>",
        },
    ]
    x = _counting_axis(f"{study.by.capitalize()}s added", seen.size)
    return figure_of(traces, x, titled_axis(LEVELS[level], rangemode="tozero"))


def seen_in(study: Reproducibility, level: str) -> Figure:
    seen = study.levels[level]
    trace = {
        "type": "bar",
        "x": list(range(1, seen.size + 1)),
        "y": seen.seen_in.tolist(),
        "marker": {"color": BLUE},
        "texttemplate": "%{y:,}" if seen.size <= _MOST_WITH_NUMBERS else "",
        "hovertemplate": "%{y:,} in %{x:,}<extra></extra>",
    }
    x = _counting_axis(f"Seen in exactly this many {study.by}s", seen.size)
    gap = 0.6 if seen.size < 5 else 0.2 if seen.size <= _MOST_CELLS_A_SIDE else 0
    return figure_of([trace], x, titled_axis(LEVELS[level]), bargap=gap)


def block_size(names: Sequence[str]) -> int:
    """How many runs share a row of the matrix."""
    return math.ceil(len(names) / _MOST_CELLS_A_SIDE)


def shortened(name: str) -> str:
    # Runs mostly differ at the end of their names.
    return escape(name if len(name) <= _LONGEST_LABEL else "…" + name[1 - _LONGEST_LABEL :])


def overlap(names: Sequence[str], seen: Sightings) -> Figure:
    step = block_size(names)
    starts = np.arange(0, seen.size, step)
    sums, known = (
        np.add.reduceat(np.add.reduceat(cells, starts, axis=0), starts, axis=1)
        for cells in (np.nan_to_num(seen.overlaps), np.isfinite(seen.overlaps).astype(int))
    )
    shares = (100 * sums / np.maximum(known, 1)).round(1).astype(object)
    shares[known == 0] = None
    places = (starts + 1).tolist()
    trace: Figure = {
        "type": "heatmap",
        "x": places,
        "y": places,
        "z": shares.tolist(),
        "zmin": 0,
        "zmax": 100,
        "colorscale": [[0, "#f4f8fb"], [1, BLUE]],
        "colorbar": {"ticksuffix": "%", "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{z}% of those in %{y} are in %{x}<extra></extra>",
    }
    axis: Figure = {"showgrid": False}
    if seen.size <= _MOST_NAMED:
        axis |= {"tickvals": places, "ticktext": list(map(shortened, names))}
        trace |= {"xgap": 1, "ygap": 1}
    if seen.size <= _MOST_WITH_NUMBERS:
        trace["text"] = [[f"{shared:,}" for shared in row] for row in seen.shared.tolist()]
        trace["texttemplate"] = "%{text}"
    return figure_of([trace], axis, axis | {"autorange": "reversed"})
