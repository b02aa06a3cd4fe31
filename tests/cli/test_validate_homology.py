import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pyteomics.mass import fast_mass
from support.studies import Study

from peptarium.workflows.validation import _validation

TARGETS = 24
ANALYSE = ("--project", "p", "--method", "engine:comet", "--fdr", 0.05)


def with_ladders(spectrum, peptide):
    """Simulated: every b and y ion, and nothing else."""
    cuts = range(1, len(peptide))
    ions = {fast_mass(peptide[:at], ion_type="b", charge=1): 300.0 for at in cuts}
    ions |= {fast_mass(peptide[at:], ion_type="y", charge=1): 1000.0 for at in cuts}
    mz, intensity = np.array(sorted(ions.items())).T
    return replace(spectrum, mz=mz, intensity=intensity)


@pytest.fixture
def known(tmp_path):
    study = Study.typical(tmp_path / "study", targets=TARGETS, decoys=2)
    study.peptides = [scan.hits[0].sequence for scan in study.scans]
    study.mgf(spectra=list(map(with_ladders, study.spectra(), study.peptides)))
    # The decoys' twin is all cysteine, which random queries would match as well as any peptide.
    study.proteins = study.fasta(keep=lambda accession: accession != f"P0_{TARGETS // 2}")
    return study


def annotated(study, labels):
    entries = (study.folder / "sample.mgf").read_text().split("BEGIN IONS\n")[1:]
    path = study.folder.parent / "known <1>.mgf"
    lines = (f"seq={label}\n" if label else "" for label in labels)
    path.write_text("".join(f"BEGIN IONS\n{a}{b}" for a, b in zip(lines, entries, strict=True)))
    return path


def test_recall_falls_with_distance_and_all_outputs_agree(site, known, tmp_path):
    labels = [f"[+42.01]-{known.peptides[0]}", *known.peptides[1:-1], None]
    table, plot = tmp_path / "table.csv", tmp_path / "plot.svg"
    result = site.json(
        *("validate-homology", annotated(known, labels), "--fasta", known.proteins),
        *("--pam", "400,0", "--relative", known.proteins, "--out", table, "--plot", plot),
    )
    assert result["left_out"] == {"without a peptide": 1, "whose peptide is not in the FASTA": 1}
    assert (result["spectra_read"], result["known_spectra"]) == (TARGETS + 2, TARGETS)
    assert result["known_proteins"] == TARGETS / 2
    same, distant, relative = result["points"]
    assert (same["pam"], same["identity"], same["spectra"]["precision"]) == (0, 1, 1)
    assert same["spectra"]["recall"] > 0.8
    assert 0.5 < same["two_peptides"]["recall"] <= same["proteins"]["recall"]
    assert distant["spectra"]["recall"] < 0.2
    assert relative == same | {"database": "proteins.fasta", "pam": None}
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (len(rows), float(rows[0]["recall"])) == (9, same["spectra"]["recall"])
    words = "".join(ElementTree.parse(plot).getroot().itertext())
    assert "known <1>.mgf" in words
    assert f"Spectra, PAM 0: recall {same['spectra']['recall']:.1%}" in words


def test_labels_judge_the_hits_and_do_not_reach_the_sequencer(site, known, monkeypatch):
    given, sequence_spectra = [], _validation.sequence_spectra

    def watched(*arguments, **options):
        given.append(repr((arguments, options)))
        return sequence_spectra(*arguments, **options)

    monkeypatch.setattr(_validation, "sequence_spectra", watched)
    swapped = [*known.peptides[:TARGETS][::-1], None, None]
    path = annotated(known, swapped)
    result = site.json("validate-homology", path, "--fasta", known.proteins, "--pam", 0)
    spectra = result["points"][0]["spectra"]
    assert spectra["reported"] > TARGETS / 2
    assert spectra["right"] == result["points"][0]["proteins"]["right"] == 0
    (seen,) = given
    assert not [word for word in (*known.peptides, "scan=") if word in seen]


def test_an_analysis_gives_the_same_by_command_and_by_form(site, known):
    known.pepxml()
    site.json("analyze", known.folder, *ANALYSE)
    result = site.json("validate-homology", "--analysis", 1, "--pam", "0,30")
    assert result["known_spectra"] == TARGETS
    assert result["points"][0]["spectra"]["recall"] > 0.8
    assert "accepts nothing" in site.error("validate-homology", "--analysis", 1, "--fdr", 0.001)
    job = site.json("validate-homology", "--analysis", 1, "--pam", "0,30", "--queue")["job"]
    with site.app() as app:
        client, url = site.signed_in(app, "ann", "--admin"), f"/jobs/{job}/validation"
        assert "PAM distances" in client.get("/projects/1/start/validate-homology").text
        assert client.get(url).location == f"/jobs/{job}"
        site.run_jobs()
        assert site.json("jobs", "show", job)["result"]["points"] == result["points"]
        assert url in client.get(f"/jobs/{job}").text
        assert "PAM 30" in client.get(url).text
        assert "PAM 30" in client.get(f"{url}.svg").text
        assert len(client.get(f"{url}.tsv").text.splitlines()) == 7


def test_bad_input_is_explained(site, known, tmp_path):
    def error(path, *more, fasta=known.proteins):
        return site.error("validate-homology", path, "--fasta", fasta, *more)

    assert "SEQ=" in error(known.folder / "sample.mgf")
    assert "spectrum scan=10" in error(annotated(known, ["12345"] * len(known.peptides)))
    path, other = annotated(known, known.peptides), tmp_path / "other.fasta"
    other.write_text(">x\nMKWWHHEEPPLLR\n")
    assert "--relative" in error(path, fasta=other)
    other.write_text(">x\nACGTTGCAACGT\n")
    assert "nucleotide" in error(path, fasta=other)
    assert "pam" in error(path, "--pam", "ten")
    assert ".svg" in error(path, "--plot", tmp_path / "plot.png")
    assert "would be replaced" in error(path, "--out", path)
    assert "either" in error(path, "--analysis", 1)
