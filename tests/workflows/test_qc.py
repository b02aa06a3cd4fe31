"""Quality control on a made-up facility, whose runs each have some trait."""

import csv
import io
from dataclasses import replace
from types import SimpleNamespace

import pytest
from lxml import html
from support.api import Api
from support.libraries import mgf_file
from support.studies import Study, hit

from peptarium.chemistry._masses import to_mz

MACHINE = "Q Exactive (<b>1</b>)"
HEADER = (
    '<instrumentConfiguration id="a"><cvParam accession="MS:1001911" name="Q Exactive"/>'
    '<cvParam accession="MS:1000529" name="instrument serial number" value="&lt;b>1&lt;/b>"/>'
    '</instrumentConfiguration><run id="run" startTimeStamp="2020-01-0{}T12:00:00Z">'
)
SETTINGS = ("--method", "engine:comet", "--fdr", 0.2)


def standard(folder, day):
    """Ten targets and two decoys. The mass error is a tenth of the day, but 9 ppm on the ninth."""
    study = Study.typical(folder, f"std{day}", seed=day, targets=10, decoys=2)
    for scan in study.scans:
        scan.precursor_mz = to_mz(
            scan.hits[0].engine_mass * (1 + (9 if day == 9 else day / 10) / 1e6), 2
        )
    path = study.mzml()
    path.write_text(path.read_text().replace('<run id="run">', HEADER.format(day)))
    study.pepxml()


def dirty(folder):
    """Fourteen targets in fifteen scans, of which the first is listed at two charges."""
    study = Study.typical(folder, "dirty", seed=20, targets=10, decoys=1)
    study.add(hit("AAGKAAGRAAK", "CON__P1", expect=1e-9), charge=3)
    study.add(hit("AAGKPAGGAAK", "CON__P1", "sp|P04264|K2C1_HUMAN", expect=1e-9))
    study.add(hit("GGGGAAGGAAK", "CON__P1", "P20_0", expect=1e-9))
    study.add(hit("LVNELTEFAK", "CON__P02769", expect=1e-9))
    spectra = study.spectra()
    study.mgf(spectra=[*spectra, replace(spectra[0], charges=(3,))])
    study.pepxml()
    return spectra


@pytest.fixture(scope="module")
def facility(shared_site, tmp_path_factory):
    site, folder = shared_site, tmp_path_factory.mktemp("facility")
    for day in range(1, 10):
        standard(folder / "standards", day)
    site.json("analyze", folder / "standards", "--project", "standards", *SETTINGS)
    spectra = dirty(folder / "mixed")
    Study.typical(folder / "mixed", "bare", seed=21, targets=10, decoys=1).pepxml()
    Study.typical(folder / "mixed", "waiting", seed=22, targets=5, decoys=0).mgf()
    site.json("analyze", folder / "mixed", "--project", "mixed", *SETTINGS)
    site.json("library", "create", "blanks", mgf_file(folder / "blank.mgf", spectra[3:6]))
    site.json("filter", "background", "--project", "mixed", "--library", "blanks")
    with site.app() as app:
        yield SimpleNamespace(
            site=site,
            app=app,
            folder=folder,
            api=Api(site, app, "robot", "--admin"),
            browser=site.signed_in(app, "manager", "--admin"),
            ids=dict(site.sql("SELECT name, id FROM run")),
        )


def report_of(facility, run, **arguments):
    return facility.api.get(f"/runs/{facility.ids[run]}/qc", **arguments)


def text_of(facility, url):
    response = facility.browser.get(url)
    assert response.status_code == 200
    return " ".join(html.fromstring(response.text).text_content().split())


def test_each_metric_of_a_run(facility):
    report = report_of(facility, "dirty")
    expected = {
        **{"acquired": 15, "accepted": 14, "identification_rate": 14 / 15, "doubly_charged": 13},
        **{"with_missed_cleavage": 1, "contaminants": 2, "bsa": 1, "bsa_share": 1 / 14},
        **{"library": "blanks", "library_version": 1, "screened": 16, "background": 3},
        "dated_by_import": True,
    }
    assert {name: report["quality"][name] for name in expected} == expected
    shapes = report["distributions"]
    assert [tuple(row.values()) for row in shapes["charges"]] == [
        (2, 13, 13),
        (3, 1, 1),
        (None, 1, 0),
    ]
    assert shapes["missed_cleavages"] == [13, 0, 1]
    assert shapes["errors_over_time"][0]["quartiles_ppm"] == pytest.approx([0, 0, 0], abs=0.02)
    assert [(row["accession"], row["accepted"]) for row in shapes["leading_contaminants"]] == [
        ("CON__P1", 2),
        ("CON__P02769", 1),
    ]
    assert [sum(row[key] for row in shapes["over_time"]) for key in ("acquired", "accepted")] == [
        15,
        14,
    ]
    text = text_of(facility, f"/runs/{facility.ids['dirty']}")
    for words in ("14 of 15 MS2 scans", "Trypsin is assumed", "version 1 of the library blanks"):
        assert words in text
    assert "14 of 15 MS2 scans" in facility.site.run("qc", "run", "mixed", "dirty").out
    assert facility.site.json("qc", "run", "mixed", "dirty")["distributions"] == shapes


