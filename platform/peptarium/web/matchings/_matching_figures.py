"""The figures of a matching: its histograms with the tolerances, and its residuals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from peptarium.methods.amt._account import Curve
from peptarium.methods.amt._histogram import Histogram
from peptarium.methods.amt._warp import Warp
from peptarium.web._figures import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Figure,
    figure_of,
    marker_at,
    titled_axis,
)
from peptarium.workflows.matchings._summary import MatchingSummary

_PPM, _NET = "Mass error (ppm)", "NET error"
# The title of the time axis, and what the stored times are divided by.
_TIME_AXES = {"seconds": ("Time (min)", 60), "scans": ("Scan", 1), "net": ("NET as given", 1)}
_OTHER_AXES = {"mz": "m/z", "mass": "Mass (Da)", "log_abundance": "log10 abundance"}


def _histogram(
    targets: Histogram, decoys: Histogram, tolerance: Sequence[float], title: str
) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": bins.centres.round(6).tolist(),
            "y": bins.counts,
            "width": bins.bin_width,
            "marker": {"color": colour, "opacity": 0.75},
            "hovertemplate": "%{y:,} near %{x}",
        }
        for name, bins, colour in (("Tags", targets, BLUE), ("Decoy tags", decoys, VERMILION))
    ]
    edges = [line for edge in tolerance for line in marker_at(edge)]
    x, y = titled_axis(title), titled_axis("Matches")
    return figure_of(traces, x, y, barmode="overlay", shapes=edges)


def _tag_curve(curve: pd.DataFrame, fdr: float | None) -> Figure:
    up_to = min(max(0.1, 2 * (fdr or 0), 2 * min(curve["q_value"], default=0)), 1)
    shown = curve[curve["q_value"] <= up_to]
    trace = {
        "x": [0, *(100 * shown["q_value"]).round(4).tolist(), 100 * up_to],
        "y": [0, *shown["tags"].tolist(), max(shown["tags"].tolist(), default=0)],
        "mode": "lines",
        "line": {"shape": "hv", "color": BLUE, "width": 2},
        "hovertemplate": "%{y:,} at %{x:.2f}%<extra></extra>",
    }
    x = titled_axis("FDR", ticksuffix="%", range=[0, 100 * up_to])
    y = titled_axis("Accepted tags", rangemode="tozero")
    return figure_of([trace], x, y, shapes=marker_at(fdr and 100 * fdr))


def cut_figures(summary: MatchingSummary, curve: pd.DataFrame) -> dict[str, Figure]:
    cuts = summary.account.tolerances
    return {
        "ppm": _histogram(cuts.ppm_histogram, cuts.decoy_ppm_histogram, cuts.ppm, _PPM),
        "net": _histogram(cuts.net_histogram, cuts.decoy_net_histogram, cuts.net, _NET),
        "curve": _tag_curve(curve, summary.fdr),
    }


def _numbers(values: ArrayLike) -> list[float | None]:
    rounded = np.round(np.asarray(values, dtype=float), 5)
    return [value if np.isfinite(value) else None for value in rounded.tolist()]


def _points(pairs: pd.DataFrame, x: ArrayLike, y: ArrayLike) -> list[Figure]:
    accepted, is_decoy = pairs["accepted"].to_numpy(), pairs["is_decoy"].to_numpy()
    size, opacity = (7, 0.8) if len(pairs) < 500 else (3, 0.55)
    return [
        {
            "name": name,
            "x": _numbers(np.asarray(x)[chosen]),
            "y": _numbers(np.asarray(y)[chosen]),
            "mode": "markers",
            "marker": {"color": colour, "size": size, "opacity": opacity, "symbol": symbol},
            "hovertemplate": "%{x:.4~f}, %{y:.4~f}",
        }
        for name, chosen, colour, symbol in (
            ("Not accepted", ~accepted & ~is_decoy, GREY, "circle"),
            ("Decoys", is_decoy, VERMILION, "x"),
            ("Accepted", accepted, BLUE, "circle"),
        )
    ]


def _line(name: str, x: ArrayLike, y: ArrayLike) -> Figure:
    line = {"color": INK, "width": 2}
    return {"name": name, "x": _numbers(x), "y": _numbers(y), "mode": "lines", "line": line}


def _plot(traces: Sequence[Figure], x: str, y: str, **layout: object) -> Figure:
    figure = figure_of(traces, titled_axis(x), titled_axis(y), hovermode="closest", **layout)
    figure["layout"]["legend"]["itemsizing"] = "constant"
    return figure


def _recalibration(
    pairs: pd.DataFrame, along: pd.Series, curve: Curve, offset: float, title: str, unit: float
) -> Figure:
    """The errors with this one correction undone, and so the trend that it follows."""
    before = pairs["ppm_error"] + offset + np.interp(along, curve.x, curve.y)
    removed = _line("Removed", np.divide(curve.x, unit), np.add(curve.y, offset))
    return _plot([*_points(pairs, along / unit, before), removed], title, _PPM)


def residual_figures(summary: MatchingSummary, pairs: pd.DataFrame) -> dict[str, Figure]:
    """Those of the recalibration are named `ppm-by-` and what it depends on."""
    fit, cuts = summary.account.alignment, summary.account.tolerances
    title, unit = _TIME_AXES[summary.stored.time_unit]
    warp = Warp(np.array(fit.warp.x), np.array(fit.warp.y))
    times, net_errors, knots = pairs["time"], pairs["net_error"], warp.times
    tag_nets = warp.at(times) - net_errors
    off_line = fit.intercept + fit.slope * times - tag_nets
    bend = _line("Warp", knots / unit, fit.intercept + fit.slope * knots - warp.nets)
    box = dict(zip(("x0", "x1", "y0", "y1"), (*cuts.ppm, *cuts.net), strict=True))
    frame = {"type": "rect", **box, "line": {"color": INK, "width": 1, "dash": "dash"}}
    whole = _line("Warp", knots / unit, warp.nets)
    figures = {
        "warp": _plot([*_points(pairs, times / unit, tag_nets), whole], title, "NET of the tag"),
        "bend": _plot([*_points(pairs, times / unit, off_line), bend], title, _NET),
        "net-errors": _plot(_points(pairs, times / unit, net_errors), title, _NET),
        "errors": _plot(_points(pairs, pairs["ppm_error"], net_errors), _PPM, _NET, shapes=[frame]),
    }
    known = pairs.assign(log_abundance=np.log10(pairs["abundance"].where(pairs["abundance"] > 0)))
    axes = {"time": (title, unit)} | {name: (text, 1) for name, text in _OTHER_AXES.items()}
    for name, axis in axes.items():
        if curve := fit.recalibration.get(name):
            plot = _recalibration(pairs, known[name], curve, fit.offset_ppm, *axis)
            figures[f"ppm-by-{name}"] = plot
    return figures
