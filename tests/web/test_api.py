import csv
import io
import json
import re

import pytest
from support.api import Api, misfits
from support.discoveries import a_discovery
from support.matchings import a_matching
from support.needs import ROOT
from support.studies import Study, hit

from peptarium.jobs._runner import run_job
from peptarium.web._access import rule_of

IDS = r"{\w+}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = Study.typical(tmp_path_factory.mktemp("study"))
    study.add(hit("AGDWYSTVEFK", "TRIPLE", expect=1e-12), charge=3)
    study.add(hit("AGK", "EXCLUDED", expect=1e-9))
    study.scans[0].hits.append(hit("WWWAAAGGGK", "P0_1", rank=2, expect=5))
    study.fasta(), study.mgf(), study.pepxml(), study.xtandem()
    return study.folder


@pytest.fixture(scope="module")
def app(shared_site, folder, tmp_path_factory):
    """Analysis 1 is MSPlus with everything. Analysis 2 has no spectra, FASTA or decoys."""
    shared_site.json("analyze", folder, "--project", "full", "--method", "msplus")
    # So lax that any two neighbours are alike, which gives CLASP's routes a finding to show.
    lax = ("noise_sd=-10", "min_shared_peaks=1", "max_time=1", "precursor_tolerance=25Da")
    shared_site.json("clasp", "--analysis", 1, *(f"--set={setting}" for setting in lax))
    bare = Study.typical(tmp_path_factory.mktemp("bare"), decoys=0, targets=5)
    shared_site.json("analyze", bare.pepxml(), "--project", "bare")
    shared_site.json("projects", "share", "full")
    shared_site.json("library", "create", "blanks", folder / "sample.mgf")
    shared_site.json("filter", "background", "--project", "full", "--library", "blanks")
    a_matching(shared_site, "full", "sample")
    a_discovery(shared_site)
    shared_site.json("named-sets", "save", "psms", "doubly charged", "--analysis", 1, "--charge", 2)
    with shared_site.app() as app:
        yield app


@pytest.fixture(scope="module")
def api(shared_site, app):
    api = Api(shared_site, app, "boss", "--admin")
    shared_site.json("projects", "grant", "full", "boss", "--role", "owner")
    api.post("/projects/1/jobs", {"workflow": "analyze"}, 201)
    return api


@pytest.fixture(scope="module")
def browser(shared_site, app):
    return shared_site.signed_in(app, "reader", "--admin")


def operations(api):
    return [
        (m.upper(), path) for path, methods in api.description["paths"].items() for m in methods
    ]


def test_every_route_is_described_and_documented(app, api):
    routes = [route for route in app.url_map.iter_rules() if route.rule.startswith("/api")]
    served = [
        (method, re.sub("<.*?>", "{}", route.rule))
        for route in routes
        for method in route.methods - {"HEAD", "OPTIONS"}
    ]
    assert sorted(served) == sorted((m, re.sub(IDS, "{}", path)) for m, path in operations(api))
    manual = re.sub("ID|NUMBER|SEQUENCE|ACCESSION", "{}", (ROOT / "docs/api.md").read_text())
    for method, path in served:
        assert re.search(f"`{method} {re.escape(path.removeprefix('/api/v1'))}[`?]", manual), path
    described = [
        entry for entries in api.description["paths"].values() for entry in entries.values()
    ]
    assert all(entry["summary"] for entry in described)
    assert len({entry["operationId"] for entry in described}) == len(described)
    named = re.findall(r'"\$ref": "#/components/schemas/([^"]+)"', json.dumps(api.description))
    assert set(named) == api.description["components"]["schemas"].keys()


def test_every_reply_fits_its_schema_and_holds_no_secret(shared_site, api):
    shared_site.sql("UPDATE account SET password_hash = 'a-hashed-password'")
    secrets = shared_site.sql("SELECT sha256 FROM credential UNION SELECT secret FROM facility")
    for method, path in operations(api):
        if method == "GET" and "proxi" not in path:
            # Only an analysis by APMF or PMTF has strategies; test_mass_filters.py reads them.
            status = 404 if path.endswith("/strategies") else 200
            asked = {"q": "AGDWYSTVEFK"} if path.endswith("/search") else {}
            path = path.replace("{accession}", "P0_0")
            path = re.sub(IDS, "1", path.replace("{sequence}", "AGDWYSTVEFK"))
            reply = str(api.get(path, status, **asked))
            assert not any(secret in reply for (secret,) in [*secrets, ["a-hashed-password"]])


def test_the_schema_check_notices_misfits(api):
    schemas, run = api.description["components"]["schemas"], api.items("/projects/1/runs")[0]
    wrong = run | {"fraction": "3", "more": 1}
    del wrong["name"]
    assert sorted(misfits(wrong, schemas["Run"], schemas)) == ["$.fraction", "$.more", "$.name"]