def test_what_is_unknown_is_not_zero(facility):
    bare, waiting, clean = (
        report_of(facility, run)["quality"] for run in ("bare", "waiting", "std1")
    )
    assert (bare["accepted"], bare["acquired"], bare["identification_rate"]) == (10, None, None)
    assert (waiting["acquired"], waiting["accepted"], waiting["peptides"]) == (5, None, None)
    assert bare["contaminant_share"] == 0
    assert (clean["contaminant_share"], clean["background_share"]) == (None, None)
    strict = report_of(facility, "std1", fdr=0.001)
    assert (strict["quality"]["accepted"], strict["quality"]["missed_cleavage_share"]) == (0, None)
    assert report_of(facility, "std1", fdr=strict["reachable_fdr"])["quality"]["accepted"] == 10
    for run, words in (
        ("bare", "no MS2 spectra"),
        ("waiting", "No analysis holds"),
        ("std1", "Nothing passes at 0.1%"),
    ):
        assert words in text_of(facility, f"/runs/{facility.ids[run]}?fdr=0.001")


def test_a_trend_flags_the_outlier_and_filters(facility):
    trend = facility.api.get("/instruments/trend", instrument=MACHINE)
    assert [run["run"] for run in trend["items"]] == [f"std{day}" for day in range(9, 0, -1)]
    assert trend["bands"]["error_median_ppm"]["median"] == pytest.approx(0.5, abs=0.02)
    assert [run["run"] for run in trend["items"] if "error_median_ppm" in run["outlying"]] == [
        "std9"
    ]
    days = {"from": "2020-01-02", "to": "2020-01-04"}
    some = facility.api.get("/instruments/trend", instrument=MACHINE, page=2, page_size=2, **days)
    assert ([run["run"] for run in some["items"]], some["total"], some["bands"]) == (
        ["std2"],
        3,
        {},
    )
    table = facility.browser.get(
        "/instruments/trend.tsv", query_string={"instrument": MACHINE, "q": "D3"}
    )
    (row,) = csv.DictReader(io.StringIO(table.text), delimiter="\t")
    assert (row["run"], row["dated_at"], row["bsa"]) == ("std3", "2020-01-03T12:00:00+00:00", "")
    page = facility.browser.get("/instruments/trend", query_string={"instrument": MACHINE}).text
    assert "<b>1" not in page
    assert "outlying</span>" in page
    assert facility.site.json("qc", "trend", MACHINE)["bands"] == trend["bands"]


def test_mistakes_get_clear_errors(facility):
    site = facility.site
    assert "Write it as" in site.error("qc", "trend", MACHINE, "--from", "1/2/2020")
    assert "qc instruments" in site.error("qc", "trend", "LCQ")
    assert "bare, dirty and waiting" in site.error("qc", "run", "mixed", "other")
    assert (
        "does not hold run dirty" in report_of(facility, "dirty", status=400, analysis=1)["error"]
    )


def test_a_trend_keeps_to_what_may_be_read_and_is_not_in_the_bin(facility):
    site, link = facility.site, facility.app.test_client()
    link.get(site.json("projects", "share", "mixed")["path"])
    (only,) = link.get("/api/v1/instruments").json["items"]
    assert (only["instrument"], only["runs"], only["dated_by_import"]) == (None, 3, 3)
    for name in (MACHINE, "LCQ"):
        assert link.get("/instruments/trend", query_string={"instrument": name}).status_code == 404
    assert link.get(f"/runs/{facility.ids['std1']}").status_code == 404
    site.sql("UPDATE project SET binned_at = now() WHERE name = 'standards'")
    assert [row["instrument"] for row in facility.api.items("/instruments")] == [None]
    site.sql("UPDATE project SET binned_at = NULL")


