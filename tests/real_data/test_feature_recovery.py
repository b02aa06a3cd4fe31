"""The feature finder on measured runs, judged as benchmarks/feature_recovery.py judges it."""

import runpy
from types import SimpleNamespace

import pytest
from support.needs import ROOT, real_data

from peptarium.formats._source import Source
from peptarium.methods.features._finding import NoFeaturesError
from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._progress import Progress
from peptarium.workflows.features._files import features_of_file

judge = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/feature_recovery.py")))


def found_in(relative):
    return features_of_file(Source(real_data(relative)), FeatureConstants(), Progress())


@pytest.mark.parametrize("run", ["bsa/BSA1", "bsa/BSA2", "yeast/SmallCalibratible_Yeast"])
def test_nine_tenths_of_the_identified_precursors_lie_in_features(run):
    mzml = f"runs/{run}.mzML.gz"
    features = found_in(mzml).features
    precursors = judge.identified(real_data(mzml)).query("q_value <= 0.05 and not is_false")
    ours = judge.recovered(precursors, features)
    assert len(ours) > 40
    assert ours.mean() >= 0.9
    assert judge.by_chance(precursors, features) < 0.05
    if "BSA" in run:
        shipped = judge.shipped_features(real_data(f"runs/{run}.featurefinder.featureXML.gz"))
        assert 0 < judge.recovered(precursors, shipped).sum() <= ours.sum()


def test_measured_profile_scans_give_the_masses_of_the_usual_background():
    features, _, account = found_in("formats/mzxml/microscans.mzXML")
    assert account["profile_scans"] == account["ms1_scans"] == 4
    # Rings of 7 to 9 C2H6OSi, and dioctyl phthalate, which electrospray draws from the air.
    for known in (518.13154, 592.15033, 666.16912, 390.27701):
        assert features["charges"][abs(features["mass"] / known - 1) < 1e-6].tolist() == [[1]]


@pytest.mark.parametrize(
    ("relative", "message"),
    [
        ("runs/ecoli/Ecoli_MS2_small.mzML.gz", "has no MS1 scans"),
        ("formats/mzml/sliced_ethcd.mzML", "too few MS1 scans: 1"),
        ("formats/mzxml/SampleData_QC_Standards_Excerpt.mzXML.gz", "low-resolution"),
    ],
)
def test_a_run_that_can_give_no_features_says_why(relative, message):
    with pytest.raises(NoFeaturesError, match=message):
        found_in(relative)
