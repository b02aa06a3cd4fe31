from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import plain_clasp

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.clasp._comparing import Comparer, strong_peaks
from peptarium.methods.clasp._explaining import explain
from peptarium.methods.clasp._kernels import Peaks
from peptarium.methods.clasp._resolution import Errors, Resolution, resolution_of
from peptarium.methods.clasp._settings import Constants

LOW = Resolution(Tolerance(9.0, "Da"), Tolerance(2.0, "Da"))
HIGH = Resolution(Tolerance(10.0, "ppm"), Tolerance(0.02, "Da"))
LADDER = np.arange(200.0, 1200.0, 100)


def ions(*rows):
    usual = {"mass": 1500.0, "charge": 2, "peptide": 0, "run": 0, "scan": 100.0, "time": 0.5}
    usual |= {"fraction": np.nan, "free_residues": "AMSK", "peaks": 0}
    frame = pd.DataFrame([usual | row for row in rows], columns=list(usual))
    return frame.assign(spectrum=frame.index)


def comparer(spectra, resolution=HIGH, **given):
    peaks = Peaks(np.cumsum([0, *map(len, spectra)]), np.concatenate(spectra))
    return Comparer(peaks, Constants(**given), resolution)


def found(rejected, mz=LADDER, accepted=None, resolution=HIGH, **given):
    compare = comparer([LADDER, np.sort(mz)], resolution, **given)
    result = explain(compare, ions(rejected | {"peaks": 1}), ions(accepted or {}), ions())
    return [
        r.modification if r.kind == "modified" else r.kind for r in result.findings.itertuples()
    ]


def random_spectra(rng, count):
    return [
        SimpleNamespace(
            mz=rng.uniform(200, 400, size),
            intensity=rng.exponential(size=size) * (rng.random(size) > 0.05),
            precursor_mz=300.0,
            charges=(int(rng.integers(1, 4)),),
        )
        for size in rng.integers(0, 80, count)
    ]


@pytest.mark.parametrize("name", [None, "dehydrated", "oxidised"])
def test_the_search_agrees_with_a_plain_one(name):
    rng, given = np.random.default_rng(1), Constants()
    spectra = random_spectra(rng, 400)
    plain = [plain_clasp.strong(spectrum, 2.0) for spectrum in spectra]
    peaks = strong_peaks(map(SpectrumBatch.of, (spectra[:9], spectra[9:])), 0.5, LOW.fragment)
    assert [list(its) for its in np.split(peaks.mz, peaks.starts[1:-1])] == plain

    frame = ions(*({"peaks": at, "charge": s.charges[0]} for at, s in enumerate(spectra))).assign(
        mass=rng.uniform(1000, 1060, 400),
        scan=rng.integers(0, 1000, 400),
        time=rng.random(400),
        fraction=rng.choice([np.nan, 1, 3, 4], 400),
    )
    rejected, accepted = frame[:300], frame[300:].sort_values("mass")
    compare, shift = Comparer(peaks, given, LOW), given.shifts.get(name)
    pairs = compare.partners(rejected, accepted, compare.window(shift))
    window = (shift.low_da, shift.high_da, shift.mass_da) if shift else (-9, 9, 0)
    others = list(accepted.itertuples())
    expected = [
        plain_clasp.best_similarity(ion, others, plain, *window, 2.0)
        for ion in rejected.itertuples()
    ]
    assert 30 < len(pairs) < 300
    assert pairs["similarity"].reindex(rejected.index, fill_value=0).tolist() == expected


@pytest.mark.parametrize(
    ("rejected", "kinds"),
    [
        ({}, ["false_negative"]),
        ({"peptide": 1}, ["distracted"]),
        ({"peptide": -1}, ["missed"]),
        ({"mass": 1501.0034}, ["false_negative"]),
        ({"mass": 1500.02}, []),
        ({"scan": 190, "time": 0.9}, ["false_negative"]),
        ({"scan": 191, "time": 0.9}, []),
        ({"scan": 900, "time": 0.54}, ["false_negative"]),
        ({"mass": 1515.9949}, ["oxidised"]),
        ({"mass": 1482.9735}, ["deammoniated"]),
        ({"mass": 1451.9966}, ["Met side chain lost"]),
        ({"mass": 1531.9721}, []),
    ],
)
def test_kinds_and_windows(rejected, kinds):
    assert found(rejected) == kinds


