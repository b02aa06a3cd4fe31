"""The mass-time map of a feature set."""

import math
from collections.abc import Sequence
from html import escape

from peptarium.store._rows import Row
from peptarium.web._figures import BLUE, Figure, figure_of, titled_axis

TIME_TITLES = {"seconds": "Time (s)", "scans": "Scan", "net": "NET"}
_BLUES = [[0, "#b5d9ef"], [0.45, BLUE], [1, "#0b1f33"]]


def feature_map(features: Sequence[Row], time_unit: str) -> Figure:
    """`features` come most abundant first, and are drawn with those on top."""
    drawn = features[::-1]
    marker: Figure = {"size": 5, "color": BLUE}
    if abundances := [row.abundance for row in drawn if (row.abundance or 0) > 0]:
        least = min(abundances)
        marker |= {
            "color": [round(math.log10(max(row.abundance or 0, least)), 2) for row in drawn],
            "colorscale": _BLUES,
            "colorbar": {
                "title": {"text": "log₁₀ abundance", "side": "right"},
                "thickness": 12,
                "outlinewidth": 0,
            },
        }
    trace = {
        "x": [round(row.time, 4) for row in drawn],
        "y": [round(row.mass, 4) for row in drawn],
        "hovertext": [escape(row.name, quote=False) for row in drawn],
        "mode": "markers",
        "marker": marker,
        "hovertemplate": "Feature %{hovertext}<br>%{y:.4f} Da at %{x}<extra></extra>",
    }
    x, y = titled_axis(TIME_TITLES[time_unit]), titled_axis("Monoisotopic mass (Da)")
    return figure_of([trace], x, y, hovermode="closest")
