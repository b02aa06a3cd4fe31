"""Whole analyses of real runs. The expected counts are those of plain reference implementations."""

import gzip
import math
import re

import pytest
from pyteomics import mgf
from support.needs import real_data

from peptarium.chemistry._masses import to_neutral_mass

# Of the larger folders, what the smaller ones do not cover already.
USUAL = ("*.mgf.gz", "*.mzML.gz", "*.fasta.gz", "*_narrow*.xml.gz", "*.sage_narrow.tsv.gz")
PATTERNS = {"human_qe": USUAL, "bsa": (*USUAL, "*.idXML.gz", "BSA1.comet_narrow.txt.gz")}


def files_of(name, patterns=()):
    folder = real_data(f"runs/{name}")
    patterns = patterns or PATTERNS.get(name, ())
    return [path for pattern in patterns for path in sorted(folder.glob(pattern))] or [folder]


@pytest.fixture(scope="module")
def analyze(shared_site):
    def run(name, *arguments):
        return shared_site.json("analyze", *files_of(name), "--project", name, *arguments)

    return run


@pytest.mark.parametrize(
    ("name", "runs", "searches"),
    [
        ("bsa", 2, 9),
        ("human_qe", 1, 3),
        ("ecoli", 1, 11),
        ("yeast", 1, 11),
        ("hela_isoforms", 1, 11),
        ("neospora_3engines", 1, 3),
    ],
)
def test_every_hit_is_joined_and_has_the_engines_mass(shared_site, analyze, name, runs, searches):
    result = analyze(name, "--fdr", 0.1)
    assert result["method"] == "learned"
    assert result["psms"] > 0
    assert result["imported"]["warnings"] == []
    found = shared_site.sql(
        "SELECT count(DISTINCT run.id), count(DISTINCT search.id), count(*) - count(spectrum_id)"
        " FROM query JOIN search ON search.id = search_id JOIN run ON run.id = run_id"
        " JOIN project ON project.id = project_id WHERE project.name = :name",
        name=name,
    )
    assert found == [(runs, searches, 0)]
    assert len(result["searches"]) == 3 * runs
    assert not [s for s in result["searches"] if re.search(r"wide|\.(txt|pin|sqt)", s["file"])]


def test_every_format_of_a_search_joins_the_spectra_that_its_pepxml_does(shared_site, analyze):
    """In BSA1, the text file's scan is a position, and X!Tandem's times are 60 times too large."""
    analyze("bsa", "--method", "engine:xtandem")
    rows = shared_site.sql(
        "SELECT f.name, array_agg(spectrum_id ORDER BY spectrum_id),"
        " max(abs(q.retention_seconds - s.retention_seconds))"
        " FROM query q JOIN spectrum s ON s.id = spectrum_id JOIN search ON search.id = search_id"
        " JOIN imported_file f ON f.id = search.imported_file_id GROUP BY 1"
    )
    spectra, time_errors = ({row[0]: row[at] for row in rows} for at in (1, 2))
    assert spectra["BSA1.comet_narrow.txt.gz"] == spectra["BSA1.comet_narrow.pep.xml.gz"]
    assert time_errors["BSA1.tandem_narrow.xml.gz"] < 0.06


@pytest.mark.parametrize("ending", ["txt", "pin"])
def test_without_spectra_a_narrow_table_beats_a_wide_pepxml(site, ending):
    patterns = (f"*.comet_narrow.{ending}.gz", "*.comet_wide.pep.xml.gz", "*.comet_wide.sqt.gz")
    result = site.analyze(*files_of("ecoli", patterns), "--fdr", 0.05, "--method", "engine:comet")
    assert [search["file"] for search in result["searches"]] == [
        f"Ecoli_MS2_small.comet_narrow.{ending}.gz"
    ]
    assert result["psms"] == pytest.approx(83, abs=2)


