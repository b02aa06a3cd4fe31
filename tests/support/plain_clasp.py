"""CLASP as the paper tells it, pair by pair, as a second opinion on the compiled search."""

import statistics

from peptarium.chemistry._masses import ISOTOPE_STEP


def strong(spectrum, tolerance):
    peaks = [
        (mz, height)
        for mz, height in zip(spectrum.mz, spectrum.intensity, strict=True)
        if height > 0 and abs(mz - spectrum.precursor_mz) > tolerance
    ]
    if not peaks:
        return []
    heights = [height for _, height in peaks]
    least = statistics.fmean(heights) + 0.5 * statistics.pstdev(heights)
    tall = sorted(mz for mz, height in peaks if height > least)
    steps = [ISOTOPE_STEP / z for z in range(1, max(spectrum.charges) + 1)]
    slack = min(tolerance, 0.25)
    return [
        mz
        for at, mz in enumerate(tall)
        if not any(abs(mz - lighter - step) <= slack for lighter in tall[:at] for step in steps)
    ]


def shared(rejected, accepted, shift, charge, tolerance):
    rejected, accepted, count = list(rejected), list(accepted), 0
    for moved in [0, *(shift / z for z in range(1, max(charge, 2)) if shift)]:
        for mz in list(rejected):
            if near := [other for other in accepted if abs(mz - other - moved) <= tolerance]:
                rejected.remove(mz), accepted.remove(near[0])
                count += 1
    return count


def best_similarity(ion, others, peaks, low, high, shift, tolerance):
    best = 0
    for other in others:
        elutes = abs(ion.scan - other.scan) <= 90 or abs(ion.time - other.time) <= 0.05
        is_apart = abs(ion.fraction - other.fraction) > 2
        if elutes and not is_apart and low <= ion.mass - other.mass <= high:
            own, its = peaks[ion.peaks], peaks[other.peaks]
            common = shared(own, its, shift, min(ion.charge, other.charge), tolerance)
            best = max(best, 2 * common / (len(own) + len(its)) if common >= 4 else 0)
    return best
