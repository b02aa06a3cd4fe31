"""A made-up sample whose every spectrum has a known fate."""

import csv
import gzip
import hashlib
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.studies import Study, hit, peptides

from peptarium.chemistry._fragments import fragment_ions
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.store.discovery import _discoveries
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._input_files import discover

# Of scans without a hit: what each is, and its peptide.
UNASSIGNED = {
    "new 1": "AEFWDYLTVHPEK",
    "new 2": "TYDLPWEHFSVAR",
    "lone": "VHDYMEPWLFTAK",
    "known": "LDWSEHYFPMTVR",
    "nowhere": "SPEVTDLAYEDTK",
    "glycine": "WYHFGGGGDWMYK",
    "blank": "FWEMHDTYPLVEK",
}
UNFILTERED = ("--set", "quality_filter=false", "--set", "adapt=false")
ACCEPTED = 120


def with_ladders(spectrum, sequence, rng):
    ions = fragment_ions(Peptidoform(sequence), 1)
    mz = np.array([ion.mz for ion in ions])
    heights = np.array([1000.0 if ion.series == "y" else 300.0 for ion in ions])
    heights *= rng.uniform(0.6, 1, len(ions))
    return replace(spectrum, mz=np.sort(mz), intensity=heights[np.argsort(mz)])


def write_sample(folder):
    study, rng = Study.typical(folder / "run"), np.random.default_rng(0)
    searched = list(study.scans)
    study.fasta()
    for sequence in UNASSIGNED.values():
        study.add(hit(sequence))
    # The decoys' scans keep their three peaks of noise.
    spectra = [
        spectrum
        if ACCEPTED <= at < len(searched)
        else with_ladders(spectrum, scan.hits[0].sequence, rng)
        for at, (spectrum, scan) in enumerate(zip(study.spectra(), study.scans, strict=True))
    ]
    study.mgf(spectra=spectra), study.pepxml(scans=searched)
    filler, its = peptides(8, seed=5, length=30), UNASSIGNED
    related = {
        # One substitution, and an I for an L.
        "NEW": filler[0] + its["new 1"].replace("TV", "SV") + its["new 2"].replace("L", "I"),
        "LONE": filler[1] + its["lone"],
        "KNOWN": "MR" + searched[0].hits[0].sequence + searched[1].hits[0].sequence + its["known"],
        "GLYCINE": filler[2] + its["glycine"],
        "BLANK": filler[3] + its["blank"],
        "ABSENT": "".join(filler[4:]),
    }
    fasta = folder / "related.fasta"
    fasta.write_text("".join(f">{name} About {name}\n{text}\n" for name, text in related.items()))
    named = dict(zip(UNASSIGNED, spectra[len(searched) :], strict=True))
    blank = Study(folder).mgf("blank.mgf", [named["blank"]])
    return SimpleNamespace(study=study, fasta=fasta, related=related, named=named, blank=blank)


@pytest.fixture(scope="module")
def sample(shared_site, tmp_path_factory):
    sample = write_sample(tmp_path_factory.mktemp("discovery"))
    shared_site.analyze(sample.study.folder, "--method", "engine:comet")
    shared_site.json("library", "create", "blanks", sample.blank)
    sample.command = ("discover", "--analysis", 1, "--fasta", sample.fasta)
    return sample


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def fates_in(folder, sample):
    fates = {row["spectrum"]: row["fate"] for row in table(folder / "spectra.tsv")}
    return {name: fates[spectrum.native_id] for name, spectrum in sample.named.items()}


def test_each_spectrum_stops_at_its_own_step(shared_site, sample, tmp_path):
    options = ("--library", "blanks", "--min-peptides", 2, "--out", tmp_path)
    found = shared_site.json(*sample.command, *options, "--set", "adapt=false")
    assert fates_in(tmp_path, sample) == {
        "new 1": "new",
        "new 2": "new",
        "lone": "one_peptide",
        "known": "one_peptide",
        "nowhere": "no_hit",
        "glycine": "glycine",
        "blank": "background",
    }
    assert (found["fates"]["assigned"], found["fates"]["low_quality"]) == (ACCEPTED, 10)
    assert found["spectra"] == len(sample.study.scans) == len(table(tmp_path / "spectra.tsv"))
    assert [step["spectra"] for step in found["funnel"]] == [137, 17, 16, 6, 6, 6, 5, 4, 2, 2]
    assert [(p["accession"], p["peptides"]) for p in found["new_proteins"]] == [("NEW", 2)]
    assert found["library"] == found["settings"]["library"] == "blanks@1"
    assert found["fasta_sha256"] == hashlib.sha256(sample.fasta.read_bytes()).hexdigest()
    for row in table(tmp_path / "hits.tsv"):
        place = slice(int(row["start"]) - 1, int(row["end"]))
        assert sample.related[row["protein"]][place] == row["aligned_protein"]
        assert float(row["score"]) > found["runs"][0]["threshold"]
    assert "B" + UNASSIGNED["new 2"] in (tmp_path / "sample.msblast.txt").read_text().split("-")