@pytest.mark.parametrize("method", ["msplus", "learned"])
def test_with_three_engines_decoys_stand_for_the_entrapment_hits(shared_site, analyze, method):
    """Sorangium is not in the sample and is nearly all of the database, so a false hit is as likely
    to be Sorangium as a decoy. The sample is small: at 5%, MSPlus has 9 against 3."""
    rows = shared_site.sql(
        "SELECT a.q_value, a.is_decoy, p.proteins FROM analysis_psm a JOIN analysis_peptide p"
        " ON (p.analysis_id, p.number) = (a.analysis_id, a.peptide_number)"
        " WHERE a.analysis_id = :id",
        id=analyze("bsa", "--fdr", 0.05, "--method", method)["analysis"],
    )
    for fdr in (0.05, 0.2, 1):
        false = [
            is_decoy
            for q_value, is_decoy, proteins in rows
            if q_value <= fdr and (is_decoy or all("_SORC5" in name for name in proteins))
        ]
        so_few_decoys = sum(math.comb(len(false), k) for k in range(sum(false) + 1))
        assert so_few_decoys / 2 ** len(false) > 0.01


def test_mascots_decoy_section_competes_without_marking_its_targets(site):
    result = site.analyze(real_data("formats/mascot_dat/F001281.dat.gz"), "--fdr", 0.05)
    psms = site.export("psms", result)
    assert len(psms) > 20
    assert result["lowest_fdr"] == 1 / len(psms)
    assert not [row for row in psms if "DECOY" in row["proteins"]]


def test_the_runs_of_one_file_stay_apart_however_alike(site):
    site.store(real_data("formats/mztab/labelfree_SQI.mzTab"))
    assert site.sql("SELECT count(*) FROM run") == [(6,)]


def test_separate_sequest_searches_compete(site):
    halves = [real_data(f"formats/sqt/yeast_{half}.sqt.gz") for half in ("target", "decoy")]
    result = site.analyze(*halves, "--fdr", 0.05)
    assert [search["run"] for search in result["searches"]] == ["yeast_target"] * 2
    assert site.sql("SELECT count(*) FROM analysis_psm") == [(3557,)]
    assert result["psms"] > 0


@pytest.mark.parametrize(
    ("name", "engine", "fdr", "expected"),
    [
        ("human_qe", "comet", 0.01, 1012),
        ("human_qe", "xtandem", 0.01, 1032),
        ("bsa", "comet", 0.01, 0),
        ("bsa", "comet", 0.05, 82),
    ],
)
def test_single_engine_counts(analyze, name, engine, fdr, expected):
    result = analyze(name, "--method", f"engine:{engine}", "--fdr", fdr)
    assert result["psms"] == pytest.approx(expected, rel=0.01)


def test_msgf_counts_with_a_fasta_of_targets_only(shared_site):
    stem = "QC_Shew_13_05b_HCD_500ng_24Mar14_Tiger_14-03-04_msgfplus"
    fasta = real_data("formats/fasta/Shewanella_oneidensis_MR1_2010-04-22_Tryp_Pig_Bov.fasta.gz")
    result = shared_site.json(
        "analyze",
        real_data(f"formats/mzid/{stem}.mzid.gz"),
        fasta,
        "--project",
        "shew",
        "--method",
        "engine:msgfplus",
    )
    assert (result["method"], result["searches"][0]["score"]) == (
        "engine:msgfplus",
        "MS-GF:SpecEValue",
    )
    assert result["psms"] == pytest.approx(12_980, rel=0.01)
    assert shared_site.json("analyze", "--project", "shew")["psms"] > 1.02 * result["psms"]


def allowed_by_rule_1(row):
    mass = to_neutral_mass(float(row["precursor_mz"]), int(row["charge"]))
    sequence = row["sequence"]
    return 900 <= mass <= 4800 and len(sequence) >= 8 and not re.search("[KR]{2}", sequence[1:-1])


