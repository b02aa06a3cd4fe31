import csv
import re
from dataclasses import replace

import pytest
from support.needs import real_data
from support.studies import Study, hit, peptides

from peptarium.formats._records import Protein

NARROW = {"peptide_mass_tolerance": "10", "peptide_mass_units": "2"}
WIDE = {"peptide_mass_tolerance": "3", "peptide_mass_units": "0"}


def counts(result):
    return result["method"], result["psms"], result["peptides"], result["protein_groups"]


def used(result):
    return [search["file"] for search in result["searches"]]


def engines(result):
    return [search["engine"] for search in result["searches"]]


@pytest.mark.parametrize("with_spectra", [True, False])
@pytest.mark.parametrize("with_fasta", [True, False])
@pytest.mark.parametrize("method", ["msplus", "learned"])
def test_two_engines_meet_on_each_spectrum(site, study, with_spectra, with_fasta, method):
    files = [study.pepxml(), study.xtandem()]
    files += [study.mgf()] * with_spectra + [study.fasta()] * with_fasta
    result = site.analyze(*files, "--method", method)
    assert counts(result) == (method, 120, 120, 60)
    assert result["lowest_fdr"] == 1 / 120
    assert {row["engines"] for row in site.export("psms", result)} == {"comet;xtandem"}


def test_without_spectra_differently_named_runs_are_still_one(site, study):
    result = site.analyze(
        study.pepxml(), study.xtandem(run="sample_centroided"), "--method", "msplus"
    )
    assert counts(result) == ("msplus", 120, 120, 60)


def test_the_same_input_gives_the_same_result_in_any_archive(site, new_site, study, tmp_path):
    study.mgf(), study.pepxml(), study.xtandem(), study.fasta()
    with new_site() as other:
        other.json("import", Study.typical(tmp_path, seed=9).pepxml(), "--project", "earlier")
        for file in sorted(study.folder.iterdir(), reverse=True):
            other.store(file)
        results = [(site, site.analyze(study.folder)), (other, other.analyze())]
        for table in ("psms", "peptides", "proteins"):
            first, second = (its.export(table, result) for its, result in results)
            assert first == second


def test_of_two_searches_by_one_engine_the_narrower_is_used_unless_told(site, study):
    study.pepxml("a_wide.pep.xml", **WIDE), study.pepxml("b_narrow.pep.xml", **NARROW)
    result = site.analyze(study.folder)
    assert (result["method"], result["psms"], used(result)) == (
        "learned",
        120,
        ["b_narrow.pep.xml"],
    )
    assert "narrower" in result["unused"][0]["reason"]
    assert "--prefer" in site.run("analyze", "--project", "test").out
    assert used(site.analyze(study.folder, "--prefer", "wide")) == ["a_wide.pep.xml"]
    assert used(site.analyze(study.folder / "a_wide.pep.xml")) == ["a_wide.pep.xml"]


def test_one_search_in_two_formats_is_one_engine(site, study):
    result = site.analyze(study.xtandem(), study.pepxml(engine="X! Tandem"))
    assert (counts(result), engines(result)) == (("learned", 120, 120, 60), ["xtandem"])


def test_one_search_under_two_engine_names_is_one_engine(site, study):
    result = site.analyze(study.pepxml(), study.pepxml(engine="SEQUEST"))
    assert engines(result) == ["comet"]
    assert "same scores" in result["unused"][0]["reason"]


def test_a_separate_decoy_search_competes(site, study):
    targets, decoys = study.scans[:120], study.scans[120:]
    winner = replace(targets[0], hits=[hit("WWWWAAAAK", "DECOY_X", expect=1e-20)])
    files = (
        study.pepxml("t.pep.xml", scans=targets),
        study.pepxml("d.pep.xml", scans=[winner, *decoys]),
    )
    result = site.analyze(study.mgf(), *files)
    assert result["lowest_fdr"] == 2 / 119


