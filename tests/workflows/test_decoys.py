"""From import to export: the ways in which files tell decoys. The studies are simulated."""

from dataclasses import replace

import pandas as pd
import pytest
from support.studies import Study, hit

from peptarium.formats._records import Protein
from peptarium.methods._decoys import DecoyMarks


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
