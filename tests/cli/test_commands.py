import csv
import gzip
import json
import os
import pty
import subprocess
import sys

import pytest
from support.commands import COMMAND, reader_of


def test_help_imports_nothing_heavy():
    script = "import sys, peptarium_cli._main; print({'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_servers_and_jobs_start_without_the_slowest_libraries():
    script = "import sys, peptarium.web._app, peptarium.jobs._runner; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "scipy", "sklearn"} & set(loaded)


def test_inspect_needs_no_archive(embedded_site, study):
    facts = embedded_site.json("inspect", study.mgf())
    assert facts == {"format": "mgf", "spectra": 130, "ms1": 0, "ms2": 130, "peaks": 390}
    assert not embedded_site.home.exists()


def test_the_demo_is_labelled_as_simulated_and_needs_no_network(demo):
    site, result = demo
    assert (result["method"], result["simulated"]) == ("learned", True)
    assert result["psms"] > result["peptides"] > result["protein_groups"] > 100
    assert site.sql("SELECT count(*) FROM run WHERE ms1_count > 0") == [(11,)]
    assert {row["data"] for row in site.export("proteins", result)} == {"simulated"}
    made = site.json("amt", "matchings", "--project", "Simulated demo")["matchings"]
    assert [(m["simulated"], m["accepted_tags"] > 20) for m in made] == [(True, True)] * 3
    assert site.sql("SELECT method, simulated FROM analysis ORDER BY id") == [
        (method, True) for method in ("learned", "msplus", "engine:comet")
    ]
    assert site.sql("SELECT method, simulated FROM filtered_set ORDER BY id") == [
        (method, True) for method in ("background", "crf", "quality")
    ]
    ((new_groups, simulated),) = site.sql(
        "SELECT account -> 'groups' -> 'homology', simulated FROM discovery"
    )
    assert new_groups > 50
    assert simulated


def test_analyze_with_serve_gives_the_reports_address(site, study):
    arguments = (study.pepxml(), "--project", "p", "--method", "engine:comet", "--serve")
    with site.serving("analyze", *arguments) as result:
        assert result["url"].startswith("http://127.0.0.1:")
        assert result["url"].endswith("?next=/analyses/1")
        assert "Comet alone" in reader_of(result)("/analyses/1")
        port = result["address"].rpartition(":")[2]
        assert "--port" in site.error("serve", "--port", port)


def test_a_terminal_gets_progress_bars(site, study):
    ours, theirs = pty.openpty()
    command = [COMMAND, "import", study.mgf(), "--project", "p", "--json"]
    variables = os.environ | site.variables | {"TERM": "xterm", "LC_ALL": "C.UTF-8"}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=theirs) as process:
        shown = b""
        while b"Storing peptides" not in shown:
            shown += os.read(ours, 4096)
        assert json.loads(process.stdout.read())["spectra"] == 130
    os.close(ours), os.close(theirs)
    assert b"100%" in shown


def test_exports_have_the_promised_columns_and_counts(site, study):
    result = site.analyze(study.mgf(), study.pepxml(), study.xtandem(), study.fasta())
    psms, peptides, proteins = (site.export(t, result) for t in ("psms", "peptides", "proteins"))
    assert [len(psms), len(peptides), len(proteins)] == [120, 120, 60]
    sequence = study.scans[0].hits[0].sequence
    assert list(psms[0].items())[:7] == [
        ("run", "sample"),
        ("spectrum", "scan=10"),
        ("charge", "2"),
        ("sequence", sequence),
        ("peptidoform", sequence),
        ("proteins", "P0_0"),
        ("q_value", str(1 / 120)),
    ]
    assert abs(float(psms[0]["error_ppm"])) < 0.1
    assert float(peptides[0]["best_xtandem_score"]) == pytest.approx(5e-10)
    assert [proteins[0][name] for name in ("description", "peptides", "psms")] == [
        "About P0_0",
        "2",
        "2",
    ]
    assert float(proteins[0]["coverage"]) == 22 / 24


def test_the_file_name_chooses_the_export_format(site, study, tmp_path):
    result = site.analyze(study.pepxml())
    site.json(
        "export", "psms", "--analysis", result["analysis"], "--out", tmp_path / "new/a.csv.gz"
    )
    with gzip.open(tmp_path / "new/a.csv.gz", "rt") as file:
        assert list(csv.DictReader(file)) == site.export("psms", result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fdr", "5"], "0.01 for 1%"),
        (["--fdr", "nan"], "fdr"),
        (["--method", "best"], "use auto, learned, msplus"),
        (["--method", "engine:mascot"], "Use engine:comet"),
        (["--method", "msplus"], "two or more engines"),
        (["--prefer", "nothing"], "no file of the project"),
        (["--decoy-pattern", "("], "not a regular expression"),
        (["--set", "msplus.colour=1"], "no setting msplus.colour"),
        (["--set", "seed"], "NAME=VALUE"),
        (["--set", "fragment_tolerance=0.5"], "with its unit"),
        (["--set", "scores.comet=xcorr"], "among expect"),
        (["--set", "scx_fractions.other=4"], "not among sample"),
        (["--set", "scx_fractions.sample=99"], "lacks fraction 99"),
        (["--fdr", "1e-320"], "0.01 for 1%"),
        (["x" * 300], "too long"),
        (["--project", " "], "needs a name"),
        (["missing.mgf"], "missing.mgf does not exist"),
    ],
)
def test_bad_arguments_exit_2_and_store_nothing(site, study, arguments, message):
    assert message in site.error("analyze", study.pepxml(), "--project", "p", *arguments)
    assert site.sql("SELECT count(*) FROM project") == [(0,)]


def test_other_mistakes_are_explained(site, study, tmp_path):
    assert "no project" in site.error("analyze", "--project", "unknown")
    assert "no search results" in site.error("analyze", study.mgf(), "--project", "p")
    assert "no analysis 7" in site.error("export", "psms", "--analysis", 7, "--out", tmp_path / "x")
    assert "error" in json.loads(site.run("--json", "inspect", tmp_path / "missing").out)