def test_simulated_runs_have_a_trend_of_their_own(facility):
    facility.site.sql("UPDATE imported_file SET simulated = (name = 'std1.mzML')")
    trend = facility.api.get("/instruments/trend", instrument=MACHINE)
    assert (trend["total"], trend["notes"]) == (8, ["Left out: 1 simulated run."])
    assert (
        facility.api.get("/instruments/trend", instrument=MACHINE, data="simulated")["total"] == 1
    )
    facility.site.sql("UPDATE imported_file SET simulated = false")


def test_the_newest_analysis_outside_the_bin_stands_for_a_run(facility):
    def standing():
        runs = facility.api.items("/projects/2/qc")
        return [(run["analysis_id"], run["accepted"], run["limited_to_set_id"]) for run in runs]

    limit = ("--filtered-set", "background 1")
    facility.site.json("analyze", "--project", "mixed", *SETTINGS, *limit)
    assert standing() == [(2, 10, None), (3, 11, 1), (None, None, None)]
    assert "limited to the filtered set" in report_of(facility, "dirty")["notes"][0]
    assert report_of(facility, "dirty", analysis=2)["quality"]["accepted"] == 14
    assert "20% FDR, limited" in text_of(facility, "/projects/2/qc")
    assert "what a filtered set keeps" in facility.api.get("/proteins")["warnings"][-1]
    joint = facility.api.get("/compare", runs=facility.ids["dirty"])["comparison"]
    assert any("Limited to a filtered set: analysis 3" in text for text in joint["warnings"])
    facility.site.sql("UPDATE analysis SET binned_at = now() WHERE id = 3")
    assert standing()[1] == (2, 14, None)


def test_without_decoys_nothing_is_known_to_be_accepted(facility):
    study = Study.typical(facility.folder / "plain", "plain", seed=23, targets=5, decoys=0)
    facility.site.json("analyze", study.pepxml(), "--project", "plain", *SETTINGS)
    (run,) = facility.api.items("/projects/3/qc")
    assert (run["accepted"], run["peptides"], run["with_missed_cleavage"]) == (None, None, None)
    assert "The FDR is not estimable" in text_of(facility, f"/runs/{run['run_id']}")
    assert facility.api.get(f"/runs/{run['run_id']}/qc", fdr=1)["quality"]["accepted"] == 5


def test_the_time_is_a_fact_that_a_sheet_a_form_or_the_stored_file_gives(facility):
    site, run_id = facility.site, facility.ids["std1"]

    def facts():
        run = facility.api.items("/projects/1/runs")[0]
        return run["instrument"], run["acquired_at"]

    sheet = facility.folder / "dates.csv"
    sheet.write_text("Run,Acquisition date\nstd1,3/4/2019\n")
    assert site.json("projects", "facts", "standards", sheet)["changes"] == []
    sheet.write_text("Run,Acquisition date\nstd1,3.4.2019 9:30\n")
    assert len(site.json("projects", "facts", "standards", sheet)["changes"]) == 1
    assert site.json("qc", "fill-facts")["changes"] == []
    assert facts() == (MACHINE, "2019-04-03T09:30:00Z")
    assert 'value="2019-04-03 09:30:00"' in facility.browser.get("/projects/1/facts").text
    emptied = {
        f"{was}{fact}.{run_id}": was
        for fact in ("instrument", "acquired_at")
        for was in ("", "was.")
    }
    facility.browser.post("/projects/1/facts", data=emptied)
    assert facts() == (None, None)
    facility.browser.post("/projects/1/facts/files")
    assert facts() == (MACHINE, "2020-01-01T12:00:00Z")


def test_numbers_of_a_part_of_a_run_say_so(facility):
    site, study = facility.site, Study.typical(facility.folder / "part", "part", 24, 20, 2)
    site.json("import", study.mgf(spectra=study.spectra()[6:]), "--project", "part")
    site.json("analyze", study.pepxml(), "--project", "part", *SETTINGS)

    def report():
        made = site.json("qc", "run", "part", "part")
        return made["quality"]["acquired"], made["quality"]["has_later_scans"], made["notes"]

    acquired, has_later_scans, (note,) = report()
    assert (acquired, has_later_scans, "only 16 were joined" in note) == (16, False, True)
    site.json("import", study.mzml(), "--project", "part")
    acquired, has_later_scans, (note, _) = report()
    assert (acquired, has_later_scans, "analyse again" in note) == (16, True, True)
    assert "imported after the analysis" in text_of(facility, "/projects/4/qc")
    site.json("analyze", "--project", "part", *SETTINGS)
    assert report() == (22, False, [])
