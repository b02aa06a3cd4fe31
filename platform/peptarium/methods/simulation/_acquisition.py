"""A simulated data-dependent run: which precursors are fragmented, and when."""

import re

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON, WATER
from peptarium.methods.simulation._proteome import OXIDATION

PEAK_WIDTH_SECONDS = 6.0
MASS_ERROR_PPM = 1.5
_MS2_PER_SECOND = 2.0
_SURVEY_INTERVAL_SECONDS = 3.0
# The spread of a run's mass offset, and of its change from the first scan to the last.
_MASS_DRIFT_PPM = 2.5
# How often the precursor is taken 0, 1 or 2 isotope peaks too high. No search allows for 2.
_ISOTOPE_SHARES = (0.9, 0.07, 0.03)
# Modifications that no search looks for, with the residues that take them.
_UNSEARCHED = ((-WATER, "[DEST]"), (-17.026549, "[NQ]"), (2 * OXIDATION, "[MW]"))
_UNSEARCHED_SHARE = 0.05
_FRACTION_WIDTH = 0.4


def _with_unsearched_forms(rng: np.random.Generator, scans: pd.DataFrame) -> pd.DataFrame:
    """Some scans become modified copies of their peptide, which elute with it."""
    shift_at, shift_da = (scans[name].to_numpy(copy=True) for name in ("shift_at", "shift_da"))
    is_unsearched = np.zeros(len(scans), bool)
    for row in np.flatnonzero((rng.random(len(scans)) < _UNSEARCHED_SHARE) & (shift_at == 0)):
        delta, residues = _UNSEARCHED[rng.integers(len(_UNSEARCHED))]
        if site := re.search(residues, scans["sequence"].iat[int(row)]):
            shift_at[row], shift_da[row], is_unsearched[row] = site.end(), delta, True
    return scans.assign(
        shift_at=shift_at,
        shift_da=shift_da,
        mass=scans["mass"] + shift_da * is_unsearched,
        peptide=scans["peptide"].mask(is_unsearched, -1),
        kind=scans["kind"].mask(is_unsearched, "unsearched modification"),
    )


def acquire(
    rng: np.random.Generator,
    known: pd.DataFrame,
    foreign: pd.DataFrame,
    count: int,
    known_share: float,
    basicity: float | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The MS2 scans, and the MS1 scans, both in order of `scan_number`.

    `foreign` stands for all that the database lacks. An MS2 scan's `peptide` is its row in `known`,
    or -1 if a search cannot find it, and `kind` says why. `quality` runs from 0 to 1. With
    `basicity`, the run is the SCX fraction of such peptides.
    """

    def drawn(peptides: pd.DataFrame, size: int) -> pd.DataFrame:
        # Dynamic exclusion gives weak peptides more than their share of the scans.
        weights = peptides["signal"].to_numpy() ** 0.7
        if basicity is not None:
            weights *= np.exp(-0.5 * ((peptides["basicity"] - basicity) / _FRACTION_WIDTH) ** 2)
        return peptides.iloc[rng.choice(len(peptides), size, p=weights / weights.sum())]

    identifiable = drawn(known, rng.binomial(count, known_share))
    identifiable = identifiable.assign(peptide=identifiable.index, kind="identifiable")
    others = drawn(foreign, count - len(identifiable)).assign(peptide=-1, kind="not in database")
    scans = pd.concat([_with_unsearched_forms(rng, identifiable), others], ignore_index=True)

    duration = 60 + count / _MS2_PER_SECOND
    scans["apex_seconds"] = 30 + (duration - 60) * scans["elution"] ** rng.uniform(0.8, 1.25)
    seconds = scans["apex_seconds"] + rng.normal(0, PEAK_WIDTH_SECONDS / 2, count)
    scans["retention_seconds"] = seconds.round(3)
    scans["charge"] = np.where(rng.random(count) < (scans["mass"] - 1000) / 2000, 3, 2)
    scans["quality"] = rng.beta(2, 2.2, count)

    isotope = rng.choice(len(_ISOTOPE_SHARES), count, p=_ISOTOPE_SHARES)
    is_missed = (isotope > 1) & (scans["peptide"] >= 0)
    scans.loc[is_missed, ["peptide", "kind"]] = -1, "wrong precursor"
    offset, drift = rng.normal(0, _MASS_DRIFT_PPM, 2)
    ppm = offset + drift * (seconds / duration - 0.5) + rng.normal(0, MASS_ERROR_PPM, count)
    mz = (scans["mass"] + isotope * ISOTOPE_STEP) / scans["charge"] + PROTON
    scans["precursor_mz"] = (mz * (1 + ppm * 1e-6)).round(5)
    scans = scans.sort_values("retention_seconds", kind="stable", ignore_index=True)

    surveys = pd.DataFrame({"retention_seconds": np.arange(0, duration, _SURVEY_INTERVAL_SECONDS)})
    times = pd.concat([surveys["retention_seconds"], scans["retention_seconds"]])
    numbers = times.rank(method="first").to_numpy(dtype=int)
    surveys["scan_number"], scans["scan_number"] = np.split(numbers, [len(surveys)])
    return scans, surveys