@pytest.mark.parametrize(
    ("route", "page"),
    [
        ("api_projects.index", "projects.index"),
        ("api_projects.create", "projects.create"),
        ("api_projects.files", "projects.project"),
        ("api_projects.content", "projects.original"),
        ("api_analyses.analysis", "analyses.overview"),
        ("api_tables.psms", "tables.page"),
        ("api_jobs.create", "jobs.start"),
        ("api_jobs.of_project", "jobs.of_project"),
        ("api_jobs.job", "jobs.page"),
        ("api_jobs.cancel", "jobs.control"),
        ("api_jobs.retry", "jobs.control"),
        ("api_facility.members", "sharing.page"),
        ("api_facility.links", "sharing.page"),
        ("api_facility.history", "sharing.history"),
        ("api_facility.audit", "admin.audit"),
        ("api_facility.accounts", "admin.accounts"),
        ("api_facility.binned", "bin.page"),
    ],
)
def test_a_route_needs_the_role_of_its_page(app, route, page):
    assert rule_of(app, route) == rule_of(app, page)


def test_lists_keep_to_what_one_may_see(shared_site, app, api, tmp_path):
    member = Api(shared_site, app, "member")
    shared_site.json("projects", "grant", "bare", "member")
    shared_site.json("import", Study.typical(tmp_path).mgf(), "--project", "gone")
    shared_site.json("bin", "add", "--project", "gone")
    assert [project["name"] for project in member.items("/projects")] == ["bare"]
    assert [item["project_name"] for item in api.items("/bin")] == ["gone"]
    assert member.items("/bin") == []
    assert member.get("/spectra/1", 404) == member.get(f"/spectra/{2**40}", 404)


def test_a_project_shows_its_contents(shared_site, api, folder):
    shared_site.sql(
        "UPDATE run SET sample = 'liver', fraction = 3, instrument = 'LTQ' WHERE id = 1"
    )
    (run,) = api.items("/projects/1/runs")
    facts = [run[name] for name in ("sample", "fraction", "instrument", "ms2_count")]
    assert facts == ["liver", 3, "LTQ", 132]
    searches = api.items("/projects/1/searches")
    assert [(s["engine"], s["joined"]) for s in searches] == [("comet", 132), ("xtandem", 132)]
    files = api.get("/analyses/1")["provenance"]["files"]
    assert files
    for file in files:
        assert file in api.items("/projects/1/files")
        assert api.get(f"/files/{file['id']}/content") == (folder / file["name"]).read_bytes()


def test_counts_and_figures_follow_the_fdr(shared_site, api):
    counts = []
    for fdr in (0.001, 0.01, 0.2):
        exported = shared_site.export("psms", {"analysis": 1}, "--fdr", fdr)
        counts.append(len(exported))
        assert api.get("/analyses/1", fdr=fdr)["psms"]["targets"] == len(exported)
        fates = api.get("/analyses/1/figures", fdr=fdr)["fates"]
        assert sum(fate["targets"] for fate in fates if fate["accepted"]) == len(exported)
    assert counts[0] == 0 < counts[1]
    curve = api.get("/analyses/1/figures")["fdr_curves"]["psms"]
    assert max(point["targets"] for point in curve if point["q_value"] <= 0.01) == counts[1]
    assert "Nothing passes" in api.get("/analyses/1/psms", fdr=0.001)["warnings"][0]


@pytest.mark.parametrize(
    ("table", "column", "arguments"),
    [
        ("psms", "sequence", {}),
        ("psms", "sequence", {"charge": 3}),
        ("psms", "sequence", {"show": "rejected", "rule": "passed", "fdr": 0.001}),
        ("psms", "spectrum", {"show": "all", "sort": "peptidoform", "order": "desc"}),
        ("peptides", "sequence", {"q": "P0_1", "sort": "sequence"}),
        ("proteins", "description", {"show": "all", "sort": "accessions"}),
    ],
)
def test_tables_page_through_the_rows_of_the_download(api, browser, table, column, arguments):
    text = browser.get(f"/analyses/1/{table}.tsv", query_string=arguments).text
    expected = [row[column] for row in csv.DictReader(io.StringIO(text), delimiter="\t")]
    path, found = f"/analyses/1/{table}", []
    first = api.get(path, page_size=60, **arguments)
    for page in range(1, first["last_page"] + 2):
        found += [row[column] for row in api.items(path, page=page, page_size=60, **arguments)]
    assert found == expected
    assert first["total"] == len(expected) > 0


