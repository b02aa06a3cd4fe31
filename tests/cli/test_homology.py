import csv

import pytest
from support.commands import Site
from support.needs import real_data

PROTEIN = "MAKWCDEFHIYMNRAAGSTPVQEDLKHHTSYPQDNEFVAMR"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The command needs no archive."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "db.fasta").write_text(f">P1\n{PROTEIN}\n>DECOY_P1\n{PROTEIN}\n>P1\nA{PROTEIN}\n")
    (tmp_path / "peptides.txt").write_text("WCDEFHIYMNR\nHHTSYPQDNEFVAMR\nGGGK\n")
    return Site(tmp_path / "home")


def arguments(path="peptides.txt", fasta="db.fasta", out="hits.tsv"):
    return "homology", path, "--fasta", fasta, "--out", out


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_a_list_of_peptides_is_searched_against_the_targets(site, tmp_path):
    result = site.json(*arguments(), "--ms-blast", "query.txt")
    places = [(r["protein"], r["start"], r["end"]) for r in rows_of(tmp_path / "hits.tsv")]
    assert places == [
        ("P1", "3", "14"), ("P1#2", "4", "15"), ("P1", "26", "41"), ("P1#2", "27", "42")
    ]  # fmt: skip
    assert (result["hits"], result["spectra_with_hits"], result["runs"][0]["spectra"]) == (4, 2, 3)
    assert (tmp_path / "query.txt").read_text() == "BWCDEFHLYMNR-BHHTSYPQDNEFVAMR-BGGGK\n"
    assert not (tmp_path / "home").exists()


def test_ion_trap_fragments_make_q_and_k_alike(site, tmp_path):
    finished = site.run(*arguments(), "--fragment-tolerance", "0.5Da")
    assert "4 significant hits of 2 spectra" in finished.out
    assert rows_of(tmp_path / "hits.tsv")[-1]["query"] == "BHHTSYPZDNEFVAMR"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("db.fasta", ">gene\nacgtacggtcaNNNNtgacgt\n", "nucleotide sequences"),
        ("db.fasta", f">DECOY_P1\n{PROTEIN}\n", "no protein that is not a decoy"),
        ("db.fasta", "BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n", "not FASTA"),
        ("peptides.txt", "", "empty"),
        ("peptides.txt", "XXXX\n", "the query is empty"),
        ("peptides.txt", "\n \n", "empty"),
    ],
)
def test_unusable_input_is_explained(site, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    error = site.error(*arguments())
    assert name in error
    assert message in error
    assert not (tmp_path / "hits.tsv").exists()


def test_no_input_is_replaced(site):
    assert "is an input" in site.error(*arguments(out="db.fasta"))
    assert "Name two files" in site.error(*arguments(), "--ms-blast", "hits.tsv")


def test_spectra_are_sequenced_and_then_searched(site, tmp_path):
    spectra = real_data("runs/ecoli/Ecoli_MS2_small.mgf.gz")
    site.json(*arguments(spectra, real_data("runs/proteomes/salmonella_typhimurium_lt2.fasta.gz")))
    rows = rows_of(tmp_path / "hits.tsv")
    assert len({row["spectrum"] for row in rows}) >= 3
    assert all(int(row["score"]) > float(row["threshold"]) for row in rows)
