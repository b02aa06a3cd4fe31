import io

import pytest
import sqlalchemy as sa
from lxml import html
from support.studies import Study

HOSTILE = "<script>alert('x')</script>\"&"
UNSET = [("a", None, None, None), ("b", None, None, None), ("b (2)", None, None, None)]


@pytest.fixture
def sheet(site, tmp_path):
    """Writes a sheet for a project with the runs a, b and b (2)."""
    for seed, name in enumerate(["a.mzML", "monday/b.mgf", "tuesday/b.mgf"]):
        study = Study.typical(tmp_path / "runs", seed=seed, targets=8 - seed, decoys=0)
        (study.mzml if name.endswith("mzML") else study.mgf)(name)
    site.store(tmp_path / "runs")

    def write(text):
        (tmp_path / "sheet.csv").write_text(text)
        return tmp_path / "sheet.csv"

    return write


def facts(site):
    runs = site.json("projects", "facts", "test")["runs"]
    return [(run["name"], run["sample"], run["fraction"], run["instrument"]) for run in runs]


def changes(site):
    return site.sql("SELECT actor, detail FROM audit_event WHERE action = 'changed' ORDER BY id")


def test_a_sheet_sets_facts_and_reports_what_is_left_over(site, sheet):
    path = sheet("file,sample,fraction\nD:\\Data\\A.RAW,liver,0\ntuesday\\b.mgf,lung,\nz.raw,x,1\n")
    report = site.json("projects", "facts", "test", path)
    assert report["rows_without_run"] == [{"line": 4, "name": "z.raw"}]
    assert report["runs_without_row"] == ["b"]
    assert site.json("projects", "facts", "test", path)["changes"] == []
    out = site.run("projects", "facts", "test", sheet("run,sample,fraction\na,heart,\n")).out
    assert "Runs without a row: b, b (2)" in out
    assert facts(site) == [("a", "heart", 0, None), UNSET[1], ("b (2)", "lung", None, None)]
    assert [detail for _, detail in changes(site)] == [
        "sample of run a from nothing to 'liver', by sheet.csv",
        "fraction of run a from nothing to 0, by sheet.csv",
        "sample of run b (2) from nothing to 'lung', by sheet.csv",
        "sample of run a from 'liver' to 'heart', by sheet.csv",
    ]


def test_a_guessed_encoding_is_warned_of(site, sheet):
    (path := sheet("")).write_bytes("run;sample\na;Müller\n".encode("cp1252"))
    assert "read as Windows-1252" in site.run("projects", "facts", "test", path).out
    assert facts(site)[0] == ("a", "Müller", None, None)


def test_a_doubtful_time_is_warned_of_and_costs_no_other_fact(site, sheet):
    def applied(text):
        report = site.json("projects", "facts", "test", sheet(text))
        (warning,) = report["warnings"]
        return [(change["run"], change["fact"]) for change in report["changes"]], warning

    changed, warning = applied("run,sample,acquired\na,x,3/4/2019\nb,y,2019-04-03\n,,yes\n")
    assert changed == [("a", "sample"), ("b", "sample"), ("b", "acquired_at")]
    assert "line 2: the time of acquisition '3/4/2019'" in warning
    assert "The time of 1 run was left" in warning
    changed, warning = applied("run,fraction,run date\na,1,2019-04-03\na,1,2019-04-04\n")
    assert (changed, "lines 2 and 3" in warning) == ([("a", "fraction")], True)


def test_a_day_does_not_replace_a_time_on_that_day(site, sheet):
    for time, changed in (("2019-04-03 9:30", 1), ("3 Apr 2019", 0), ("2019-04-04", 1)):
        report = site.json("projects", "facts", "test", sheet(f"run,acquired\nb,{time}\n"))
        assert len(report["changes"]) == changed


def test_a_labelled_run_has_the_samples_of_all_its_labels(site, sheet):
    text = "source name\tcomment[label]\tcomment[data file]\tcomment[instrument]\n" + "".join(
        f"{sample}\tTMT{label}\ta.raw\tNT=Q Exactive;AC=MS:1001911\n"
        for sample, label in [("pool", 126), ("liver", 127), ("pool", 128)]
    )
    site.json("projects", "facts", "test", sheet(text))
    assert facts(site)[0] == ("a", "pool; liver", None, "Q Exactive")


