"""The figures of a background library's pages."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.methods.eagleeye._settings import Preparation
from peptarium.methods.eagleeye._significance import distance_limit
from peptarium.store._rows import Row
from peptarium.store.filtering._library_spectra import LibrarySpectrum
from peptarium.web._figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    VERMILION,
    Figure,
    figure_of,
    marker_at,
    stick_trace,
    titled_axis,
)

_CHARGE_COLOURS = {"2": BLUE, "3": GREEN, "4 or more": PURPLE, "1, several or none": GREY}
_CURVE_POINTS = 200


def precursor_histogram(bins: Sequence[Row], width_mz: int) -> Figure:
    names = list(_CHARGE_COLOURS)
    counts: dict[str, Counter[float]] = {name: Counter() for name in names}
    for start_mz, charge, spectra in bins:
        size = abs(charge or 0)
        counts[names[min(size, 4) - 2 if size > 1 else -1]][start_mz + width_mz / 2] += spectra
    traces = [
        {
            "type": "bar",
            "name": f"Charge {name}",
            "x": list(counts[name]),
            "y": list(counts[name].values()),
            "width": width_mz,
            "marker": {"color": colour},
            "hovertemplate": "%{y:,} near m/z %{x}",
        }
        for name, colour in _CHARGE_COLOURS.items()
        if counts[name]
    ]
    x, y = titled_axis("Precursor m/z"), titled_axis("Spectra")
    return figure_of(traces, x, y, barmode="stack", showlegend=True)


def calibration_fit(fit: Calibration, logarithmic: bool) -> Figure:
    """The paper's Figure 2. Only a logarithmic axis shows the tail, where a cut-off lies."""
    limit = distance_limit(fit.library_size, fit.settings())
    distances, shares = zip(*fit.points, strict=True)
    start = 0.9 * min(distances[0], limit) if logarithmic else 0
    along = np.linspace(start, 0.9999, _CURVE_POINTS)
    hover = {"hovertemplate": "%{y:.3g} at %{x:.4f}"}
    marker = {"symbol": "circle-open", "color": INK, "size": 5}
    observed = {
        "name": "Observed",
        "x": distances,
        "y": shares,
        "mode": "markers",
        "marker": marker,
    }
    curves = [
        {
            "name": name,
            "x": along.tolist(),
            "y": fit.curve(along, best_fit).tolist(),
            "mode": "lines",
            "line": {"color": colour, "width": 2, "dash": dash},
        }
        for name, best_fit, colour, dash in (
            ("Best fit", True, VERMILION, "solid"),
            ("p-value, with its margin", False, BLUE, "dot"),
        )
    ]
    lowest = float(np.log10(min(shares[0], fit.p_value) / 2))
    scale = (
        {"type": "log", "range": [lowest, 0.05], "dtick": 1}
        if logarithmic
        else {"range": [0, 1.03]}
    )
    x = titled_axis("Distance to the nearest library spectrum", range=[start, 1.01])
    y = titled_axis("Share at or below", **scale)
    return figure_of(
        [trace | hover for trace in (observed, *curves)], x, y, shapes=marker_at(limit)
    )


def library_spectrum(spectrum: LibrarySpectrum, settings: Preparation) -> Figure:
    mz, intensity = spectrum.mz, spectrum.intensity
    top = float(intensity.max(initial=0)) or 1.0
    is_used = (intensity > 0) & (intensity / top >= settings.min_intensity)
    traces = [
        stick_trace(name, mz[chosen].tolist(), intensity[chosen].tolist(), colour)
        for name, chosen, colour in (("Pruned", ~is_used, GREY), ("Compared", is_used, BLUE))
    ]
    y = titled_axis("Intensity", range=[0, 1.1 * top], fixedrange=True, exponentformat="SI")
    x = titled_axis("m/z", showgrid=False, range=[0, 1.03 * float(mz.max(initial=1))])
    shapes = marker_at(spectrum.precursor_mz)
    return figure_of(traces, x, y, hovermode="closest", meta="spectrum", shapes=shapes)
