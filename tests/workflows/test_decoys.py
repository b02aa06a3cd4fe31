"""From import to export: the ways in which files tell decoys. The studies are simulated."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from support.studies import Study, hit

from peptarium.formats._records import Protein
from peptarium.methods._decoys import DecoyMarks
from peptarium.workflows.analysis import _analyze


@pytest.mark.parametrize(
    "mark",
    [
        "rev_sp|{0}|{0}_HUMAN",
        "REV__sp|{0}|{0}_HUMAN",
        "Reverse_sp|{0}|{0}_HUMAN",
        "XXX.sp|{0}|{0}_HUMAN",
        "sp|DECOY_{0}|{0}_HUMAN",
        "sp|{0}_REVERSED|{0}_HUMAN",
        "sp|{0}|{0}_HUMAN_rev",
        "sp|{0}|{0}_HUMAN:reversed",
    ],
)
def test_a_mark_is_found_anywhere_and_leads_to_the_twin(mark):
    names = ["P1", "P2", "P3"]
    targets = [f"sp|{name}|{name}_HUMAN" for name in names]
    decoys = [mark.format(name) for name in names]
    marks = DecoyMarks().marks_of(pd.Series([*targets, "sp|P04618|REV_HV1H2", *decoys]))
    assert marks.notna().tolist() == [False] * 4 + [True] * 3
    assert list(map(DecoyMarks().twin_of, decoys)) == targets


@pytest.mark.parametrize("mark", ["{}_rev", "XXX.sp|{}|X", "random_seq_{}"])
def test_decoys_that_only_their_accession_tells_count_once_each(site, tmp_path, mark):
    result = site.analyze(Study.typical(tmp_path, decoy_mark=mark).pepxml())
    assert (result["psms"], result["lowest_fdr"]) == (120, 1 / 120)


def test_a_fasta_with_decoys_of_its_own_mark_tells_them(site, tmp_path):
    """The engine lists each decoy under a target's name, as one that cuts accessions short does."""
    study = Study.typical(tmp_path)
    fasta = study.fasta()
    for scan in study.scans[120:]:
        scan.hits[0].proteins = (Protein("P0_0"),)
    result = site.analyze(study.pepxml(), fasta)
    assert (result["psms"], result["lowest_fdr"]) == (120, 1 / 120)


def test_with_all_ranks_0_the_best_score_is_the_top_hit(site, study):
    for scan in study.scans[:120]:
        worse = hit(scan.hits[0].sequence[-2::-1] + "K", "DECOY_X", rank=0, expect=50.0)
        scan.hits = [worse, replace(scan.hits[0], rank=0)]
    result = site.analyze(study.pepxml())
    assert (result["psms"], result["lowest_fdr"]) == (120, 1 / 120)


def test_a_decoy_search_without_its_target_search_is_refused(site, tmp_path):
    decoys = Study.typical(tmp_path, targets=0, decoys=40).pepxml()
    assert "only decoy hits" in site.error("analyze", decoys, "--project", "test")


def pout(study, name, scans, label=None):
    """Percolator's output, which has neither precursors nor charges."""
    rows = [["PSMId", "score", "q-value", "posterior_error_prob", "peptide", "proteinIds"]]
    for scan in scans:
        (top,) = scan.hits
        score = -math.log10(top.scores["expect"])
        rows.append([scan.native_id, score, 0.001, 0.01, f"K.{top.sequence}.A", top.proteins[0][0]])
    if label:
        for row, cell in zip(rows, ["Label", *map(label, scans)], strict=True):
            row.insert(1, cell)
    study.folder.mkdir(exist_ok=True)
    path = study.folder / name
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def halves(study):
    return (
        pout(study, "out_target.psms.txt", study.scans[:120]),
        pout(study, "out_decoy.psms.txt", study.scans[120:]),
    )


def test_percolators_target_and_decoy_files_are_one_search_without_spectra(site, study):
    result = site.analyze(*halves(study))
    assert (result["psms"], result["lowest_fdr"]) == (120, 1 / 120)
    rows = site.export("psms", result)
    assert len({row["run"] for row in rows}) == 1
    assert {(row["charge"], row["error_ppm"]) for row in rows} == {("0", "")}


@pytest.mark.parametrize("spectra_first", [True, False])
def test_hits_without_precursor_or_charge_get_them_from_their_spectra(site, study, spectra_first):
    for files in ([study.mgf()], halves(study))[:: 1 if spectra_first else -1]:
        site.store(*files)
    assert site.sql("SELECT count(spectrum_id), count(*) FROM query") == [(130, 130)]
    rows = site.export("psms", site.analyze())
    assert [(row["run"], row["charge"]) for row in rows] == [("sample", "2")] * 120
    assert max(abs(float(row["error_ppm"])) for row in rows) < 0.1


