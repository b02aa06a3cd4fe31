"""A run's features from its MS1 scans, which pass one at a time: only their envelopes are kept."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium.methods.features._settings import FeatureConstants

_LEAST_TRACED_SHARE = 0.2


class NoFeaturesError(InputError):
    """The run is sound, but its MS1 scans cannot give features."""


def no_ms1_scans(name: str) -> NoFeaturesError:
    return NoFeaturesError(
        f"{name} has no MS1 scans with peaks, and features are found in those. "
        "Convert the run to mzML with its MS1 scans, or use a table of its features."
    )


class Scan(NamedTuple):
    """`number` is the scan number, or else the position in the file."""

    number: int
    seconds: float | None
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]


class Found(NamedTuple):
    features: pd.DataFrame
    time_unit: Literal["seconds", "scans"]
    # ms1_scans, empty_scans, profile_scans, envelopes, envelopes_in_features and warnings.
    account: dict[str, Any]


def find_features(scans: Iterable[Scan], constants: FeatureConstants, name: str) -> Found:
    """The scans may come in any order. `name` is the run's, for messages."""
    from peptarium.methods.features._envelopes import Deisotoper
    from peptarium.methods.features._tracing import trace_envelopes

    deisotoper, envelopes, numbers, seconds, empty = Deisotoper(constants), [], [], [], 0
    for scan in scans:
        if not scan.intensity.any():
            empty += 1
            continue
        envelopes.append(deisotoper.envelopes(scan.mz, scan.intensity))
        numbers.append(scan.number)
        seconds.append(scan.seconds)
    _check_scans(name, len(envelopes), deisotoper.is_low_resolution, constants)
    # Some converters write the same time on every scan.
    is_timed = None not in seconds and len(set(seconds)) >= min(2, len(seconds))
    scan_of = np.repeat(np.arange(len(envelopes)), [len(each.mass) for each in envelopes])
    mass, charge, abundance = map(np.concatenate, zip(*envelopes, strict=True))
    envelopes.clear()
    times = np.array(seconds if is_timed else numbers, np.float64)
    features, used = trace_envelopes(times, scan_of, mass, charge, abundance, constants)
    if features.empty:
        raise NoFeaturesError(
            f"{name}: no isotope envelope is seen in {constants.min_scans} consecutive MS1 scans "
            f"within {constants.tolerance}. If the scans were deisotoped, convert the run again "
            "without that; if the instrument is less precise, widen the setting tolerance."
        )
    warnings = [] if is_timed else [f"{name}: scans lack their times, so time is in scans."]
    if used < _LEAST_TRACED_SHARE * len(mass):
        warnings.append(
            f"{name}: only {used / len(mass):.0%} of the envelopes recur in consecutive scans. If "
            "MS1 scans alternate between FAIMS voltages or m/z ranges, split the run by them."
        )
    account = {
        "ms1_scans": len(times) + empty,
        "empty_scans": empty,
        "profile_scans": deisotoper.profile_scans,
        "envelopes": len(mass),
        "envelopes_in_features": used,
        "warnings": warnings,
    }
    return Found(features, "seconds" if is_timed else "scans", account)


def _check_scans(name: str, count: int, is_coarse: bool, constants: FeatureConstants) -> None:
    if not count:
        raise no_ms1_scans(name)
    if count < constants.min_scans:
        raise NoFeaturesError(
            f"{name} has too few MS1 scans: {count}, where a feature spans at least "
            f"{constants.min_scans}. Use the whole run."
        )
    if is_coarse:
        raise NoFeaturesError(
            f"{name} has low-resolution MS1 scans: their isotope peaks are not spaced within "
            f"{constants.tolerance}, so they give no accurate masses. Use an Orbitrap, FT-ICR or "
            "TOF run; for a less precise one of those, widen the setting tolerance."
        )