def test_the_three_way_split_with_an_adapted_sequencer(shared_site, sample, tmp_path):
    printed = shared_site.run(*sample.command, "--out", tmp_path).out
    assert "gives 3 protein groups that the database search missed, from 4 spectra" in printed
    assert "The threshold is no FDR" in printed
    assert f"model adapted to {ACCEPTED} peptides" in printed
    assert fates_in(tmp_path, sample)["known"] == "known"
    routes = [(row["route"], row["accession"]) for row in table(tmp_path / "groups.tsv")]
    assert routes[0] == ("homology", "NEW")
    assert routes[3] == ("both", "KNOWN")
    assert [route for route, _ in routes[4:]] == ["database"] * 59
    members = [row for row in table(tmp_path / "proteins.tsv") if row["route"] == "both"]
    assert [(row["source"], row["accession"]) for row in members] == [
        ("homology", "KNOWN"),
        ("database", "P0_0"),
    ]


def test_the_filters_follow_the_set_that_an_analysis_was_limited_to(shared_site, sample, tmp_path):
    site = shared_site
    own = site.json("filter", "background", "--project", "test", "--library", "blanks", "--name=s")
    analysis = site.analyze("--method", "engine:comet", "--set", "filtered_set=s")["analysis"]
    options = ("--fasta", sample.fasta, "--set", "adapt=false", "--out", tmp_path)
    found = site.json("discover", "--analysis", analysis, *options)
    assert fates_in(tmp_path, sample)["blank"] == "excluded"
    parent = site.sql("SELECT parent_id FROM filtered_set WHERE id = :id", id=found["filtered_set"])
    assert parent == [(own["set"],)]


def casanovo_file(path, rows):
    """`rows` are a spectrum and the peptide that it is given."""
    lines = [
        "MTD\tmzTab-version\t1.0.0",
        "MTD\tsoftware[1]\t[MS, MS:1003281, Casanovo, 4.2.0]",
        f"MTD\tms_run[1]-location\tfile:///data/{path.stem}.mgf",
        "PSH\tsequence\tPSM_ID\tsearch_engine_score[1]\tcharge\texp_mass_to_charge\tspectra_ref"
        "\topt_ms_run[1]_aa_scores",
    ]
    for number, (spectrum, peptide) in enumerate(rows, start=1):
        scores = ",".join(["0.9"] * len(peptide))
        place = f"ms_run[1]:index={spectrum.position}"
        lines.append(
            f"PSM\t{peptide}\t{number}\t0.9\t2\t{spectrum.precursor_mz}\t{place}\t{scores}"
        )
    path.write_text("\n".join(lines) + "\n")
    return path


def test_another_tool_is_merged_in_under_any_name_of_the_run(shared_site, sample, tmp_path):
    absent, named = sample.related["ABSENT"][:14], sample.named
    rows = [(named["nowhere"], absent), (named["new 2"], UNASSIGNED["new 2"])]
    results, out = casanovo_file(tmp_path / "renamed.mztab", rows), tmp_path / "out"
    found = shared_site.json(*sample.command, *UNFILTERED, "--sequences", results, "--out", out)
    assert found["tools"]["casanovo"] == 2
    tools = {row["spectrum"]: (row["protein"], row["tool"]) for row in table(out / "hits.tsv")}
    assert tools[named["nowhere"].native_id] == ("ABSENT", "casanovo")
    assert tools[named["new 2"].native_id] == ("NEW", "casanovo+peptarium")
    foreign = [(replace(named["lone"], precursor_mz=333.3), absent)]
    results = casanovo_file(tmp_path / "sample.mztab", foreign)
    assert "fit no spectrum of sample" in shared_site.error(*sample.command, "--sequences", results)