def test_percolators_targets_alone_claim_no_fdr(site, study):
    result = site.analyze(halves(study)[0], study.fasta())
    assert (result["psms"], result["lowest_fdr"]) == (0, None)


def test_decoys_that_only_a_label_tells_leave_their_namesakes_targets(site, tmp_path):
    study = Study.typical(tmp_path, decoy_mark="P0_0")
    path = pout(study, "all.pout", study.scans, lambda scan: 1 if scan.index < 120 else -1)
    result = site.analyze(path)
    assert (result["psms"], result["lowest_fdr"], result["protein_groups"]) == (120, 1 / 120, 60)


def test_a_rescoring_does_not_vote_beside_its_search(site, study):
    result = site.analyze(study.pepxml(), *halves(study))
    assert ([search["engine"] for search in result["searches"]], result["psms"]) == (["comet"], 120)
    assert ["rescores" in unused["reason"] for unused in result["unused"]] == [True, True]
    assert site.analyze("--method", "engine:percolator")["psms"] == 120


def reversed_hits(scans, **fields):
    return [
        replace(scan, hits=[hit(scan.hits[0].sequence[-2::-1] + "K", f"DECOY_{at}", **fields)])
        for at, scan in enumerate(scans)
    ]


def test_a_decoy_search_that_loses_every_spectrum_still_gives_an_fdr(site, study, tmp_path):
    targets = study.scans[:120]
    result = site.analyze(
        study.pepxml("t.pep.xml", scans=targets),
        study.pepxml("d.pep.xml", scans=reversed_hits(targets, expect=5.0)),
    )
    assert (result["psms"], result["lowest_fdr"], result["unused"]) == (120, 1 / 120, [])
    assert "d.pep.xml: no top-ranked hit is a decoy" in " ".join(result["warnings"])
    assert site.json("export", "mztab", "--analysis", 1, "--out", tmp_path / "a")["rows"] == 120


def test_scores_and_not_ranks_decide_between_a_target_and_a_decoy_search(site, study):
    """Half of the decoy search's first hits were filtered out. Its second ones beat the targets."""
    targets = study.scans[:120]
    decoys = reversed_hits(targets[:60], expect=5.0)
    decoys += reversed_hits(targets[60:], rank=2, expect=1e-20)
    paths = study.pepxml("t.pep.xml", scans=targets), study.pepxml("d.pep.xml", scans=decoys)
    assert site.analyze(*paths, "--fdr", 1)["psms"] == 60


def test_without_spectra_ties_fall_alike_however_a_file_names_its_scans(site, study, monkeypatch):
    targets = study.scans[:120]
    for scan, decoy in zip(targets, reversed_hits(targets), strict=True):
        scan.hits.append(replace(decoy.hits[0], scores=scan.hits[0].scores))
    renamed = [replace(scan, native_id=f"function=1 {scan.native_id}") for scan in study.scans]
    paths = study.pepxml("a.pep.xml"), study.pepxml("b.pep.xml", scans=renamed)

    def winners(path):
        return {row["sequence"] for row in site.export("psms", site.analyze(path, "--fdr", 1))}

    first, second = map(winners, paths)
    assert first == second
    assert 40 < len(first) < 80

    monkeypatch.setattr(_analyze, "LATEST_REVISION", 1)
    assert winners(paths[0]) != first
    monkeypatch.undo()
    site.sql("UPDATE analysis SET account = account::jsonb - 'revision' WHERE id = 3")
    assert [site.json("rerun", "--analysis", n)["identical"] for n in (1, 3)] == [True, True]


def test_cruxs_percolator_files_pair_up_though_every_sample_has_the_same_names(site, tmp_path):
    for seed in (0, 1):
        study = Study.typical(tmp_path / f"sample{seed}", seed=seed)
        # The scans that are decoys in one sample are targets in the other.
        names = [scan.native_id for scan in study.scans][:: -1 if seed else 1]
        scans = [replace(s, native_id=name) for s, name in zip(study.scans, names, strict=True)]
        pout(study, "percolator.target.psms.txt", scans[:120])
        pout(study, "percolator.decoy.psms.txt", scans[120:])
    result = site.analyze(tmp_path / "sample0", tmp_path / "sample1")
    assert (result["psms"], result["lowest_fdr"], result["unused"]) == (240, 1 / 240, [])
    runs = {(row["run"], row["proteins"][:2]) for row in site.export("psms", result)}
    assert len(runs) == len({run for run, _ in runs}) == 2
