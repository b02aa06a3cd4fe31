"""Curating tag databases from the command line, on simulated runs."""

import csv

import pytest
from support.tag_runs import SAMPLE, SAMPLE_NETS, sample_run

from peptarium._errors import InputError
from peptarium.workflows._progress import Progress
from peptarium.workflows.tags._adding import add_to_database
from peptarium.workflows.tags._evidence import tag_observations
from peptarium.workflows.tags._naming import named_version
from peptarium.workflows.tags._opening import open_tags
from peptarium.workflows.tags._settings import CreateSettings

FIRST, SECOND = SAMPLE[:200], SAMPLE[60:]
# The second run finds it at quite another time.
MOVED = min(SAMPLE[60:200], key=SAMPLE_NETS.get)


def analyze(site, study, *more):
    given = (study.pepxml(), study.fasta(f"{study.run}.fasta"), "--method", "engine:comet")
    return site.json("analyze", "--project", study.run, *given, *more)["analysis"]


@pytest.fixture(scope="module")
def lab(shared_site, tmp_path_factory):
    """Analyses 1 and 2, in projects of their own, and a database of each."""
    folder = tmp_path_factory.mktemp("runs")
    analyze(shared_site, sample_run(folder, "one", 1, FIRST))
    analyze(shared_site, sample_run(folder, "two", 2, SECOND, SAMPLE_NETS | {MOVED: 0.8}))
    for number, name in enumerate(("one", "two"), start=1):
        shared_site.json("amt", "create", name, "--analysis", number)
    return shared_site


def rows_of(path):
    with path.open(newline="") as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file, delimiter="\t")}


def exported(site, name):
    out = site.home.parent / "tags.tsv"
    site.json("amt", "export", name, "--out", out)
    return rows_of(out)


def strays_apart(tags):
    assert len(set(tags) - set(SAMPLE)) <= 4
    return set(tags) & set(SAMPLE)


def test_each_change_makes_a_version_and_leaves_the_old_ones(lab):
    lab.json("amt", "create", "grown", "--analysis", 1)
    first = exported(lab, "grown")
    added = lab.json("amt", "add", "grown", "--analysis", 2)
    assert (added["version"], added["estimated_fdr"] <= 0.01) == (2, True)
    assert strays_apart(exported(lab, "grown")) == set(SAMPLE)
    again = lab.json("amt", "add", "grown", "--analysis", 2)
    assert (again["changed"], "is in already" in again["warnings"][0]) == (False, True)

    lab.json("amt", "exclude", "grown", SAMPLE[0], "--reason", "carry-over")
    assert SAMPLE[0] not in exported(lab, "grown")
    difference = lab.json("amt", "diff", "grown")
    assert (difference["excluded"], difference["changed"]) == (1, 0)
    assert [(v["change"], "command line" in v["actor"]) for v in difference["versions"]] == [
        (f"Excluded tag {SAMPLE[0]}: carry-over", True)
    ]
    lab.json("amt", "withdraw", "grown", "--source", added["sources"][0]["id"])
    assert "carry-over" in lab.run("amt", "show", "grown").out
    lab.json("amt", "restore", "grown", SAMPLE[0], "--reason", "it was not")
    assert exported(lab, "grown") == exported(lab, "grown@1") == first


def test_merging_and_subsets_keep_the_evidence(lab):
    assert lab.json("amt", "merge", "one", "two", "--into", "both")["residual_sd"] < 0.01
    lab.json("amt", "subset", "both", "--min-observations", 2, "--into", "twice")
    assert set(exported(lab, "twice")) == set(FIRST) & set(SECOND) - {MOVED}
    with lab.archive() as archive, archive.reading() as connection:
        version = named_version(connection, "both")
        seen = tag_observations(connection, version, MOVED, may_read=lambda project: project == 1)
        without = open_tags(connection, version, without_runs=[2])
        with pytest.raises(InputError, match="cannot be judged on its own run"):
            open_tags(connection, named_version(connection, "one"), without_runs=[1])
    assert seen["run"].tolist() == ["one", None]
    assert sorted(seen["status"]) == ["outlier", "pooled"]
    assert (strays_apart(without.tags["name"]), "left out" in without.note) == (set(FIRST), True)


def test_an_exported_table_makes_the_same_tags(lab, tmp_path):
    lab.json("amt", "export", "one", "--out", tmp_path / "one.csv.gz")
    assert lab.json("amt", "create", "copy", tmp_path / "one.csv.gz")["estimated_fdr"] is None
    difference = lab.json("amt", "diff", "one", "copy")
    assert difference["unchanged"] == len(exported(lab, "one")) == len(exported(lab, "copy"))