def test_de_novo_results_in_a_folder_are_no_search_results(tmp_path):
    study = Study.typical(tmp_path / "run", targets=3, decoys=0)
    study.mgf(), study.pepxml()
    results = casanovo_file(study.folder / "sample.mztab", [(study.spectra()[0], "PEPTIDEK")])
    with discover([study.folder], Progress()) as found:
        assert [file.format for file in found.files] == ["mgf", "pepxml"]
        assert "de novo" in found.skipped[0].reason
    with discover([results], Progress()) as found:
        assert [file.format for file in found.files] == ["mztab"]
    searched = results.read_text().replace("PSH\t", "PSH\taccession\t")
    results.write_text(searched.replace("PSM\t", "PSM\tP1\t"))
    with discover([study.folder], Progress()) as found:
        assert "mztab" in [file.format for file in found.files]


@pytest.mark.parametrize(("rule", "reliability"), [("mean", 0.4), ("best-four", 0.9)])
def test_the_reliability_rule_judges_every_tool(shared_site, sample, tmp_path, rule, reliability):
    results = casanovo_file(tmp_path / "sample.mztab", [(sample.named["nowhere"], "WWHHMMYYK")])
    results.write_text(results.read_text().replace(",0.9" * 8, ",0.9" * 3 + ",0" * 5))
    options = ("--sequences", results, "--set", f"reliability_rule={rule}", "--out", tmp_path / "o")
    shared_site.json(*sample.command, *UNFILTERED, *options)
    rows = {row["tool"]: row for row in table(tmp_path / "o/sequences.tsv") if row["sequence"]}
    assert float(rows["casanovo"]["reliability"]) == pytest.approx(reliability)
    assert rows["casanovo"]["is_reliable"] == str(reliability > 0.5).lower()
    own = sorted(map(float, rows["peptarium"]["probabilities"].split(";")))
    counted = own if rule == "mean" else own[-4:]
    assert float(rows["peptarium"]["reliability"]) == pytest.approx(np.mean(counted), abs=1e-4)


def test_an_empty_query_is_stored_with_its_funnel(shared_site, sample):
    found = shared_site.json(*sample.command, *UNFILTERED, "--set", "min_reliability=1")
    assert found["groups"] == {"homology": 0, "both": 0, "database": 60}
    assert found["fates"]["unsequenced"] + found["fates"]["unreliable"] == 17
    assert any("the query is empty" in warning for warning in found["warnings"])


def test_charge_copies_count_once_and_a_finished_run_is_named(site, sample, tmp_path):
    done = Study.typical(tmp_path, run="done", targets=3, decoys=0)
    copied = Study.typical(tmp_path, run="copied", seed=1, targets=3, decoys=0)
    scan = replace(sample.named["new 1"], native_id=None, scan_number=900)
    copies = [replace(scan, title=f"copied.900.900.{z}", charges=(z,)) for z in (3, 2)]
    copied.mgf(spectra=[*copied.spectra(), *copies]), copied.pepxml(), done.mgf(), done.pepxml()
    site.analyze(tmp_path, "--fdr", 1)
    found = site.json("discover", "--analysis", 1, "--fasta", sample.fasta, *UNFILTERED)
    assert (found["spectra"], found["fates"]["new"]) == (7, 1)
    assert "No unassigned spectra at 100% FDR in done." in found["warnings"]
    assert [run["run"] for run in found["runs"] if run["threshold"] is None] == ["done"]

    site.json("library", "create", "all", Study(tmp_path).mgf("all.mgf", copies))
    found = site.json("discover", "--analysis", 1, "--fasta", sample.fasta, "--library", "all")
    assert {fate: n for fate, n in found["fates"].items() if n} == {"assigned": 6, "background": 1}


def test_a_failure_at_the_end_leaves_no_set_behind(shared_site, sample, monkeypatch):
    def fail(*_, **__):
        raise OSError("The disk is full")

    before = shared_site.contents()
    monkeypatch.setattr(_discoveries, "copy_frame", fail)
    finished = shared_site.run(*sample.command, "--library", "blanks", "--set", "adapt=false")
    assert "The disk is full" in finished.err
    assert shared_site.contents() == before


