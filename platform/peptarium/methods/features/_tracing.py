"""From envelopes to features (Tolmachev 2008): median mass; time and abundance at the apex."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.features._averagine import STEP_DA
from peptarium.methods.features._linking import Rules, Run, link_charges, link_scans
from peptarium.methods.features._settings import FeatureConstants

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Traced(NamedTuple):
    """The features by rising time, and how many envelopes went into them."""

    features: pd.DataFrame
    envelopes_used: int


class _Groups(NamedTuple):
    """`scans` has rows of first, apex and last."""

    mass: Floats
    abundance: Floats
    scans: Integers
    scan_count: Integers


def _summarise(run: Run, groups: Integers, has_right_mass: NDArray[np.bool_]) -> _Groups:
    """Groups are numbered from 0 without a hole; an envelope of group -1 is in none."""
    used, scan_total = groups >= 0, len(run.starts)
    cells, cell_of = np.unique(groups[used] * scan_total + run.scan[used], return_inverse=True)
    abundance = np.bincount(cell_of, run.abundance[used]).astype(np.float64)
    group, scan = np.divmod(cells, scan_total)
    counts = np.bincount(group)
    firsts = np.cumsum(counts) - counts
    apexes = np.lexsort((-abundance, group))[firsts]

    group, mass = groups[used & has_right_mass], run.mass[used & has_right_mass]
    mass, sizes = mass[np.lexsort((mass, group))], np.bincount(group)
    starts = np.cumsum(sizes) - sizes
    median = (mass[starts + (sizes - 1) // 2] + mass[starts + sizes // 2]) / 2
    scans = np.column_stack((scan[firsts], scan[apexes], scan[firsts + counts - 1]))
    return _Groups(median, abundance[apexes], scans, counts)


def _merge_charges(
    traces: _Groups, charge: Integers, rules: Rules
) -> tuple[Integers, list[list[int]]]:
    """Each trace's feature, and each feature's charges with the most abundant first."""
    rising = np.argsort(traces.mass, kind="stable")
    order = np.argsort(-traces.abundance[rising], kind="stable")
    leaders = link_charges(traces.mass[rising], charge[rising], traces.scans[rising], order, rules)
    distinct, numbers = np.unique(leaders, return_inverse=True)
    charges: list[list[int]] = [[] for _ in distinct]
    for number, state in zip(numbers[order].tolist(), charge[rising][order].tolist(), strict=True):
        if state not in charges[number]:
            charges[number].append(state)
    return numbers[np.argsort(rising)], charges


def trace_envelopes(
    scan_times: ArrayLike,
    scan: ArrayLike,
    mass: ArrayLike,
    charge: ArrayLike,
    abundance: ArrayLike,
    constants: FeatureConstants,
) -> Traced:
    """`scan_times` has every MS1 scan of the run, in any order, and `scan` indexes it.

    The others have a value for each envelope. Masses are neutral and monoisotopic.
    """
    times = np.asarray(scan_times, np.float64)
    in_time = np.argsort(times, kind="stable")
    times, ranks = times[in_time], np.argsort(in_time)[np.asarray(scan, np.int64)]
    order = np.lexsort((np.asarray(mass), ranks))
    run = Run(
        np.searchsorted(ranks[order], np.arange(len(times) + 1)),
        ranks[order],
        np.asarray(mass, np.float64)[order],
        np.asarray(charge, np.int64)[order],
        # An envelope without abundance must still have a vote on its trace's mass.
        np.fmax(np.asarray(abundance, np.float64)[order], np.finfo(np.float64).tiny),
    )
    rules = Rules(
        *Tolerance.parse(constants.tolerance).as_daltons_and_share(),
        STEP_DA,
        constants.min_scans,
        constants.max_gap_scans,
        constants.valley_ratio,
    )
    trace, isotopes_off = link_scans(run, np.argsort(-run.abundance, kind="stable"), rules)
    traces, used = _summarise(run, trace, isotopes_off == 0), trace >= 0
    trace_charge = np.empty(len(traces.mass), np.int64)
    trace_charge[trace[used]] = run.charge[used]
    feature_of_trace, charges = _merge_charges(traces, trace_charge, rules)
    merged = _summarise(run, np.append(feature_of_trace, -1)[trace], isotopes_off == 0)
    features = pd.DataFrame(
        {
            "mass": merged.mass,
            "time": times[merged.scans[:, 1]],
            "abundance": merged.abundance,
            "first_time": times[merged.scans[:, 0]],
            "last_time": times[merged.scans[:, 2]],
            "charges": pd.Series(charges, dtype=object),
            "mz": merged.mass / np.array([states[0] for states in charges]) + PROTON,
            "scan_count": merged.scan_count,
        }
    ).sort_values(["time", "mass"], ignore_index=True)
    features.insert(0, "name", [str(number + 1) for number in range(len(features))])
    return Traced(features, int(used.sum()))