def test_without_decoys_the_fdr_is_not_estimable(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    result = site.analyze(study.pepxml(), study.xtandem())
    assert (result["psms"], result["lowest_fdr"]) == (0, None)
    assert "not estimable" in result["explanation"]
    assert [row["q_value"] for row in site.export("psms", result, "--fdr", 1)] == [""] * 120
    assert "decoys" in site.error("analyze", "--project", "test", "--method", "msplus")


def test_decoys_in_the_fasta_alone_do_not_make_the_fdr_estimable(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    assert site.analyze(study.pepxml(), study.fasta())["lowest_fdr"] is None


def test_an_engine_without_decoys_is_left_out(site, study):
    result = site.analyze(study.pepxml(), study.xtandem(scans=study.scans[:120]))
    assert engines(result) == ["comet"]
    assert any("no decoy hits" in warning for warning in result["warnings"])


def test_an_unusual_decoy_mark_can_be_named(site, tmp_path):
    path = Study.typical(tmp_path, decoy_mark="{}.fake").pepxml()
    assert site.analyze(path)["lowest_fdr"] is None
    assert site.analyze(path, "--decoy-pattern", r"\.fake$")["psms"] == 120


def test_decoys_that_the_engine_made_need_not_be_in_the_fasta(site, study):
    fasta = study.fasta(keep=lambda accession: "DECOY" not in accession)
    result = site.analyze(study.pepxml(), fasta)
    assert (result["psms"], result["lowest_fdr"]) == (120, 1 / 120)


def test_the_wrong_fasta_is_refused(site, study):
    wrong = Study.typical(study.folder, seed=7).fasta("wrong.fasta")
    assert "wrong.fasta: 120 of 120" in site.error(
        "analyze", study.pepxml(), wrong, "--project", "p"
    )


def test_the_index_adds_proteins_that_the_engine_did_not_list(site, study):
    peptide = next(s.hits[0].sequence for s in study.scans if "L" in s.hits[0].sequence)
    variant = Protein("VARIANT", "", "GG" + peptide.replace("L", "I"))
    result = site.analyze(study.pepxml(), study.fasta(extra=[variant]))
    (row,) = (row for row in site.export("psms", result) if row["sequence"] == peptide)
    assert row["proteins"].split(";")[1:] == ["VARIANT"]
    starts = "SELECT start FROM peptide_location JOIN protein ON id = protein_id"
    assert site.sql(f"{starts} WHERE accession = 'VARIANT'") == [(3,)]


@pytest.mark.parametrize(
    ("before", "options", "is_target"),
    [("GR", [], True), ("GG", [], False), ("GG", ["--set", "target_anywhere=true"], True)],
)
def test_a_decoy_peptide_inside_a_target_protein(site, study, before, options, is_target):
    study.add(hit("AALGDEFWK", "DECOY_Q", expect=1e-12))
    fasta = study.fasta(extra=[Protein("HOLDER", "", before + "AAIGDEFWK")])
    result = site.analyze(study.pepxml(), fasta, "--fdr", 0.02, *options)
    assert result["psms"] == 120 + is_target


def test_one_accession_with_two_sequences_is_two_proteins(site, study):
    second = Protein("P0_0", "", study.scans[0].hits[0].sequence)
    result = site.analyze(study.pepxml(), study.fasta(extra=[second]))
    assert site.export("psms", result)[0]["proteins"] == "P0_0;P0_0#2"


def test_charge_copies_of_a_scan_count_once(site, study):
    original = study.scans[0]
    rival = hit("WWWWAAAAAAAAAK", "P9", expect=1e-5)
    study.scans.append(replace(original, charge=3, native_id="copy scan=10", hits=[rival]))
    assert site.analyze(study.mgf(), study.pepxml())["psms"] == 120


def test_charge_copies_without_scan_numbers_count_once(site, study):
    for at, scan in enumerate(study.scans):
        scan.native_id, scan.scan_number = f"Cmpd {at}", None
    study.scans += [replace(scan, charge=3) for scan in study.scans]
    assert site.analyze(study.mgf(), study.xtandem())["psms"] == 120


def test_without_spectra_an_isotope_correction_does_not_make_a_second_scan(site, study):
    moved = [
        replace(s, precursor_mz=s.precursor_mz + 0.5 * (at % 3 == 0))
        for at, s in enumerate(study.scans)
    ]
    assert site.analyze(study.pepxml(), study.xtandem(scans=moved))["psms"] == 120


def test_without_spectra_two_samples_of_one_name_are_two_runs(site, tmp_path):
    files = [Study.typical(tmp_path / str(seed), seed=seed).pepxml() for seed in (1, 2)]
    assert site.analyze(*files)["psms"] == 240


def test_searches_of_two_halves_of_a_run_are_both_used(site, study):
    halves = [study.pepxml(f"{n}.pep.xml", scans=study.scans[n::2]) for n in (0, 1)]
    assert site.analyze(study.mzml(), *halves)["psms"] == 120


def test_scans_that_are_in_two_runs_count_once(site, study):
    for half in (0, 1):
        spectra, scans = study.spectra()[half::2], study.scans[half::2]
        site.store(
            study.mgf(f"{half}.mgf", spectra),
            study.pepxml(f"{half}.pep.xml", scans=scans, run=str(half)),
        )
    site.store(study.mzml(), study.pepxml())
    result = site.analyze()
    assert (result["psms"], used(result)) == (120, ["sample.Comet.pep.xml"])
    assert any("would count twice" in warning for warning in result["warnings"])


def test_a_search_that_is_left_out_leaves_no_trace(site, study):
    path = study.pepxml()
    path.write_text(path.read_text().replace("DECOY_", "unrecognised"))
    result = site.analyze(path, study.xtandem(), "--fdr", 0.05)
    assert counts(result) == counts(site.analyze(study.xtandem(), "--fdr", 0.05))


def test_engines_with_different_decoys_are_not_combined(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    for at, sequence in enumerate(peptides(200, seed=4)):
        study.add(hit(sequence, f"{'DECOY_' * (at % 2)}Q{at}", expect=1 + at))

    def with_own_decoy(scan):
        (found,) = scan.hits
        other = replace(found, sequence=found.sequence[-2::-1] + "K")
        return replace(scan, hits=[other]) if "DECOY" in found.proteins[0].accession else scan

    assert engines(site.analyze(study.pepxml(), study.xtandem())) == ["comet", "xtandem"]
    own = study.xtandem("own.xml", [with_own_decoy(scan) for scan in study.scans])
    result = site.analyze(study.pepxml(), own)
    assert engines(result) == ["comet"]
    assert any("same decoys in every search" in warning for warning in result["warnings"])
    for method in ("learned", "msplus"):
        arguments = (study.pepxml(), own, "--project", "test", "--method", method)
        assert "same decoys in every search" in site.error("analyze", *arguments)


def test_one_name_that_looks_marked_does_not_make_the_fdr_estimable(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    study.add(hit("AGDEFSTVWYK", "HIV1_Rev", expect=1))
    assert site.analyze(study.pepxml())["lowest_fdr"] is None


def test_results_filtered_of_their_top_decoys_get_a_warning(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    study.scans[0].hits.append(hit("AGDEFSTVWYK", "DECOY_Q", rank=2, expect=1))
    assert "filtered before import" in site.analyze(study.pepxml())["warnings"][0]


@pytest.mark.parametrize(("mark", "length"), [("DECOY_", 3500), ("rev_", 520)])
def test_decoys_that_were_not_searched_do_not_lower_the_fdr(site, study, mark, length):
    extra = [Protein(f"{mark}OTHER{n}", "", "C" * length) for n in range(3)]
    assert site.analyze(study.pepxml(), study.fasta(extra=extra))["lowest_fdr"] == 1 / 120


def test_spectra_that_fit_no_search_get_a_warning(site, study):
    other = Study.typical(study.folder, run="other", seed=8).mgf()
    assert "no search fits other.mgf" in site.analyze(study.pepxml(), other)["warnings"][0]


def test_a_failed_search_is_not_blamed_on_its_size(site, tmp_path):
    study = Study(tmp_path)
    for at, sequence in enumerate(peptides(100)):
        study.add(hit(sequence, f"{'DECOY_' * (at % 3 == 0)}P{at}", expect=1 + at))
    assert "Too many decoys" in site.analyze(study.pepxml())["explanation"]


def test_proteins_at_another_fdr_say_that_they_were_not_regrouped(site, study, tmp_path):
    study.add(hit("AGDEFSTVWYK", "WEAK", expect=1.245))
    result = site.analyze(study.pepxml(), "--method", "engine:comet")
    arguments = ("export", "proteins", "--analysis", result["analysis"])
    warnings = site.json(*arguments, "--out", tmp_path / "out.tsv", "--fdr", 0.1)["warnings"]
    assert "grouped for 1% FDR" in warnings[0]


def test_a_protein_cut_applies_only_where_it_can_be_resolved(site, study):
    strict, loose = (site.analyze(study.pepxml(), "--fdr", fdr) for fdr in (0.01, 0.02))
    assert (strict["protein_groups"], strict["protein_fdr_applied"]) == (60, False)
    assert any("no protein-level cut" in warning for warning in strict["warnings"])
    assert (loose["protein_groups"], loose["protein_fdr_applied"]) == (60, True)


def sequest_and_mascot(study):
    def scored(name, factor):
        return [
            replace(s, hits=[replace(h, scores={name: h.scores["merit"] * factor}) for h in s.hits])
            for s in study.scans
        ]

    return (
        study.pepxml(engine="SEQUEST", scans=scored("xcorr", 1)),
        study.pepxml(engine="MASCOT", scans=scored("ionscore", 12)),
    )


def test_sequest_and_mascot_use_the_papers_constants(site, tmp_path):
    study = Study(tmp_path)
    for at, (sequence, merit) in enumerate(zip(peptides(3), (3.5, 2.0, 1.9), strict=True)):
        study.add(hit(sequence, f"P{at}", merit=merit))
    result = site.analyze(*sequest_and_mascot(study), "--fdr", 1)
    found = [(row["rule"], float(row["score"])) for row in site.export("psms", result)]
    assert found == [("threshold", pytest.approx(6.3)), ("consensus", pytest.approx(3.6))]
    assert site.analyze("--fdr", 1, "--set", "scx_fractions.sample=10")["psms"] == 0
    assert site.analyze("--fdr", 1, "--set", "msplus.min_sumscore=3.4")["psms"] == 3


def test_the_preset_holds_after_a_third_engine_is_left_out(site, study):
    third = study.xtandem(scans=study.scans[:120])
    for at, scan in enumerate(study.scans):
        scan.hits[0].scores = {"merit": 3 - at / 200}
    assert counts(site.analyze(*sequest_and_mascot(study), third, "--method", "msplus"))[:2] == (
        "msplus",
        120,
    )


def test_table_3_comes_out_of_the_whole_workflow(site, tmp_path):
    with real_data("papers/resing-2004-table3.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    study = Study(tmp_path)
    for at, row in enumerate(rows):
        study.add(hit(row["peptide"], *row["proteins"].split(";"), merit=9 - at / 10))
    result = site.analyze(*sequest_and_mascot(study), "--fdr", 1)
    ours = {"725": "1", "770": "2", "775": "3", "787": "4", "788": "5", "789": "6"}
    expected = {r["peptide"]: re.sub(r"\d+", lambda n: ours[n[0]], r["label"]) for r in rows}
    assert {row["sequence"]: row["label"] for row in site.export("peptides", result)} == expected
    assert result["protein_groups"] == 6