@pytest.mark.parametrize(
    "arguments",
    [{"sort": "x"}, {"page": 0}, {"page_size": 0}, {"page_size": 10001}, {"fdr": "nan"}],
)
def test_a_bad_argument_is_named(api, arguments):
    (name,) = arguments
    assert name in api.get("/analyses/1/psms", 400, **arguments)["error"].lower()


def test_a_psm_leads_to_its_hits_spectrum_and_group(api):
    (row,) = api.items("/analyses/1/psms", q=Study.typical(None).scans[0].hits[0].sequence)
    path = f"/analyses/1/psms/{row['number']}"
    psm = api.get(path, tolerance="60Da")
    assert psm["matched_ions"]
    assert not api.get(path, tolerance="0.001ppm")["matched_ions"]
    lower = next(hit for hit in psm["hits"] if hit["rank"] == 2)
    assert (lower["scores"], lower["verdict"]) == ({"expect": 5}, None)
    assert api.get(path, hit=lower["key"])["usi"].endswith(":scan:10:WWWAAAGGGK/2")
    spectrum = api.get(f"/spectra/{psm['spectrum_id']}")
    assert psm["usi"] == f"{spectrum['usi']}:{psm['peptidoform']}/2"
    assert spectrum["mz"][:2] == [200.5, 300.25]
    group = api.get(f"/analyses/1/proteins/{psm['group_number']}")
    assert psm["sequence"] in [peptide["sequence"] for peptide in group["family_peptides"]]
    assert group["family_proteins"][0]["coverage"] == pytest.approx(22 / 24)


def test_an_analysis_without_spectra_fasta_or_decoys(api):
    assert "not estimable" in api.get("/analyses/2")["warnings"][0]
    assert api.get("/analyses/2/figures")["fdr_curves"]["psms"] == []
    assert api.get("/analyses/2/psms/1")["usi"] is None
    assert api.get("/analyses/2/proteins/1", fdr=1)["family_proteins"][0]["sequence"] is None


def test_a_score_that_is_not_finite_is_null(shared_site, api):
    shared_site.sql("UPDATE psm SET scores = '{Infinity}' WHERE search_id = 3")
    assert api.get("/analyses/2/psms/1")["hits"][0]["scores"] == {"expect": None}


def test_from_a_new_project_to_an_analysis(shared_site, app, folder):
    api = Api(shared_site, app, "maker")
    project = f"/projects/{api.post('/projects', {'name': 'mine'}, 201)['id']}"
    assert api.items(f"{project}/members") == [{"name": "maker", "role": "owner"}]
    uploads = [
        api.post(f"{project}/uploads", path.read_bytes(), 201, name=path.name)["id"]
        for path in folder.iterdir()
    ]
    wanted = {"workflow": "import", "settings": {"uploads": uploads, "analysis": {"fdr": 0.05}}}
    job_id = api.post(f"{project}/jobs", wanted, 201)["id"]
    api.post(f"/jobs/{job_id}/retry", status=400)
    assert api.post(f"/jobs/{job_id}/cancel")["status"] == "cancelled"
    assert api.post(f"/jobs/{job_id}/retry")["status"] == "queued"
    with shared_site.archive() as archive:
        run_job(archive, job_id, "test")
    job = api.get(f"/jobs/{job_id}")
    assert (job["status"], job["log"][0]["line"]) == ("done", "Cancelled by maker")
    assert [its["id"] for its in api.items(f"{project}/jobs")] == [job_id]
    analysis = api.get(f"/analyses/{job['result']['analysis']}")
    assert (analysis["fdr"], analysis["provenance"]["actor"]) == (0.05, "maker")
    oldest = api.items(f"{project}/history", before=api.items(f"{project}/history")[-2]["id"])
    assert [event["action"] for event in oldest] == ["created project"]


@pytest.mark.parametrize(
    ("path", "body", "said"),
    [
        ("/projects", b"name=x", "Invalid JSON"),
        ("/projects", b'{"name": "\\ud800"}', "Invalid JSON"),
        ("/projects", {"name": "full"}, "cannot be used"),
        ("/projects/1/jobs", [], "object"),
        ("/projects/1/jobs", {"workflow": "guess"}, "no workflow"),
        ("/projects/1/jobs", {"workflow": "analyze", "fdr": 0.05}, "fdr: Extra"),
        ("/projects/1/jobs", b'{"workflow": "analyze", "settings": {"fdr": NaN}}', "Setting fdr"),
        ("/projects/1/jobs", {"workflow": "rerun", "settings": {"analysis": 2}}, "no analysis 2"),
    ],
)
def test_a_bad_body_is_refused_and_stores_nothing(shared_site, api, path, body, said):
    before = shared_site.contents()
    assert said in api.post(path, body, 400)["error"]
    assert shared_site.contents() == before