def test_pmtf_confirms_tags_and_contradicts_one_that_elutes_elsewhere(lab, tmp_path):
    asked = ("--analysis", 2, "--fdr", 0.02)
    result = lab.json("amt", "validate", "one", *asked, "--into", "ok", "--out", tmp_path / "v.tsv")
    verdicts = {name: row["verdict"] for name, row in rows_of(tmp_path / "v.tsv").items()}
    assert [name for name in verdicts if verdicts[name] == "contradicted"] == [MOVED]
    assert {verdicts[name] for name in SAMPLE[:60]} == {"unseen"}
    assert result["confirmed"] == result["tags"] >= 125
    with lab.archive() as archive, archive.reading() as connection:
        note = open_tags(connection, named_version(connection, "ok"), without_runs=[2]).note
    assert "validating them on this run" in note
    assert "would lose the tags" in lab.error("amt", "delete", "one")

    lab.json("amt", "create", "checked", "--analysis", 1)
    lab.json("amt", "validate", "checked", *asked, "--exclude")
    assert list(lab.json("amt", "show", "checked")["exclusions"]) == [MOVED]


def test_validation_passes_over_the_databases_only_run(site, tmp_path):
    runs = sample_run(tmp_path, "one", 1, FIRST), sample_run(tmp_path, "two", 2, SECOND)
    site.analyze(*(run.pepxml() for run in runs), "--method", "engine:comet")
    site.json("amt", "create", "one", "--analysis", 1, "--run", "one")
    result = site.json("amt", "validate", "one", "--analysis", 1, "--fdr", 0.02)
    assert "only source of one@1, and was not used" in result["warnings"][0]
    assert 125 <= result["confirmed"] <= len(set(FIRST) & set(SECOND))


def test_a_run_without_retention_times_is_timed_by_its_scans(lab, tmp_path):
    analysis = analyze(lab, sample_run(tmp_path, "untimed", 3, FIRST, timed=False))
    made = lab.json("amt", "create", "scans", "--analysis", 1, "--analysis", analysis)
    assert "scan numbers stand in" in made["warnings"][0]
    assert [source["flaw"] for source in lab.json("amt", "show", "scans")["sources"]] == [None] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("create", "new"), "Nothing is chosen"),
        (("create", "one", "--analysis", 1), "already"),
        (("create", "new", "--analysis", 99), "no analysis 99"),
        (("create", "new", "--analysis", 1, "--run", "two"), "no run 'two'"),
        (("create", "new", "--analysis", 1, "--fdr", 0.001), "out of reach"),
        (("create", "new", "absent.tsv"), "absent.tsv"),
        (("add", "one@1", "--analysis", 2), "never changes"),
        (("withdraw", "one", "--source", 999), "no source 999"),
        (("exclude", "one", "NOPE", "--reason", "x"), "no target tag"),
        (("exclude", "one", SAMPLE[0], "--reason", " "), "reason"),
        (("subset", "one", "--min-observations", 9, "--into", "new"), "no tag"),
        (("validate", "one", "--analysis", 1), "its own run"),
        (("diff", "one"), "first version"),
        (("export", "one", "--out", "tags.mtdb"), "written as text"),
    ],
)
def test_bad_input_is_explained_and_stores_nothing(lab, arguments, message):
    before = lab.contents()
    assert message in lab.error("amt", *arguments)
    assert lab.contents() == before


def test_an_analysis_that_the_curator_may_not_read_is_as_if_absent(lab):
    settings = CreateSettings(database="new", analyses=(1, 2))
    with (
        pytest.raises(InputError, match="no analysis 2"),
        lab.archive() as archive,
        archive.transaction() as transaction,
    ):
        add_to_database(transaction, settings, Progress(), may_read=lambda project: project == 1)


def test_a_database_outlasts_a_backup_and_the_projects_that_fed_it(lab, site, tmp_path):
    tags = exported(lab, "one")
    seen = (f"{n},{row['mass']},{600 + 3000 * float(row['net'])}" for n, row in tags.items())
    features = tmp_path / "features.csv"
    features.write_text("\n".join(["feature,mass,apex_seconds", *seen]))
    lab.json("import", features, "--project", "two")
    stored = ("features", "--project", "two", "--tags", "one", "--out", tmp_path / "matches.tsv")
    lab.json("amt", "match", *stored)
    lab.json("backup", tmp_path / "backup.zip")
    site.json("restore", tmp_path / "backup.zip")
    counts = [place.contents()[0] | {"audit_event": 0} for place in (lab, site)]
    assert counts[0] == counts[1]
    assert counts[1]["feature"] == len(tags) <= counts[1]["tag_match"]
    for project in ("one", "two"):
        site.json("bin", "add", "--project", project)
        site.json("bin", "purge", "--project", project)
    assert site.contents()[0]["feature"] == site.contents()[0]["matching"] == 0
    assert exported(site, "one") == tags
    assert site.json("amt", "merge", "one", "two")["tags"] >= len(SAMPLE)
    assert site.json("doctor")["ok"]
    site.json("amt", "delete", "one")
    assert "no tag database 'one'" in site.error("amt", "show", "one")


def test_queued_changes_are_made_by_a_worker(lab, tmp_path):
    lab.json("amt", "export", "two", "--out", tmp_path / "two.tsv")
    queued = ("--queue", "--project", "two")
    lab.json("amt", "create", "later", tmp_path / "two.tsv", "--analysis", 1, *queued)
    lab.run_jobs()
    lab.json("amt", "subset", "later", "--min-observations", 2, *queued)
    lab.run_jobs()
    assert set(exported(lab, "later")) == set(FIRST) & set(exported(lab, "two")) - {MOVED}
