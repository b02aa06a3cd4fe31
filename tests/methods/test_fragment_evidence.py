"""The fragment kernel against a plain twin, and the choice of tolerance and ions."""

import math
from itertools import groupby

import numpy as np
import pytest
from pyteomics import mass as pyteomics_mass

from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._records import Spectrum
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.learned._fragments import (
    _IONS,
    FEATURES,
    USUAL_TOLERANCES,
    Candidates,
    Matching,
    choose_matching,
    fragment_features,
)
from peptarium.methods.learned._residues import Residues

SERIES = {"b/y": ("b", "y"), "c/z": ("c", "z-dot")}


def ion_masses(sequence, kind, shifts=()):
    """By bond and series, the neutral mass. `shifts` are pairs of position, from 1, and mass."""
    for bond in range(1, len(sequence)):
        for series, part in enumerate((sequence[:bond], sequence[bond:])):
            shift = sum(da for at, da in shifts if (at > bond) == series)
            ion_type = SERIES[kind][series]
            yield bond, series, pyteomics_mass.fast_mass(part, ion_type=ion_type) + shift


def plain_features(peaks, sequence, shifts, charge, tolerance, kind):
    peaks, ions = sorted(peaks), _IONS[kind]
    trials, matches, taken, likelihood = [], [], set(), 0
    for bond, series, mass in ion_masses(sequence, kind, shifts):
        for z in range(1, min(max(charge - 1, 1), 3) + 1):
            ion = mass / z + PROTON
            width = tolerance.daltons_at(ion)
            in_range = peaks[0][0] - width <= ion <= peaks[-1][0] + width
            if (bond, series) == (1, 0) or mass < 500 * (z - 1) or not in_range:
                continue
            expected = ions.strengths[series] * ions.cleavage_after.get(sequence[bond - 1], 1)
            expected *= ions.cleavage_before.get(sequence[bond], 1)
            trials.append((width, expected))
            odds = 0
            if near := [p for p in peaks if abs(p[0] - ion) <= width and p not in taken]:
                taken.add(peak := max(near, key=lambda p: p[1]))
                around = [p for p in peaks if abs(p[0] - peak[0]) <= 50]
                depth = min(sorted(around, key=lambda p: -p[1]).index(peak) + 1, 11)
                error = abs(peak[0] - ion) / width
                matches.append((bond, series, depth, error, math.sqrt(peak[1]), expected))
                odds = 3 / (depth + 2) / (depth + 3) * (0.25 + 2.25 * (1 - error) ** 2) * 50 / width
            likelihood += math.log10((z + expected * odds) / (z + expected))
    if not matches:
        return [0, likelihood, *[0] * 8]

    def chance_score(depth):
        share = sum(match[2] <= depth for match in matches) / len(trials)
        chance = depth * 2 * np.mean([width for width, _ in trials]) / 100
        parts = [(share, chance), (1 - share, 1 - chance)] if share > chance else []
        return len(trials) * sum(a * math.log10(a / b) for a, b in parts if a)

    bonds = range(1, len(sequence))
    seen = [{m[0] for m in matches if m[1] == series and m[2] <= 10} for series in (0, 1)]
    runs = [len(list(run)) for its in seen for hit, run in groupby(bonds, its.__contains__) if hit]
    _, _, depths, errors, roots, expected = np.array(matches).T
    return [
        max(map(chance_score, range(1, 11))),
        likelihood,
        roots.sum() / sum(math.sqrt(intensity) for _, intensity in peaks),
        (depths <= 2).sum(),
        *(len(its) / len(bonds) for its in seen),
        max(runs, default=0),
        len(seen[0] & seen[1]) / len(bonds),
        (1 - np.average(errors, weights=roots)) * len(matches) / (len(matches) + 1),
        roots @ expected / np.linalg.norm(roots) / np.linalg.norm([e for _, e in trials]),
    ]


def random_peptide(rng):
    return "".join(rng.choice(list("ACDEFGHILMNPQSTVWY"), rng.integers(6, 22))) + "K"


def peaks_of(rng, sequence, kind="b/y", error_da=0.002, shifts=(), charges=(1,)):
    """Simulated, in no order, and with equal intensities among them."""
    ions = [m / z + PROTON for *_, m in ion_masses(sequence, kind, shifts) for z in charges]
    signal = [(rng.normal(mz, error_da), 10.0 * rng.integers(2, 30)) for mz in ions]
    noise = [(mz, 10.0 * rng.integers(1, 8)) for mz in rng.uniform(250, 1400, 200)]
    return [peak for peak in signal if rng.random() < 0.6] + noise


