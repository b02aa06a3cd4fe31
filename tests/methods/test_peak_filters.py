"""CRF and Top-N: the worked values, and the kernel against a plain version."""

import functools
import math
from collections import Counter

import numpy as np
import pytest
from pyteomics import mass
from support.needs import real_data

from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra._mgf import read_spectra
from peptarium.methods.peaks._fates import Fate
from peptarium.methods.peaks._filter import PeakAccount, PeakFilter
from peptarium.methods.peaks._settings import PeakConstants

PROTON = 1.00727646677
STANDARD = {letter: mass.std_aa_mass[letter] for letter in "ACDEFGHIKLMNPQRSTVWY"}
ECOLI, YEAST = "ecoli/Ecoli_MS2_small", "yeast/SmallCalibratible_Yeast"


def peak_filter(**settings):
    return PeakFilter(PeakConstants(**settings))


def spectrum(peaks, precursor_mz=None, charges=()):
    mz, intensity = np.array(peaks, float).reshape(-1, 2).T
    return Spectrum(0, 2, mz, intensity, precursor_mz=precursor_mz, charges=charges)


@functools.cache
def real(run):
    return list(read_spectra(Source(real_data(f"runs/{run}.mgf.gz"))))


def ranked(spectrum):
    return sorted(range(len(spectrum.mz)), key=lambda i: (-spectrum.intensity[i], spectrum.mz[i]))


def plain_crf(spectrum, residues, fragment, precursor, high=50, low=120, rules=(1, 2, 3)):
    """Each peak's fate and partner. A tolerance is a function of the mass."""
    order, residues = ranked(spectrum), np.array(residues)
    found = [(Fate.TOO_WEAK, None)] * len(order)
    for charge in spectrum.charges:
        mh = spectrum.precursor_mz * charge - (charge - 1) * PROTON
        emp = 7 * mh / residues.mean()
        highs, lows = (order[: math.floor(percent / 100 * emp)] for percent in (high, low))
        z = np.arange(1, max(charge - 1, 1) + 1)
        singly = spectrum.mz[:, None] * z - (z - 1) * PROTON
        for peak in lows:
            outcome = Fate.HIGH, None
            if peak not in highs:
                # The axes are the partner, its charge, the peak's charge and the residue.
                p, q = singly[peak][None, None, :, None], singly[highs][:, :, None, None]
                gap, near = abs(mh + PROTON - (p + q)), fragment(np.maximum(p, q))
                tests = {
                    1: gap <= near + precursor(mh),
                    2: abs(abs(p - q) - residues) <= near,
                    3: abs(gap - residues) <= near + precursor(mh),
                }
                passed = ((Fate(r), highs[at]) for r in rules for at in np.nonzero(tests[r])[0])
                outcome = next(passed, (Fate.NO_RULE, None))
            found[peak] = min(found[peak], outcome, key=lambda each: each[0])
    return found


def assert_like_plain(spectra, settings, *plain_arguments):
    under_test = peak_filter(**settings)
    expected = [plain_crf(each, *plain_arguments) for each in spectra]
    fates = [fate for each in expected for fate, _ in each]
    assert under_test.judge(spectra).fates.tolist() == fates
    for each, outcomes in zip(spectra, expected, strict=True):
        explained, pairs = under_test.explain(each)
        partners = [pairs[at].partner if at in pairs else None for at in range(len(explained))]
        assert list(zip(explained, partners, strict=True)) == outcomes
    return Counter(fates)


def simulated_spectra(seed, number=25):
    """Unsorted, with ties in intensity and some peaks twice."""
    random = np.random.default_rng(seed)
    for _ in range(number):
        size = random.integers(1, 160)
        mz = random.choice(random.uniform(60, 1400, 4 * size), size)
        charges = tuple(random.permutation(4)[: random.integers(1, 3)] + 1)
        peaks = np.column_stack((mz, random.integers(0, 30, size)))
        yield spectrum(peaks, random.uniform(120, 600), charges)


@pytest.mark.parametrize(
    ("low", "high", "fate", "residue", "error_da"),
    [
        (639.39, 631.44, Fate.RULE_1, None, 0.133),
        (760.49, 631.44, Fate.RULE_2, "E", 0.007),
        (760.49, 363.34, Fate.RULE_3, "F", -0.201),
    ],
)
def test_figure_1(low, high, fate, residue, error_da):
    # EMP is 74.8, so 2% makes one peak HIGH.
    crf = peak_filter(fragment_tolerance="0.4Da", high_percent=2)
    fates, pairs = crf.explain(spectrum([(low, 5), (high, 100), (20, 4)], 1269.69, (1,)))
    assert fates == [fate, Fate.HIGH, Fate.NO_RULE]
    assert pairs == {0: (1, 1, 1, 1, residue, pytest.approx(error_da, abs=1e-3))}


@pytest.mark.parametrize(
    ("run", "tolerance", "kept", "peaks"),
    [(ECOLI, "0.4Da", 11_017, 36_050), (YEAST, "0.02Da", 6_146, 20_252)],
)
def test_worked_counts(run, tolerance, kept, peaks):
    account = PeakAccount()
    account.add(peak_filter(fragment_tolerance=tolerance).judge(real(run)))
    counts = account.as_json()
    assert (counts["kept_peaks"], counts["peaks"]) == (kept, peaks)
    assert counts["compression"] == pytest.approx(1 - kept / peaks)


