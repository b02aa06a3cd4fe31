"""The figures of an analysis's checks."""

from collections.abc import Sequence

from peptarium.methods.checks._account import CalibrationBin, Diagnostics, ScoreSlice
from peptarium.methods.checks._entrapment import EntrapmentPoint
from peptarium.web._figures import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Figure,
    figure_of,
    marker_at,
    titled_axis,
)

_BAND = "rgba(154, 165, 177, 0.25)"


def _guide(name: str, x: Sequence[float], y: Sequence[float]) -> Figure:
    line = {"color": GREY, "width": 1.5}
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip"}


def entrapment_curve(points: Sequence[EntrapmentPoint], fdr: float) -> Figure:
    def percents(field: str) -> list[float]:
        return [100 * getattr(point, field) for point in points]

    claims = percents("claimed_fdr")
    end = claims[-1]
    band = {
        "name": "Sampling error",
        "x": [*claims, *reversed(claims)],
        "y": [*percents("band_high"), *reversed(percents("band_low"))],
        "mode": "none",
        "fill": "toself",
        "fillcolor": _BAND,
        "hoverinfo": "skip",
    }
    estimates = [
        {
            "name": name,
            "x": claims,
            "y": percents(field),
            "customdata": [(point.entrapment_hits, point.targets) for point in points],
            "mode": "lines",
            "line": {"shape": "hv", "color": colour, "dash": dash, "width": 2},
            "hovertemplate": "%{y:.2f}% at %{x:.2f}%<br>%{customdata[0]:,} of %{customdata[1]:,}",
        }
        for name, field, colour, dash in (
            ("Combined", "combined", BLUE, "solid"),
            ("Lower bound", "lower_bound", VERMILION, "dot"),
        )
    ]
    diagonal = _guide("Claim", [0, end], [0, end]) | {"showlegend": False}
    top = 1.05 * max(2 * end, *percents("combined"), 0)
    x = titled_axis("Claimed FDR", ticksuffix="%", range=[0, end])
    y = titled_axis("Estimated FDR", ticksuffix="%", range=[-0.01 * top, min(top, 101)])
    return figure_of([band, diagonal, *estimates], x, y, shapes=marker_at(100 * fdr))


def decoy_balance(slices: Sequence[ScoreSlice], decoy_ratio: float) -> Figure:
    sizes = [its.targets + its.decoys for its in slices]
    widths = [100 * size / sum(sizes) for size in sizes]
    bars = {
        "type": "bar",
        "name": "Decoys",
        "x": [sum(widths[:at]) + width / 2 for at, width in enumerate(widths)],
        "y": [100 * its.decoys / size for its, size in zip(slices, sizes, strict=True)],
        "width": [0.92 * width for width in widths],
        "marker": {"color": VERMILION, "opacity": 0.7},
        "hovertext": [
            f"{its.decoys:,} of {size:,}, scores {its.lowest_score:.3g} to {its.highest_score:.3g}"
            for its, size in zip(slices, sizes, strict=True)
        ],
        "hoverinfo": "text",
    }
    expected = _guide("If all are false", [0, 100], [100 * decoy_ratio / (1 + decoy_ratio)] * 2)
    x = titled_axis("Spectra, from the lowest score to the highest", ticksuffix="%", range=[0, 100])
    return figure_of([bars, expected], x, titled_axis("Decoys", ticksuffix="%", range=[0, 100]))


def _calibration_trace(
    name: str, bins: Sequence[CalibrationBin], colour: str, symbol: str
) -> Figure:
    # The axes are logarithmic, so a bin without a false hit shows only its upper limit.
    shown = [100 * (its.observed or its.high) for its in bins]
    return {
        "name": name,
        "x": [100 * its.predicted for its in bins],
        "y": shown,
        "mode": "markers",
        "marker": {
            "color": colour,
            "size": 8,
            "symbol": [symbol if its.observed else "triangle-down-open" for its in bins],
        },
        "error_y": {
            "array": [100 * its.high - y for its, y in zip(bins, shown, strict=True)],
            "arrayminus": [100 * (its.observed - its.low) for its in bins],
            "thickness": 1,
            "width": 0,
            "color": colour,
        },
        "hovertext": [f"{its.known_false:,} with {its.targets:,} targets" for its in bins],
        "hoverinfo": "text+name",
    }


def calibration(diagnostics: Diagnostics) -> Figure:
    traces = [
        _calibration_trace(name, bins, colour, symbol)
        for name, bins, colour, symbol in (
            ("Held-out decoys", diagnostics.decoy_calibration, BLUE, "circle"),
            ("Entrapment hits", diagnostics.entrapment_calibration, GREEN, "square"),
        )
        if bins
    ]
    ends = [min([1, *(x for trace in traces for x in trace["x"])]) / 2, 100]
    x, y = (
        titled_axis(title, type="log", dtick=1, ticksuffix="%")
        for title in ("Posterior error", "Targets found to be false")
    )
    return figure_of([_guide("Exact", ends, ends), *traces], x, y, hovermode="closest")
