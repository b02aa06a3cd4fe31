"""Files written by other people's software, against pyteomics."""

import gzip

import numpy as np
import pytest
from pyteomics import mgf, pepxml
from support.needs import real_data

from peptarium.formats._source import Source
from peptarium.formats.results import _pepxml
from peptarium.formats.spectra import _mgf, _mzml


def test_mzml_and_mgf_of_one_run_agree_with_pyteomics():
    stem = "runs/yeast/SmallCalibratible_Yeast"
    with gzip.open(real_data(f"{stem}.mgf.gz"), "rt") as file:
        theirs = list(mgf.MGF(file))
    from_mzml = [
        s for s in _mzml.read_spectra(Source(real_data(f"{stem}.mzML.gz"))) if s.ms_level == 2
    ]
    for ours in (from_mzml, list(_mgf.read_spectra(Source(real_data(f"{stem}.mgf.gz"))))):
        for spectrum, reference in zip(ours, theirs, strict=True):
            params = reference["params"]
            assert (spectrum.native_id or spectrum.title) == params["title"]
            assert list(spectrum.charges) == list(params["charge"])
            assert spectrum.precursor_mz == pytest.approx(params["pepmass"][0], abs=1e-5)
            assert spectrum.retention_seconds == pytest.approx(params["rtinseconds"], abs=1e-3)
            np.testing.assert_allclose(spectrum.mz, reference["m/z array"], atol=1e-4)
            np.testing.assert_allclose(spectrum.intensity, reference["intensity array"], atol=0.01)


def test_pepxml_agrees_with_pyteomics():
    path = real_data("runs/ecoli/Ecoli_MS2_small.comet_narrow.pep.xml.gz")
    with gzip.open(path) as file:
        theirs = list(pepxml.PepXML(file, use_index=False))
    for query, reference in zip(_pepxml.read_queries(Source(path)), theirs, strict=True):
        for hit, its in zip(query.hits, reference.get("search_hit", []), strict=True):
            assert (hit.sequence, hit.scores) == (its["peptide"], its["search_score"])
            assert [p.accession for p in hit.proteins] == [p["protein"] for p in its["proteins"]]
            assert [s.position for s in hit.shifts] == [m["position"] for m in its["modifications"]]
