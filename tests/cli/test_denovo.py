"""`denovo` on files."""

import gzip
import json
import re

import pandas as pd
import pytest
from support.commands import Site
from support.needs import real_data

SPECTRUM = "BEGIN IONS\nTITLE=a\nPEPMASS=500.3\nCHARGE=2+\n200.1 5\nEND IONS\n"


@pytest.fixture
def site(tmp_path):
    yield Site(tmp_path / "home")
    assert not (tmp_path / "home").exists()


def test_held_out_spectra_are_sequenced_whatever_their_labels_say(site, tmp_path):
    text = gzip.decompress(real_data("runs/denovo/human_qe_hcd.mgf.gz").read_bytes()).decode()
    text = "".join(re.findall(r"BEGIN IONS.*?END IONS\n", text, re.DOTALL)[::5])
    labels = [re.sub("[^A-Z]", "", each).replace("I", "L") for each in re.findall("SEQ=(.*)", text)]
    tables = []
    for content in (text, re.sub("SEQ=.*", "SEQ=PEPTIDEK", text)):
        (tmp_path / "run.mgf").write_text(content)
        finished = site.run("denovo", tmp_path / "run.mgf", "--out", tmp_path / "o.csv", "--json")
        assert json.loads(finished.out)["files"][0]["fragment_tolerance"] == "0.02Da"
        tables.append(pd.read_csv(tmp_path / "o.csv"))
    assert tables[0].equals(tables[1])
    assert (tables[0]["sequence"] == labels).mean() >= 0.45


def test_every_spectrum_has_a_row_under_its_own_name(site, tmp_path):
    (tmp_path / "run.mgf").write_text(SPECTRUM * 2)
    finished = site.run("denovo", tmp_path / "run.mgf", "--out", tmp_path / "o.tsv")
    assert list(pd.read_csv(tmp_path / "o.tsv", sep="\t")["spectrum"]) == ["a", "a index=1"]
    assert "No sequence for 2" in finished.out
    assert "1 repeated title" in finished.err


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("o.tsv", ["--fragment-tolerance", "0.5"], "with its unit"),
        ("o.tsv", ["--fragment-tolerance", "20Da"], "0.001 to 1.5 Da"),
        ("o.tsv", ["--variable", "Nonsense@M"], "Unimod has no"),
        ("o.tsv", ["--variable", "Amidated@C-term"], "N-term"),
        ("o.tsv", ["--fixed", "-50@G"], "check the sign"),
        ("o.xlsx", [], "End the name with"),
        ("run.mgf", [], "one of the inputs"),
    ],
)
def test_bad_options_are_refused(site, tmp_path, out, options, message):
    (tmp_path / "run.mgf").write_text(SPECTRUM)
    finished = site.run("denovo", tmp_path / "run.mgf", "--out", tmp_path / out, *options)
    assert (finished.code, message in finished.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == [SPECTRUM]