def candidates_of(spectra, rows):
    """A row is a spectrum's number, a sequence, its shifts and a charge."""
    batch = SpectrumBatch.of([Spectrum(0, 2, *np.reshape(peaks, (-1, 2)).T) for peaks in spectra])
    numbers, sequences, shifts, charges = zip(*rows, strict=True)
    flat = [(form, *shift) for form, its in enumerate(shifts) for shift in its]
    residues = Residues.of(sequences, *zip(*flat, strict=True))
    return Candidates(batch, residues, np.array(numbers), np.arange(len(rows)), np.array(charges))


@pytest.mark.parametrize(
    ("tolerance", "error_da", "kind"),
    [("20ppm", 0.005, "b/y"), ("0.5Da", 0.2, "b/y"), ("0.3Da", 0.1, "c/z")],
)
def test_the_kernel_equals_its_plain_twin(tolerance, error_da, kind):
    rng, tolerance, spectra, rows = np.random.default_rng(1), Tolerance.parse(tolerance), [], []
    # More candidates than one thread takes at once.
    for number in range(90):
        sequence, charge = random_peptide(rng), number % 6
        shifts = [(0, 42.0), (3, 16.0), (len(sequence) + 1, -1.0)][: number % 4]
        spectra.append(peaks_of(rng, sequence, kind, error_da, shifts, (1, 2)))
        rows += [(number, sequence, its, charge) for its in (shifts, ())]
        rows.append((number, random_peptide(rng), (), charge))
    expected = [plain_features(spectra[at], *row, tolerance, kind) for at, *row in rows]
    found = fragment_features(candidates_of(spectra, rows), Matching(tolerance, (kind,)))
    assert found == pytest.approx(np.array(expected), rel=1e-4, abs=1e-4)
    true, wrong = found[0::3].mean(axis=0), found[2::3].mean(axis=0)
    assert [name for name, better in zip(FEATURES, true > wrong, strict=True) if not better] == []


def test_what_cannot_be_judged_is_unknown_and_senseless_peaks_are_ignored():
    peaks = peaks_of(np.random.default_rng(1), "PEPTIDEK")
    senseless = [(np.nan, 5), (-1, 5), (np.inf, 5), (1e12, 5), (300, np.nan), (400, 0), (500, -1)]
    rows = [(at, "PEPTIDEK", (), 2) for at in range(4)] + [(3, "PEPXIDEK", (), 2), (3, "K", (), 2)]
    candidates = candidates_of([[], senseless, senseless + peaks, peaks], rows)
    found = fragment_features(candidates, Matching(Tolerance(20, "ppm")))
    assert np.isnan(found[[0, 1, 4]]).all()
    assert found[2].tolist() == found[3].tolist()
    assert found[3, 0] > 10
    assert not found[5].any()


def simulated_run(kinds, error_da):
    rng = np.random.default_rng(2)
    sequences = [random_peptide(rng) for _ in kinds]
    spectra = [peaks_of(rng, *pair, error_da) for pair in zip(sequences, kinds, strict=True)]
    return candidates_of(spectra, [(at, sequence, (), 2) for at, sequence in enumerate(sequences)])


@pytest.mark.parametrize(("error_da", "chosen_da"), [(0.001, 0.02), (0.02, 0.05), (0.2, 0.5)])
def test_the_tolerance_is_estimated_from_the_matches(error_da, chosen_da):
    matching = choose_matching(simulated_run(["b/y"] * 40, error_da), USUAL_TOLERANCES)
    assert (matching.tolerance.daltons_at(1000), matching.ions) == (chosen_da, ("b/y",))


def test_c_and_z_ions_count_in_a_run_that_shows_them():
    run = simulated_run(["b/y", "c/z"] * 20, 0.002)
    matching = choose_matching(run, [Tolerance(20, "ppm")])
    assert matching.ions == ("b/y", "c/z")
    assert fragment_features(run, matching)[:, 0].min() > 5
    assert np.median(fragment_features(run, Matching(matching.tolerance))[1::2, 0]) < 3
