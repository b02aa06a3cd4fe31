"""The de novo sequencer, on simulated ladders and against sums over every path."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON, WATER, to_mz
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats._notation import parse_peptide
from peptarium.formats._records import Spectrum
from peptarium.methods.denovo._alphabet import FIRST, INNER, LAST, alphabet_of
from peptarium.methods.denovo._graph import bridges_of, edge_probabilities
from peptarium.methods.denovo._model import default_model
from peptarium.methods.denovo._peaks import HIGH_RESOLUTION, ION_TRAP, detect_tolerance
from peptarium.methods.denovo._sequencing import sequence_spectra
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.denovo._training import adapted, example_of, residue_masses

PEPTIDE = "LVDEFTSAYLK"


def peptide_of(written):
    return Peptidoform.from_shifts(*parse_peptide(written))


def simulated(written, charge=2, missing=(), error_da=0.001, y_height=3.0):
    peptide, random = peptide_of(written), np.random.default_rng(1)
    masses = residue_masses(peptide)
    prefixes = np.delete(masses.cumsum()[:-1], missing)
    mz = np.concatenate([prefixes[1:], masses.sum() - prefixes + WATER]) + PROTON
    heights = np.repeat([1.0, y_height], [len(prefixes) - 1, len(prefixes)])
    noise = random.uniform(150, peptide.mass, 30)
    mz = np.append(mz + random.normal(0, error_da, len(mz)), noise)
    intensity = np.append(heights, np.full(30, 0.1)) * random.lognormal(0, 0.3, len(mz))
    return Spectrum(
        0, 2, mz, intensity, precursor_mz=to_mz(peptide.mass, charge), charges=(charge,)
    )


def sequenced(spectrum, **settings):
    chosen = SequencingSettings(**{"fragment_tolerance": "0.02Da", **settings})
    return sequence_spectra([spectrum], ["scan"], "run", chosen)


@pytest.mark.parametrize("charge", [1, 2, 3, 4])
@pytest.mark.parametrize("is_stated", [True, False])
def test_a_whole_ladder_is_read_at_each_charge(charge, is_stated):
    spectrum = replace(simulated(PEPTIDE, charge), charges=(charge,) * is_stated)
    (row,) = sequenced(spectrum).itertuples()
    assert (row.sequence, row.charge, row.is_reliable) == (PEPTIDE, charge, True)
    assert len(row.probabilities) == len(PEPTIDE)


@pytest.mark.parametrize(
    ("written", "settings"),
    [
        ("LVC[Carbamidomethyl]EM[Oxidation]TSAYK", {}),
        ("[Acetyl]-ADLEFTSAYK", {}),
        ("LVCEFTSAYK", {"fixed": ["none"]}),
        ("LVDEFS[Phospho]LAYK", {"variable": ["Phospho@STY"]}),
        ("[TMT6plex]-LVDEFTSAYK[TMT6plex]", {"fixed": ["TMT6plex@N-term", "TMT6plex@K"]}),
    ],
)
def test_modifications_are_placed(written, settings):
    assert sequenced(simulated(written), **settings).peptidoform[0] == written


def test_a_profile_spectrum_reads_as_its_centroids_do():
    spectrum, steps = simulated(PEPTIDE), np.arange(-12, 13)
    profile = replace(
        spectrum,
        mz=np.add.outer(spectrum.mz, 0.001 * steps).ravel(),
        intensity=np.outer(spectrum.intensity, np.exp(-(steps**2) / 20)).ravel(),
    )
    expected, found = sequenced(spectrum).iloc[0], sequenced(profile).iloc[0]
    assert found.sequence == PEPTIDE
    assert found.probabilities == pytest.approx(expected.probabilities, abs=0.02)


def test_a_wrong_precursor_is_corrected_only_as_allowed():
    spectrum = simulated(PEPTIDE)
    isotope = replace(spectrum, precursor_mz=spectrum.precursor_mz + ISOTOPE_STEP / 2)
    assert sequenced(isotope).sequence[0] == PEPTIDE
    assert sequenced(isotope, isotope_errors=False).sequence[0] != PEPTIDE
    coarse = replace(spectrum, precursor_mz=spectrum.precursor_mz + 0.2)
    assert sequenced(coarse, precursor_tolerance="1Da").sequence[0] == PEPTIDE


def test_missing_fragments_become_a_gap_that_keeps_the_mass():
    spectrum = simulated(PEPTIDE, missing=[3, 4, 5])
    (whole,), (gapped,) = (
        sequenced(spectrum, gaps=wanted).itertuples() for wanted in (False, True)
    )
    assert peptide_of(whole.peptidoform).mass == pytest.approx(peptide_of(PEPTIDE).mass, abs=0.03)
    assert np.mean(whole.probabilities[3:6]) < 0.5 < whole.probabilities[-2]
    assert gapped.sequence == "LVDAYLK"
    assert gapped.gaps == [(3, pytest.approx(peptide_of("EFTS").mass - WATER, abs=0.03))]
    assert gapped.peptidoform == f"LVDX[+{gapped.gaps[0][1]:.4f}]AYLK"


def test_candidates_are_distinct_and_the_best_comes_first():
    found = sequenced(simulated(PEPTIDE), candidates=3)
    assert (list(found["rank"]), found.peptidoform.nunique()) == ([1, 2, 3], 3)
    assert found.sequence[0] == PEPTIDE


def test_noise_is_not_reliable():
    random = np.random.default_rng(0)
    noise = [
        Spectrum(0, 2, random.uniform(150, 1300, 80), random.lognormal(size=80), precursor_mz=mz)
        for mz in random.uniform(500, 800, 20)
    ]
    for tolerance in ("0.02Da", "0.5Da"):
        settings = SequencingSettings(fragment_tolerance=tolerance)
        assert sequence_spectra(noise, ["scan"] * 20, "run", settings).is_reliable.sum() <= 1


def test_an_unusable_spectrum_keeps_its_row():
    good = simulated(PEPTIDE)
    changes = [
        {"precursor_mz": None},
        {"precursor_mz": 1e9},
        {"charges": (-2,)},
        {"mz": np.empty(0), "intensity": np.empty(0)},
        {"intensity": good.intensity * np.nan},
    ]
    found = sequence_spectra([replace(good, **each) for each in changes], list("abcde"), "run")
    assert (list(found.spectrum), set(found.sequence)) == (list("abcde"), {""})
    assert not found.is_reliable.any()


def test_the_resolution_is_detected():
    assert detect_tolerance([simulated(PEPTIDE)]) == HIGH_RESOLUTION
    assert detect_tolerance([simulated(PEPTIDE, error_da=0.1)]) == ION_TRAP


def test_edge_probabilities_are_the_sums_over_every_path():
    defaults = SequencingSettings()
    bridges = bridges_of(alphabet_of(defaults.fixed, defaults.variable).words, 0.5, 0.4)
    mass = np.array([0, 57.0, 71.1, 128.1, 185.0, 241.2, 256.1, 369.2])
    odds = np.array([0, 1.0, -1, 2, 0.5, 3, 1, 0])
    expected, total, last = np.zeros((8, 8)), 0.0, 7
    for inner in (each for size in range(1, 7) for each in combinations(range(1, 7), size)):
        steps, weight = list(pairwise([0, *inner, last])), 1.0
        for start, end in steps:
            kind = FIRST if start == 0 else LAST if end == last else INNER
            bridge = bridges.weights[kind, round((mass[end] - mass[start]) / 0.05)]
            weight *= float(bridge) * np.exp(odds[end])
        total += weight
        for start, end in steps:
            expected[end, start] += weight
    edges, log_weight = edge_probabilities(mass, odds, bridges)
    assert edges == pytest.approx(expected / total)
    assert log_weight == pytest.approx(np.log(total))


def test_enough_psms_teach_it_a_runs_own_fragmentation():
    """Here b ions are far higher than y ions, which the default model does not expect."""
    random = np.random.default_rng(0)
    peptides = ["".join(random.choice(list("ADEFGLSTVY"), 9)) + "K" for _ in range(121)]
    known = [(simulated(each, y_height=0.1), peptide_of(each)) for each in peptides]
    default = default_model("high resolution")
    assert adapted(default, known[:20] * 10, HIGH_RESOLUTION)[1] == 0
    model, peptide_count = adapted(default, known[:120], HIGH_RESOLUTION)
    held_out = example_of(known[120], HIGH_RESOLUTION)
    signs = 2 * held_out.is_site - 1
    before, after = (
        np.logaddexp(0, -signs * each.sites.logits(held_out.site_features)).mean()
        for each in (default, model)
    )
    assert peptide_count == 120
    assert after < before / 2