def share_unlike_labels(psms):
    with gzip.open(real_data("runs/denovo/human_qe_hcd.mgf.gz"), "rt") as file:
        labels = {s["params"]["title"]: s["params"]["seq"] for s in mgf.MGF(file)}

    def plain(sequence):
        return re.sub(r"\[.*?\]|-", "", sequence).replace("I", "L")

    return sum(plain(labels[row["spectrum"]]) != plain(row["sequence"]) for row in psms) / len(psms)


def test_msplus_on_human_qe_keeps_up_with_the_better_engine_and_is_right(shared_site, analyze):
    alone = [
        shared_site.export("psms", analyze("human_qe", "--method", f"engine:{engine}"))
        for engine in ("comet", "xtandem")
    ]
    psms = shared_site.export("psms", analyze("human_qe", "--method", "msplus"))
    assert len(psms) >= 0.95 * max(sum(map(allowed_by_rule_1, rows)) for rows in alone)

    assert share_unlike_labels(psms) <= 0.025


@pytest.mark.parametrize("width", ["narrow", "wide"])
def test_learning_on_a_gel_band_gains_psms_that_are_not_sorangium(shared_site, width):
    patterns = (
        "*.mzML.gz",
        "*.fasta.gz",
        f"*.comet_{width}.pep.xml.gz",
        f"*.tandem_{width}.xml.gz",
    )
    files = files_of("bsa", patterns)
    result = shared_site.json("analyze", *files, "--project", "gel band", "--fdr", 0.05)
    psms = shared_site.export("psms", result)
    trapped = sum(all("_SORC5" in name for name in row["proteins"].split(";")) for row in psms)
    assert (result["method"], len(result["searches"])) == ("learned", 4)
    assert len(psms) >= 110
    assert trapped <= 0.08 * len(psms)


def test_learning_on_human_qe_beats_both_engines_and_is_right(shared_site):
    files = files_of("human_qe", ("*.mgf.gz", "*.fasta.gz", "*_narrow*.xml.gz"))
    result = shared_site.json("analyze", *files, "--project", "human_qe")
    psms = shared_site.export("psms", result)
    assert len(psms) >= 1035
    assert share_unlike_labels(psms) <= 0.025
    assert shared_site.json("rerun", "--analysis", result["analysis"])["identical"]


def test_learning_on_a_pin_without_spectra_beats_percolator(site):
    assert site.analyze(real_data("runs/human_phospho/phospho_rep1.pin.gz"))["psms"] >= 28_000


def test_bsa_at_one_percent_explains_itself_and_its_offer_holds(shared_site):
    by_msplus = ("--project", "bsa", "--method", "msplus")
    text = shared_site.run("analyze", *files_of("bsa"), *by_msplus).out
    assert "1% takes at least 100 targets" in text
    assert "Serum albumin" in text
    offered, psms = re.search(r"with (\d+) PSMs.*?--fdr ([\d.]+)", text, re.DOTALL).group(2, 1)
    assert shared_site.json("analyze", *by_msplus, "--fdr", offered)["psms"] == int(psms)


def test_three_decoy_copies_scale_the_fdr(shared_site, analyze):
    result = analyze("neospora_3engines", "--method", "engine:mascot", "--fdr", 0.2)
    psms = shared_site.export("psms", result)
    assert not [row for row in psms if row["proteins"].startswith("Rnd")]
    leading = sum(float(row["q_value"]) == result["lowest_fdr"] for row in psms)
    assert (3 * leading * result["lowest_fdr"]).is_integer()
    assert result["lowest_fdr"] < 1 / leading


def test_isoforms_are_grouped(shared_site, analyze):
    groups = shared_site.export("proteins", analyze("hela_isoforms", "--fdr", 0.05))
    starred = [row["proteins"].split(";") for row in groups if row["group"].endswith("*")]
    assert any(re.search(r"\|\w+-\d+\|", accessions[1]) for accessions in starred)
    accessions = [accession for row in groups for accession in row["proteins"].split(";")]
    assert len(accessions) == len(set(accessions))