def test_conflicts_and_ambiguity_change_nothing(site, sheet):
    for text, message in {
        "run,sample\nb,x\na,y\na.raw,z\n": "line 4: run a has the sample 'z' here, but 'y'",
        "run,label,fraction\na,126,1\na,127,2\n": "line 3: run a has the fraction 2",
        "file,sample\na,x\nb.raw,y\n": "line 3: b.raw fits the runs b and b (2)",
        "file,run,sample\na.raw,b,x\n": "line 2: a.raw with b fits the runs a and b",
        "run,sample\nz,x\n": "line 2: the project has no run 'z'",
    }.items():
        assert message in site.error("projects", "facts", "test", sheet(text))
    assert (facts(site), changes(site)) == (UNSET, [])
    site.json("projects", "facts", "test", sheet("file,run,sample\nb.raw,b (2),x\n"))
    assert facts(site)[2] == ("b (2)", "x", None, None)


def test_a_run_that_an_import_holds_is_not_waited_for(site, sheet):
    with site.archive() as archive, archive.transaction() as importing:
        importing.connection.execute(sa.text("UPDATE run SET ms1_count = 1 WHERE name = 'b'"))
        path = sheet("run,sample\na,x\nb,y\n")
        assert "Try again later" in site.error("projects", "facts", "test", path)
    assert facts(site) == UNSET


def test_facts_follow_results_to_their_spectra_and_change_no_analysis(site, study, tmp_path):
    site.store(study.pepxml(run="early"))
    (tmp_path / "sheet.csv").write_text("run,sample\nearly,liver\n")
    site.json("projects", "facts", "test", tmp_path / "sheet.csv")
    first = site.analyze(study.folder, study.mgf())
    assert facts(site) == [("sample", "liver", None, None)]
    (tmp_path / "sheet.csv").write_text("run,sample,fraction\nsample,lung,4\n")
    site.json("projects", "facts", "test", tmp_path / "sheet.csv")
    assert site.export("psms", site.analyze(study.folder)) == site.export("psms", first) != []


def test_only_editors_change_facts_in_the_browser(site, sheet, study):
    site.json("import", "--project", "other", study.mgf())
    with site.app() as app:
        editor, viewer = (site.signed_in(app, name) for name in ("editor", "viewer"))
        for name in ("editor", "viewer"):
            site.json("projects", "grant", "test", name, "--role", name)
        url = "/projects/1/facts"
        form = dict(html.fromstring(editor.get(url).text).forms[-1].form_values())

        def upload(client, text):
            file = (io.BytesIO(text.encode("utf-16")), "../my sheet.csv")
            return client.post(f"{url}/sheet", data={"sheet": file})

        assert upload(viewer, "run;sample\na;x\n").status_code == 403
        assert viewer.post(url, data={"sample.1": "x"}).status_code == 403
        assert ">my sheet.csv, line 2: the fraction" in upload(editor, "run;fraction\na;x\n").text
        assert "Choose a sample sheet" in editor.post(f"{url}/sheet").text
        page = upload(editor, "run;instrument\na;LTQ\nz;LTQ\n").text
        assert "z (line 3)" in page
        assert "Runs without a row: b, b (2)" in page

        # The form is older than the sheet, and names a run of another project.
        form |= {"sample.1": HOSTILE, "sample.4": "not mine"}
        refused = html.fromstring(editor.post(url, data=form | {"fraction.2": "two"}).text)
        assert "Run b: the fraction 'two'" in refused.text_content()
        assert refused.forms[-1].fields["sample.1"] == HOSTILE
        assert facts(site)[0] == ("a", None, None, "LTQ")
        editor.post(url, data=form | {"fraction.2": "2"})
        assert facts(site) == [("a", HOSTILE, None, "LTQ"), ("b", None, 2, None), UNSET[2]]
        assert site.sql("SELECT sample FROM run WHERE id = 4") == [(None,)]
        page = viewer.get("/projects/1").text
        assert HOSTILE in html.fromstring(page).text_content()
        assert "Edit facts" not in page

        editor.post(url, data={"instrument.1": " ", "was.instrument.1": "LTQ"})
        assert changes(site)[-1] == ("editor", "instrument of run a from 'LTQ' to nothing")
