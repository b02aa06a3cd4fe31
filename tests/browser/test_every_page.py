"""Every page on a narrow screen: its accessibility, its width, its plots and its console."""

import threading
from importlib.resources import files
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from flask import request, template_rendered
from playwright.sync_api import expect
from support.every_route import SECRET, one_of_everything, routes
from support.page_audit import faults_of, prepare
from support.studies import Study
from werkzeug.serving import make_server

from peptarium.methods.homology._judging import Tally
from peptarium.web._time_limit import is_download
from peptarium.workflows.validation._outcome import LEVELS, Point, Validation

NO_PAGES = {
    "libraries.start": "leads to a job's form",
    "named_sets.page": "leads to the set's table",
    "tag_changes.start": "leads to a job's form",
    "tag_databases.named_tag": "leads to a tag's page",
    "tag_subsets.of_job": "leads to the page of subsets",
    "sign_in.by_link": "leads to the projects, or to the sign-in form",
    "sign_in.shared": "leads to a project, or to the error page",
}
# The validation's page draws only what its job stored, which would take long to compute.
POINT = Point(
    **{"database": "PAM 30", "pam": 30, "identity": 0.75, "threshold": 60},
    **{"tied_spectra": 0, "near_misses": 1},
    **dict.fromkeys(LEVELS, Tally(reported=9, right=8, found=8, known=10)),
)
VALIDATION = Validation(
    **{"source": "run", "fasta": "db", "seed": 1, "left_out": {}, "warnings": []},
    **dict.fromkeys(("spectra_read", "known_spectra", "known_proteins", "reliable_spectra"), 10),
    points=[POINT],
)


def further_views(site, client, folder, sequence):
    """Adds what the first of everything lacks, and gives the addresses that show it."""
    runs = [Study.typical(folder / run, run=run, targets=20).pepxml() for run in ("one", "two")]
    trap = ("--entrapment", "P0_1", "--set", "entrapment_ratio=1")
    pooled = site.json("analyze", *runs, "--project", "pooled", "--fdr", 0.1, *trap)["analysis"]
    trial = client.post("/projects/1/start/tags-subsets", data={"database": "known", "run": SECRET})
    site.run_jobs()
    job = site.json("validate-homology", "--analysis", 1, "--queue")["job"]
    finish = "UPDATE job SET status = 'done', result = CAST(:result AS jsonb) WHERE id = :job"
    site.sql(finish, result=VALIDATION.model_dump_json(), job=job)
    tabs = ("checks", "reproducibility", "clasp", "discovery")
    views = ("proteins", "overlaps", "heat_map", "columns")
    tables = ("proteins", "peptides", "discovery/hits", "discovery/sequences")
    return [
        *(f"/analyses/{pooled}/{tab}" for tab in tabs),
        *(f"/compare?analyses={pooled}&view={view}" for view in views),
        *(f"/analyses/1/{table}?charge=2" for table in tables),
        *(f"/search?q={text}" for text in (sequence, "P0_0", "600+5Da")),
        f"/peptides/{sequence}",
        f"/jobs/{job}/validation",
        client.get(f"{trial.location}/subsets").location,
        client.post("/projects", data={"name": "empty"}).location,
        "/projects/1/start/import",
    ]


@pytest.fixture(scope="module")
def served(shared_site, tmp_path_factory):
    site, folder = shared_site, tmp_path_factory.mktemp("study")
    sequence = one_of_everything(site, folder).scans[0].hits[0].sequence
    with site.app() as app:
        client = site.signed_in(app, "boss", "--admin", "--curator")
        views = further_views(site, client, folder, sequence)
        server = make_server("127.0.0.1", 0, app, threaded=True)
        address, name = f"http://127.0.0.1:{server.port}", app.config["SESSION_COOKIE_NAME"]
        cookie = {"name": name, "value": client.get_cookie(name).value, "url": address}
        threading.Thread(target=server.serve_forever).start()
        yield SimpleNamespace(
            site=site, app=app, client=client, views=views, address=address, cookie=cookie
        )
        server.shutdown()


def is_for_people(url):
    return not url.startswith("/api/") and not is_download(url)