def test_each_limit_is_a_setting():
    assert found({"fraction": 6}, accepted={"fraction": 4})
    assert not found({"fraction": 7}, accepted={"fraction": 4})
    assert found({"fraction": 7}, accepted={"fraction": 4}, max_fractions=3)
    assert not found({"run": 1}, across_runs=False)
    assert not found({"time": 0.9}, elution="time")
    assert not found({"scan": 900}, elution="scans")
    late = {"scan": 900, "time": 0.9}
    assert found(late | {"mass": 1515.9949}, modified_elute_anywhere=True) == ["oxidised"]
    assert not found(late, modified_elute_anywhere=True)


def test_low_resolution_takes_the_papers_ranges():
    shifts = (8.9, 9.1, 16.9, 17.1, -19.9, -14.1, 31.1, -49.9)
    assert [found({"mass": 1500 + shift}, resolution=LOW) for shift in shifts] == [
        *(["false_negative"], [], ["oxidised"], [], ["dehydrated"], ["deammoniated"]),
        *(["dioxidised"], ["Met side chain lost"]),
    ]


def test_a_modified_form_needs_its_residue_and_may_shift_its_fragments():
    oxidised, shifted = {"mass": 1515.9949}, LADDER + 15.9949 * (LADDER > 400)
    assert found(oxidised, shifted) == ["oxidised"]
    assert found(oxidised, shifted, {"free_residues": "ASK"}) == []
    assert found({}, shifted) == []
    halved = LADDER + 15.9949 / 2
    assert found(oxidised, halved) == []
    assert found(oxidised | {"charge": 3}, halved, {"charge": 3}) == ["oxidised"]


@pytest.mark.parametrize(("kept", "pairs", "threshold"), [(7, 20, 0.7), (7, 19, 0.5), (2, 20, 0.4)])
def test_known_pairs_set_the_threshold(kept, pairs, threshold):
    compare = comparer([LADDER, LADDER + 9 * (np.arange(10) >= kept)], min_shared_peaks=1)
    disputed = ions(*[{"peaks": 1}] * pairs)
    assert explain(compare, ions(), ions({}), disputed).threshold.similarity == threshold


def test_among_unrelated_spectra_chance_accounts_for_the_findings():
    rng = np.random.default_rng(2)
    peaks = strong_peaks([SpectrumBatch.of(random_spectra(rng, 3000))], 0.5, LOW.fragment)
    frame = ions(*[{}] * 3000).assign(
        peaks=range(3000), peptide=range(3000), mass=rng.uniform(1000, 4000, 3000)
    )
    compare = Comparer(
        peaks, Constants(chance_sample=1000, min_similarity=0.3, min_shared_peaks=2), LOW
    )
    distracted = explain(compare, frame[:2000], frame[2000:], ions()).tallies[1]
    assert distracted.found > 100
    assert distracted.by_chance == pytest.approx(distracted.found, rel=0.2)


@pytest.mark.parametrize(
    ("precursor_da", "fragment_da", "expected"),
    [
        (0.0005, 0.004, ["5ppm", "0.02Da"]),
        (1.0033548 + 0.0039, 0.2, ["12ppm", "2Da"]),
        (0.015, 0.2, ["20ppm", "2Da"]),
        (0.3, 0.2, ["9Da", "2Da"]),
    ],
)
def test_tolerances_follow_the_accepted_spectra(precursor_da, fragment_da, expected):
    errors = (Errors(np.full(9, da), np.full(9, 1000.0)) for da in (precursor_da, fragment_da))
    assert list(map(str, resolution_of(*errors, Constants()))) == expected
