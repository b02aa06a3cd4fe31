"""The figures of a peak set: a spectrum coloured by what kept each peak, and PPV."""

import math
from collections.abc import Sequence

import numpy as np

from peptarium.methods.peaks._fates import FATE_TITLES, Fate
from peptarium.web._figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Figure,
    figure_of,
    stick_trace,
    titled_axis,
)
from peptarium.workflows.filtering._peak_sets import ExplainedSpectrum
from peptarium.workflows.filtering._ppv import SpectrumPpv

MOST_POINTS = 3000
FATE_COLOURS = {
    Fate.HIGH: INK,
    Fate.RULE_1: ORANGE,
    Fate.RULE_2: BLUE,
    Fate.RULE_3: GREEN,
    Fate.NOT_SCREENED: PURPLE,
    Fate.NO_RULE: GREY,
    Fate.TOO_WEAK: "#cfd6dd",
}


def _note(explained: ExplainedSpectrum, peak: int) -> str:
    spectrum = explained.spectrum
    lines = [f"intensity {spectrum.intensity[peak]:.4g}", FATE_TITLES[explained.fates[peak]]]
    if pair := explained.pairs.get(peak):
        lines.append(f"partner {spectrum.mz[pair.partner]:.4f}")
        lines += [f"residue {pair.residue}"] if pair.residue else []
    return "<br>".join(lines)


def fate_spectrum(explained: ExplainedSpectrum, chosen: int | None) -> Figure:
    """Heights are square roots, or the weak peaks that the rules decide on could not be seen."""
    spectrum, fates = explained.spectrum, np.array(explained.fates)
    mz, height = np.nan_to_num([spectrum.mz, spectrum.intensity], posinf=0, neginf=0)
    height = np.sqrt(height.clip(0))
    traces = []
    for fate in sorted(set(explained.fates), reverse=True):
        peaks = np.flatnonzero(fates == fate).tolist()
        sticks = stick_trace(FATE_TITLES[fate], mz[peaks].tolist(), height[peaks].tolist(), GREY)
        traces.append(
            sticks
            | {
                "line": {"color": FATE_COLOURS[fate], "width": 2 if 0 < fate <= Fate.RULE_3 else 1},
                "customdata": [note for at in peaks for note in 3 * [_note(explained, at)]],
                "hovertemplate": "m/z %{x:.4f}<br>%{customdata}<extra></extra>",
                "legendrank": int(fate),
            }
        )
    if chosen is not None:
        ends = [chosen, explained.pairs[chosen].partner]
        colour = FATE_COLOURS[explained.fates[chosen]]
        traces.append(
            {
                "name": "Chosen pair",
                "x": mz[ends].tolist(),
                "y": height[ends].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour, "width": 1.5, "dash": "dot"},
                "marker": {"size": 9, "color": [colour, INK]},
                "hoverinfo": "skip",
            }
        )
    top = 1.1 * float(height.max(initial=1))
    y = titled_axis(
        "Square root of intensity", range=[0, top], fixedrange=True, exponentformat="SI"
    )
    x = titled_axis("m/z", showgrid=False)
    return figure_of(traces, x, y, hovermode="closest", meta="spectrum", showlegend=True)


def ppv_by_mass(spectra: Sequence[SpectrumPpv]) -> Figure:
    shown = spectra[:: math.ceil(len(spectra) / MOST_POINTS)]
    traces = [
        {
            "name": name,
            "x": [each.precursor_mass for each in shown],
            "y": [counts.ppv for counts in values],
            "mode": "markers",
            "marker": {"color": colour, "size": 6, "opacity": 0.7, "symbol": symbol},
            "hovertemplate": "%{y:.1%} at %{x:,.1f} Da",
        }
        for name, values, colour, symbol in (
            ("Before", [each.before for each in shown], GREY, "diamond"),
            ("After", [each.after for each in shown], BLUE, "circle"),
        )
    ]
    y = titled_axis("PPV", tickformat=".0%", rangemode="tozero")
    return figure_of(traces, titled_axis("Precursor mass (Da)"), y, hovermode="closest")