@pytest.mark.parametrize(("run", "daltons"), [(ECOLI, 0.4), (YEAST, 0.02)])
def test_kernel_equals_plain_version_on_real_spectra(run, daltons):
    settings = {"fragment_tolerance": f"{daltons}Da"}
    plain = list(STANDARD.values()), lambda _: daltons, lambda _: 0.03
    assert len(assert_like_plain(real(run), settings, *plain)) == 6


@pytest.mark.parametrize("seed", range(3))
def test_kernel_equals_plain_version_with_ppm_and_modifications(seed):
    settings = {
        "fragment_tolerance": "150ppm",
        "precursor_tolerance": "90ppm",
        "fixed": ["Carbamidomethyl@C"],
        "variable": ["79.966331@STY", "-17.026549@C"],
        "high_percent": 30,
        "low_percent": 160,
    }
    residues = STANDARD | {"C": STANDARD["C"] + 57.021464}
    forms = [*(residues[site] + 79.966331 for site in "STY"), residues["C"] - 17.026549]
    plain = [*residues.values(), *forms], lambda m: 150e-6 * m, lambda m: 90e-6 * m, 30, 160
    assert len(assert_like_plain(list(simulated_spectra(seed)), settings, *plain)) == 6


@pytest.mark.parametrize(("off", "daltons"), [(1, 0.3), (2, 0.3), (3, 0.3), (2, 12)])
def test_a_rule_can_be_turned_off(off, daltons):
    settings = {f"rule_{off}": False, "fragment_tolerance": f"{daltons}Da"}
    plain = list(STANDARD.values()), lambda _: daltons, lambda _: 0.03, 50, 120
    rules = [rule for rule in (1, 2, 3) if rule != off]
    seen = assert_like_plain(list(simulated_spectra(off)), settings, *plain, rules)
    assert {1, 2, 3} & set(seen) == set(rules)


def test_fragment_charges_go_up_to_one_below_the_precursor():
    # 500 at 2+ is 998.993 at 1+, which is a glycine above 941.971.
    peaks = [(941.971, 9), (500, 1)]
    settings = {"high_percent": 1.5, "fragment_tolerance": "0.01Da"}
    double, triple = spectrum(peaks, 750, (2,)), spectrum(peaks, 500.3, (3,))
    either = spectrum(peaks, 600, (2, 3))
    assert peak_filter(**settings).explain(double) == ([Fate.HIGH, Fate.NO_RULE], {})
    for each in (triple, either):
        assert peak_filter(**settings).explain(each)[1][1][:5] == (0, 3, 2, 1, "G")
    assert peak_filter(max_fragment_charge=1, **settings).explain(triple)[1] == {}


def test_modifications_change_the_residues_and_their_mean():
    total = sum(STANDARD.values())
    assert peak_filter().mean_residue_mass_da == pytest.approx(118.806, abs=5e-4)
    modified = peak_filter(fixed=["C+57.021464"], variable=["Oxidation (M)", "UNIMOD:35@M"])
    assert modified.mean_residue_mass_da == pytest.approx((total + 57.021464 + 147.0354) / 21)
    masses = dict(modified.residues)
    assert "C" not in masses
    assert masses["M[Oxidation]"] - masses["M"] == pytest.approx(15.994915)


def test_the_expected_number_of_peaks_follows_its_settings():
    one = spectrum([(20 + n / 100, 100 - n) for n in range(60)], 1000, (1,))
    fates, _ = peak_filter(ions_per_residue=3, mean_residue_mass_da=97).explain(one)
    assert fates == 15 * [Fate.HIGH] + 22 * [Fate.NO_RULE] + 23 * [Fate.TOO_WEAK]


def test_top_n_equals_plain_version():
    spectra = [*simulated_spectra(7), *real(YEAST)]
    top = peak_filter(method="top-n", top=33)
    expected = [np.isin(np.arange(len(each.mz)), ranked(each)[:33]) for each in spectra]
    assert top.judge(spectra).kept.tolist() == np.concatenate(expected).tolist()
    assert [fate.is_kept for fate in top.explain(spectra[-1])[0]] == expected[-1].tolist()


def test_spectra_that_cannot_be_screened_stay_whole():
    peaks = [(100 + n, n) for n in range(200)]
    spectra = {
        "no charge": spectrum(peaks, 500),
        "no precursor": spectrum(peaks, None, (2,)),
        "no peaks": spectrum([], 500, (2,)),
        "peaks not finite": spectrum([(50, math.nan), *peaks], 500, (2,)),
        "negative charge": spectrum(peaks, 500, (-2,)),
    }
    judged = peak_filter().judge(list(spectra.values()))
    assert judged.not_screened == list(spectra)
    assert judged.kept.tolist() == [True] * 801
    assert peak_filter().explain(spectra["no charge"]) == ([Fate.NOT_SCREENED] * 200, {})
    by_intensity = peak_filter(method="top-n").judge(list(spectra.values()))
    assert by_intensity.not_screened == [None, None, "no peaks", "peaks not finite", None]