def test_every_page(served, page, monkeypatch):
    endpoints, templates, faults = set(), set(), []

    def note(_, template, **__):
        endpoints.add(request.endpoint)
        templates.add(template.name)

    addresses = [url for _, method, urls in routes(served.app) if method == "GET" for url in urls]
    addresses = [
        url for url in filter(is_for_people, addresses) if served.client.get(url).status_code == 200
    ]
    prepare(page)
    page.context.add_cookies([served.cookie])
    page.on("console", lambda m: m.type == "error" and faults.append(f"{page.url} {m.text}"))
    with template_rendered.connected_to(note, served.app):
        for url in (*addresses, *served.views):
            assert page.goto(served.address + url).ok, url
            faults.extend(f"{url} {fault}" for fault in faults_of(page))
        monkeypatch.setattr("peptarium.web.joint._request.MOST_QUERIES", 0)
        # The browser logs the status of a refusal as an error, so only its text is shown.
        for url in ("/projects/999", "/compare?analyses=2"):
            refusal = served.client.get(url)
            assert refusal.status_code in (400, 404)
            page.route(
                served.address + url,
                lambda route, _, it=refusal: route.fulfill(body=it.text, content_type="text/html"),
            )
            page.goto(served.address + url)
            faults.extend(f"{url} {fault}" for fault in faults_of(page))
    assert not faults, "\n".join(faults)

    pages = {
        route.endpoint
        for route in served.app.url_map.iter_rules()
        if "GET" in route.methods and is_for_people(route.rule)
    }
    assert pages - endpoints - {"static", "bootstrap.static"} == set(NO_PAGES)
    whole = {
        path.name
        for path in files("peptarium_templates").iterdir()
        if path.name.endswith(".html") and "{% extends" in path.read_text(encoding="utf-8")
    }
    assert {name for name in whole - templates if not name.endswith("_base.html")} == set()


def saved_by_keyboard(page, name):
    button = page.get_by_role("button", name=f"Save as SVG: {name}")
    tab_to(page, button)
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    return download.value.suggested_filename, ElementTree.parse(download.value.path()).getroot()


def tab_to(page, target):
    for _ in range(80):
        page.keyboard.press("Tab")
        if target.evaluate("it => it === document.activeElement"):
            expect(target).to_have_css("outline-style", "solid")
            return
    pytest.fail(f"Tab does not reach {target}")


def test_the_report_for_the_customer(served, page, tmp_path):
    out = tmp_path / "report.html"
    served.site.json("export", "html", "--analysis", 1, "--out", out)
    prepare(page)
    page.goto(out.as_uri() + "#group-1")
    page.locator("#spectrum-1").scroll_into_view_if_needed()
    page.locator("#spectrum-1 .trace").first.wait_for(state="attached")
    _, drawing = saved_by_keyboard(page, "Annotated spectrum")
    assert "m/z" in "".join(drawing.itertext())
    assert faults_of(page) == []
    page.get_by_role("link", name="All proteins").click()
    page.reload()
    assert faults_of(page) == []


def test_from_a_table_to_a_saved_plot_by_keyboard(served, page):
    prepare(page)
    page.context.add_cookies([served.cookie])
    page.goto(f"{served.address}/analyses/1/psms")
    tab_to(page, page.get_by_role("link", name="Skip to the content"))
    page.keyboard.press("Enter")
    table = page.get_by_role("group", name="PSMs")
    tab_to(page, table)
    page.keyboard.press("ArrowRight")
    expect(table).not_to_have_js_property("scrollLeft", 0)
    tab_to(page, table.locator("tbody a").first)
    page.keyboard.press("Enter")
    page.locator("#spectrum .trace").first.wait_for(state="attached")
    name, drawing = saved_by_keyboard(page, "Annotated spectrum")
    assert (name, drawing.tag) == ("spectrum.svg", "{http://www.w3.org/2000/svg}svg")
    assert "Intensity" in "".join(drawing.itertext())
    assert drawing.find(".//{*}image") is None
    assert drawing.findall(".//{*}path[@class='js-line']")

    page.goto(f"{served.address}/analyses/3/strategies")
    _, drawing = saved_by_keyboard(page, "Peptides by the strategies")
    assert drawing.findall("{*}circle")


def test_the_audit_finds_what_is_wrong(served, page):
    prepare(page)
    page.goto(f"{served.address}/sign-in")
    page.locator("main").evaluate(
        "(main, added) => main.insertAdjacentHTML('beforeend', added)",
        """<input><p style="color: #bbb">Faint</p><div id="lost" data-figure="{}">Plot</div>
        <div class="panel flush"><p style="width: 30rem">Hidden</p></div>
        <p style="width: 30rem">Wide</p>""",
    )
    kinds = {fault.partition(":")[0] for fault in faults_of(page)}
    assert kinds == {"label", "color-contrast", "not drawn", "unsaved", "too wide", "cut off"}