def test_what_cannot_work_is_refused_before_any_filter(site, sample, tmp_path):
    def refusal(analysis, fasta=sample.fasta, *more):
        message = site.error("discover", "--analysis", analysis, "--fasta", fasta, *more)
        assert "Measuring" not in message
        return message

    assigned = Study.typical(tmp_path / "assigned", decoys=0, targets=5)
    site.analyze(assigned.pepxml(), "--fdr", 1)
    site.analyze(assigned.mgf(), "--fdr", 1)
    (genome := tmp_path / "genome.fasta").write_text(">chr1\n" + "ACGTTGCAAGGC" * 50 + "\n")
    before = site.contents()
    for queue in ((), ("--queue",)):
        assert "has no stored spectra" in refusal(1, sample.fasta, *queue)
        assert "genome.fasta holds nucleotide sequences" in refusal(2, genome, *queue)
        assert "assigns all of its 5 spectra" in refusal(2, sample.fasta, *queue)
        assert "no library 'none'" in refusal(2, sample.fasta, "--library", "none", *queue)
    assert "exists already" in refusal(2, sample.fasta, "--out", tmp_path)
    assert site.contents() == before


def test_a_label_that_the_sequencer_lacks_is_named(site, sample, tmp_path):
    study = Study.typical(tmp_path / "labelled", targets=5, decoys=0)
    for scan in study.scans:
        (found,) = scan.hits
        label = {
            "shifts": (MassShift(0, 229.162932),),
            "engine_mass": found.engine_mass + 229.162932,
        }
        scan.hits[0] = replace(found, **label)
    study.add(hit("PEPTLDEK"))
    site.analyze(study.mgf(), study.pepxml(scans=study.scans[:-1]), "--fdr", 1)
    command = ("discover", "--analysis", 1, "--fasta", sample.fasta, *UNFILTERED)
    warned = " ".join(site.json(*command)["warnings"])
    assert "100% of the accepted peptides have +229.16 Da at N-term" in warned
    assert "no sequence for 3 proteins" in warned
    told = site.json(*command, "--set", 'denovo.fixed=["TMT6plex@N-term"]')
    assert "accepted peptides have" not in " ".join(told["warnings"])


def test_a_job_from_the_form_survives_backup_and_goes_with_its_project(
    site, new_site, sample, tmp_path
):
    site.analyze(sample.study.folder, "--method", "engine:comet")
    site.json("library", "create", "blanks", sample.blank)
    with site.app() as app:
        client = site.signed_in(app, "boss", "--admin")
        assert "related species' protein FASTA" in client.get("/projects/1/start/discover").text
        url = app.url_map.bind("").build("api_uploads.upload", {"project_id": 1})
        packed = gzip.compress(sample.fasta.read_bytes())
        upload = client.post(f"{url}?name=related.fa.gz", data=packed).json["id"]
        form = {"analysis": 1, "uploads": json.dumps([upload]), "library": "blanks"}
        job = client.post("/projects/1/start/discover", data=form | {"quality_filter": 1}).location
        site.run_jobs()
        assert "Homology to related.fa.gz gives" in client.get(job).text
        assert "/analyses/1/discovery?discovery=1" in client.get(job).text
    checksum = hashlib.sha256(sample.fasta.read_bytes()).hexdigest()
    ((*facts, settings),) = site.sql("SELECT fasta_sha256, actor, settings FROM discovery")
    assert facts == [checksum, "boss"]
    assert settings["homology"]["q_is_k"] is None

    tables = [name for name in site.contents()[0] if name.startswith("discovery")]
    stored = {name: site.sql(f"SELECT * FROM {name} ORDER BY 1, 2") for name in tables}
    assert all(stored.values())
    site.json("bin", "add", "--set", 2)
    assert "needed by analysis 1" in site.error("bin", "purge", "--set", 2)
    site.json("bin", "add", "--analysis", 1), site.json("bin", "restore", "--analysis", 1)
    site.json("backup", tmp_path / "backup.zip")
    with new_site() as restored:
        restored.json("restore", tmp_path / "backup.zip")
        assert {n: restored.sql(f"SELECT * FROM {n} ORDER BY 1, 2") for n in tables} == stored
    site.json("bin", "add", "--project", "test"), site.json("bin", "purge", "--project", "test")
    sizes, files = site.contents()
    assert [sizes[name] for name in (*tables, "filtered_set")] == [0] * 8
    assert files == []
