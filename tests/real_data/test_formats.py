"""Files written by other people's software, against their manifest and against pyteomics."""

import csv
import gzip

import numpy as np
import pytest
from pyteomics import mgf, pepxml
from support.needs import real_data

from peptarium._errors import InputError
from peptarium.formats._source import Source
from peptarium.formats.results import _pepxml
from peptarium.formats.spectra import _mgf, _mzml
from peptarium.workflows._inspect import inspect_file

REFUSED = {}


@pytest.mark.parametrize("name", ["mgf", "mzml", "pepxml", "xtandem", "mzid", "fasta"])
def test_counts_match_the_manifest(name):
    with real_data("formats/manifest.tsv").open(encoding="utf-8") as file:
        manifest = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    rows = [row for row in manifest if row["format"] == name]
    assert rows
    for row in rows:
        path = real_data(f"formats/{row['path']}")
        if row["path"] in REFUSED:
            with pytest.raises(InputError, match=REFUSED[row["path"]]):
                inspect_file(path)
            continue
        found = inspect_file(path)
        expected = dict(part.split("=") for part in row["expected"].split("; "))
        shared = expected.keys() & found.keys()
        assert len(shared) >= 2
        assert found["format"] == name
        assert {key: found[key] for key in shared} == {key: int(expected[key]) for key in shared}, (
            path
        )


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
