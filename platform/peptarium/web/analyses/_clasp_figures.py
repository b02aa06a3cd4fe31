"""The figures of an analysis's spectra: their fates, and a finding mirrored against its partner."""

import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from peptarium.web._figures import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    VERMILION,
    Figure,
    figure_of,
    stick_trace,
    titled_axis,
)
from peptarium.web._mirroring import mirror_axis
from peptarium.workflows.fates._fates import CLASSES, FateCounts, SpectrumFate

if TYPE_CHECKING:
    from peptarium.workflows.clasp._pair import Side

_LABEL_CHARACTERS, _NARROW_LABEL_CHARACTERS = 52, 44
# What one label covers, as a share of the m/z range and in percent of the base peak.
_LABEL_WIDTH, _LABEL_HEIGHT_PERCENT = 0.028, 8


def _wrapped(text: str, characters: int) -> str:
    return "<br>".join(escape(line, quote=False) for line in textwrap.wrap(text, characters))


def _labels_above(fates: Sequence[SpectrumFate]) -> Figure:
    """The layout for a screen that has no room for labels beside the bars."""
    place = {"x": 0, "xanchor": "left", "yanchor": "bottom", "align": "left", "showarrow": False}
    texts = (_wrapped(f"{f.description}: {f.spectra:,}", _NARROW_LABEL_CHARACTERS) for f in fates)
    return {
        "annotations": [place | {"y": at - 0.15, "text": text} for at, text in enumerate(texts)],
        "yaxis": {"type": "category", "visible": False, "range": [len(fates) - 0.7, -0.9]},
        "bargap": 0.7,
    }


def fate_bars(counts: FateCounts) -> Figure:
    """A bar for each fate that any spectrum met, split by class."""
    fates = [fate for fate in counts.fates if fate.spectra]
    names = [_wrapped(fate.description, _LABEL_CHARACTERS) for fate in fates]
    colours = dict(zip(CLASSES, PALETTE, strict=True))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": its.description,
            "x": [fate.classes.get(its.name, 0) for fate in fates],
            "y": names,
            "marker": {"color": colours[its.name]},
            "hovertemplate": "%{x:,}",
        }
        for its in counts.classes
    ]
    totals = [
        {"x": f.spectra, "y": at, "text": f"{f.spectra:,}", "xanchor": "left", "showarrow": False}
        for at, f in enumerate(fates)
    ]
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    return figure_of(
        traces,
        titled_axis("Spectra", range=[0, 1.08 * max(fate.spectra for fate in fates)]),
        {"autorange": "reversed", "ticksuffix": " ", "showgrid": False, "type": "category"},
        barmode="stack",
        bargap=0.35,
        annotations=totals,
        legend=legend,
        meta={"narrow": _labels_above(fates)},
    )


def _uncrowded(side: "Side", percent: np.ndarray, width_mz: float) -> list[int]:
    """The labelled peaks, less those whose label a taller one's would cover."""
    mz, shown = side.peaks.mz, list[int]()
    for at in sorted(side.labels, key=lambda at: -percent[at]):
        is_near = np.abs(mz[shown] - mz[at]) < width_mz
        if not (is_near & (percent[shown] - percent[at] < _LABEL_HEIGHT_PERCENT)).any():
            shown.append(at)
    return shown


def _half(side: "Side", sign: int, width_mz: float) -> list[Figure]:
    peaks = side.peaks
    drawn = np.isfinite(peaks.mz) & np.isfinite(peaks.intensity)
    percent = 100 * peaks.intensity / (peaks.intensity[drawn].max(initial=0) or 1)
    traces = [
        stick_trace(name, peaks.mz[chosen].tolist(), (sign * percent[chosen]).tolist(), colour)
        | {"legendgroup": name, "showlegend": sign > 0, "hovertemplate": "m/z %{x:.4f}"}
        for name, chosen, colour in (
            ("Weak, or an isotope", drawn & ~peaks.is_strong, GREY),
            ("Not shared", peaks.is_strong & ~peaks.is_shared, VERMILION),
            ("Shared", peaks.is_shared & ~peaks.is_shifted, BLUE),
            ("Shared, with the shift", peaks.is_shifted, INK),
        )
    ]
    shown = _uncrowded(side, percent, width_mz)
    labels = {
        "x": peaks.mz[shown].tolist(),
        "y": (sign * percent[shown]).tolist(),
        "text": [re.sub(r" (\d+\+)$", r"<sup>\1</sup>", side.labels[at]) for at in shown],
        "mode": "text",
        "textposition": "top center" if sign > 0 else "bottom center",
        "textfont": {"size": 11},
        "hovertemplate": "%{text} at %{x:.4f}<extra></extra>",
        "showlegend": False,
    }
    return [*traces, labels]


def mirror_plot(sides: Sequence["Side"]) -> Figure:
    """The rejected spectrum points up, and the accepted one down."""
    mz = np.concatenate([side.peaks.mz for side in sides])
    width_mz = _LABEL_WIDTH * float(np.ptp(mz[np.isfinite(mz)]))
    y = mirror_axis("Rejected", "Accepted")
    traces = [*_half(sides[0], 1, width_mz), *_half(sides[1], -1, width_mz)]
    return figure_of(traces, titled_axis("m/z", showgrid=False), y, hovermode="closest")
