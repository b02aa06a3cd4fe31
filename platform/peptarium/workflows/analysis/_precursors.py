"""Each hit's accurate precursor mass: from the survey scans, or else as it was recorded."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.accurate_mass._mass import recorded_error_da, recorded_errors
from peptarium.methods.accurate_mass._settings import ApmfSettings, ppm
from peptarium.methods.features._settings import FeatureConstants
from peptarium.store._rows import Row
from peptarium.store.analyses import _accuracy
from peptarium.store.imported._candidate_spectra import load_peaks_of
from peptarium.workflows.analysis._widths import TYPICAL_MASS_DA

_SCANS_AT_ONCE = 100
_NEARLY_ALL = 0.995


def _surveys_around(scans: pd.DataFrame) -> pd.DataFrame:
    """By spectrum id, the MS1 scans `before` and `after` it. Some files are not in time order."""
    is_timed = scans["retention_seconds"].notna().all()
    order = ["retention_seconds", "ms_level"] * bool(is_timed) + ["imported_file_id", "position"]
    scans = scans.sort_values(order).set_index("id", drop=False)
    surveys = scans["id"].where(scans["ms_level"] == 1)
    return pd.DataFrame({"before": surveys.ffill(), "after": surveys.bfill()})


def _envelopes_of(
    connection: sa.Connection, hits: pd.DataFrame, around: pd.DataFrame, window: Tolerance
) -> pd.DataFrame | None:
    """`mass` and `intensity` of each hit's envelope. None if the scans resolve no isotopes."""
    # numba is slow to load, and every worker and server imports this module.
    from peptarium.methods.features._envelopes import Deisotoper

    sides = around.reindex(hits["spectrum_id"]).to_numpy()
    asked = pd.Series(sides.ravel()).dropna().astype("int64")
    rows_of = asked.groupby(asked).groups
    found = np.full((sides.size, 2), np.nan)
    charges, masses = (np.repeat(hits[name].abs().to_numpy(), 2) for name in ("charge", "mass"))
    deisotoper, ids = Deisotoper(FeatureConstants()), np.unique(asked)
    for first in range(0, len(ids), _SCANS_AT_ONCE):
        stored = load_peaks_of(connection, ids[first : first + _SCANS_AT_ONCE])
        for at, scan in enumerate(stored.ids.tolist()):
            peaks, rows = slice(*stored.peak_starts[at : at + 2]), np.asarray(rows_of[scan])
            envelopes = deisotoper.envelopes(stored.mz[peaks], stored.intensity[peaks])
            found[rows] = np.column_stack(envelopes.nearest(charges[rows], masses[rows], window))
    if deisotoper.is_low_resolution:
        return None
    # Not the closer of the two, which would heap chance matches up around zero.
    before, after = found[::2], found[1::2]
    chosen = np.where(np.isnan(before), after, before)
    return pd.DataFrame(chosen, hits.index, ["mass", "intensity"])


def measure_precursors(
    connection: sa.Connection, hits: pd.DataFrame, file_ids: Sequence[int], settings: ApmfSettings
) -> tuple[pd.DataFrame, Literal["survey", "recorded"]]:
    """`raw_ppm`, `isotope` and `intensity` of one run's hits. `file_ids` hold its spectra."""
    recorded = recorded_errors(hits, settings.isotope_errors).assign(intensity=np.nan)
    if settings.precursor == "recorded" or not file_ids:
        return recorded, "recorded"
    scans = _accuracy.load_scan_order(connection, file_ids)
    # A negative ion's envelope would be read two protons a charge too light.
    if not (scans["ms_level"] == 1).any() or (hits["charge"] < 0).any():
        return recorded, "recorded"
    window = Tolerance.parse(settings.histogram_range)
    if (found := _envelopes_of(connection, hits, _surveys_around(scans), window)) is None:
        return recorded, "recorded"
    measured = {
        "raw_ppm": 1e6 * (found["mass"] - hits["mass"]) / hits["mass"],
        "isotope": (recorded_error_da(hits) / ISOTOPE_STEP).round().fillna(0),
        "intensity": found["intensity"],
    }
    return pd.DataFrame(measured), "survey"


def window_reach_ppm(searches: Sequence[Row], hits: pd.DataFrame, settings: ApmfSettings) -> float:
    """How far from zero both the histogram and every search's precursor window reach.

    A file may have been filtered by mass since, so the hits must show the window too.
    """
    reaches = [ppm(settings.histogram_range)]
    for search in searches:
        if stated := Tolerance.parse_or_none(search.precursor_tolerance):
            reaches.append(1e6 * stated.daltons_at(TYPICAL_MASS_DA) / TYPICAL_MASS_DA)
    for _, of_engine in hits.groupby("engine"):
        error_da = recorded_error_da(of_engine)
        remainder = error_da - (error_da / ISOTOPE_STEP).round() * ISOTOPE_STEP
        if len(errors := (1e6 * remainder / of_engine["mass"]).dropna()):
            reaches.append(float(errors.abs().quantile(_NEARLY_ALL)))
    return round(min(reaches), 3)
