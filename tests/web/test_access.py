"""Walks the whole route table, so that a route added later is covered without a word here."""

import re
from types import SimpleNamespace

import pytest
from flask import Flask
from support.commands import csrf_token_in
from support.every_route import APMF_ID, SECRET, WORDS, one_of_everything, routes
from support.matchings import features_of, known_tags, store_features
from support.queries import recorded_queries
from support.studies import Study

from peptarium.web._access import Need, guard_routes, needs
from peptarium.web._time_limit import is_download

SEARCHES = {"q": "K", "usi": f"mzspec:USI000000:{SECRET}:scan:10"}
ABSENT = "Nonexistent"
ROLES = ("viewer", "editor", "owner")
MOST_QUERIES = 40


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    site = shared_site
    study = one_of_everything(site, tmp_path_factory.mktemp("study"))
    with site.app() as app:
        clients = {name: site.signed_in(app, name) for name in ("viewer", "editor", "outsider")}
        clients["owner"] = site.signed_in(app, "owner", "--curator")
        for role in ROLES:
            site.json("projects", "grant", SECRET, role, "--role", role)
        site.json("projects", "grant", "other", "outsider", "--role", "owner")
        for name, project in (("link", SECRET), ("other link", "other"), ("anonymous", None)):
            clients[name] = client = app.test_client()
            client.environ_base["HTTP_X_CSRFTOKEN"] = csrf_token_in(client.get("/sign-in").text)
            if project:
                client.get(site.json("projects", "share", project)["path"])
        token = site.json("users", "token", "outsider")["token"]
        clients["token"] = app.test_client()
        clients["token"].environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        secrets = [SECRET, *(scan.hits[0].sequence for scan in study.scans)]
        yield SimpleNamespace(site=site, app=app, clients=clients, secrets=secrets, study=study)


def requests(app, row_id=1):
    """(need, method, URL) for every route, and for each kind of filtered set."""
    return [(need, method, url) for need, method, urls in routes(app, row_id) for url in urls]


def opened(client, urls):
    """The pages of one route. It must open for at least one kind of set, and fail for none."""
    responses = [client.get(url, follow_redirects=True) for url in urls]
    assert all(response.request.path != "/sign-in" for response in responses), urls
    statuses = {response.status_code for response in responses}
    assert 200 in statuses, urls
    assert statuses <= {200, 400, 404}, urls
    return responses


def comparable(response, *asked):
    """Less what was asked for, a cursor's checksum of that, and the tokens that always differ."""
    varying = [*asked, r"(?<=\d)_[0-9a-f]{8}\b", r'(csrf_token" value|data-token)="[^"]*"']
    return response.status_code, re.sub("|".join(varying), "", response.text)


def stored(site):
    tables, files = site.contents()
    binnable = ("project", "analysis", "filtered_set", "matching")
    binned = site.sql(" UNION ".join(f"SELECT binned_at FROM {table}" for table in binnable))
    # The walk posts an empty sign-in form, which is rightly counted as a failed attempt.
    events = site.sql("SELECT count(*) FROM audit_event WHERE action <> 'gave a wrong password'")
    return tables | {"sign_in_attempt": None, "audit_event": events}, files, binned


@pytest.mark.parametrize("who", ["outsider", "token", "other link", "anonymous"])
def test_an_outsider_gets_nothing_from_any_route(world, who):
    client, before = world.clients[who], stored(world.site)
    absent = requests(world.app, row_id=9999)
    for (need, method, url), (*_, unknown) in zip(requests(world.app), absent, strict=True):
        secrets = [SECRET] if "/tag-databases/1" in url else world.secrets
        response = client.open(url, method=method, query_string=SEARCHES)
        # The way to the sign-in page repeats what was asked for, which tells nothing.
        body = b"" if "/sign-in" in (response.location or "") else response.data
        if SECRET.encode() in body:
            # Links repeat the USI. Nothing else may differ from the reply to a made-up one.
            made_up = SEARCHES | {"usi": SEARCHES["usi"].replace(SECRET, ABSENT)}
            echo = client.open(url, method=method, query_string=made_up)
            assert comparable(response, SECRET) == comparable(echo, ABSENT), url
            body = echo.data
        assert not [secret for secret in secrets if secret.encode() in body], url
        assert response.status_code < 500, url
        if need >= Need.READER:
            assert response.status_code == client.open(unknown, method=method).status_code, url
            assert response.status_code in (401, 404) or "/sign-in" in response.location, url
    assert stored(world.site) == before


def test_what_spans_projects_answers_as_if_the_others_were_not_there(world):
    """The walk asks these routes for nothing that the secret project has."""
    scan, site = world.study.scans[0], world.site
    peptide, mz = scan.hits[0].sequence, scan.precursor_mz
    texts = (peptide, f"{peptide[2:8]}&within=all", "YIYEIAR", "P0_0", "About", mz, SEARCHES["usi"])
    urls = [f"/search?q={text}" for text in texts]
    urls += [f"/peptides/{peptide}", "/proteins", "/proteins?q=About", "/proteins/P0_0"]
    urls += ["/instruments", "/instruments/trend", "/compare?analyses=1", "/compare?runs=1"]
    urls += [f"/api/v1{url}" for url in urls]
    urls += [f"/search.tsv?q={mz}&only=spectra", f"/peptides/{peptide}/psms.tsv", "/proteins.fasta"]
    urls += ["/compare/choose", "/compare.tsv?analyses=1", "/instruments/trend.tsv"]

    def replies(who):
        return [comparable(world.clients[who].get(url)) for url in urls]

    # Otherwise the lists of instruments are alike, if both projects were made within a minute.
    site.sql("UPDATE run SET acquired_at = '2001-02-03' WHERE project_id = 1")
    members, before = replies("link"), replies("other link")
    assert not [url for url, (_, text) in zip(urls, before, strict=True) if "P0_1" in text]
    site.sql("UPDATE project SET binned_at = now() WHERE name = :name", name=SECRET)
    try:
        assert replies("other link") == before
    finally:
        site.sql("UPDATE project SET binned_at = NULL")
    # Each address would have told something.
    assert not [url for url, a, b in zip(urls, members, before, strict=True) if a == b]


def test_the_walk_would_notice_a_leak(world):
    """The same URLs give the secret to its owner."""
    responses = [
        response
        for need, method, urls in routes(world.app)
        if need >= Need.READER and method == "GET"
        for response in opened(world.clients["owner"], urls)
    ]
    leaking = [r for r in responses if any(s.encode() in r.data for s in world.secrets)]
    assert len(leaking) > 10
    shared = ("/libraries/1", "/tag-databases/1", "/tag-databases/1/tags/1")
    for url in (*shared, *(f"/api/v1{url}" for url in shared), "/tag-databases/1/alignment"):
        assert SECRET in world.clients["owner"].get(url).text
        assert world.clients["outsider"].get(url).status_code == 200
    assert (
        SECRET in world.clients["owner"].get("/api/proxi/v0.1/spectra", query_string=SEARCHES).text
    )


@pytest.mark.parametrize(
    ("who", "rank"), [("link", Need.READER), ("viewer", Need.VIEWER), ("editor", Need.EDITOR)]
)
def test_a_role_opens_its_own_routes_and_no_others(world, who, rank):
    before = stored(world.site)
    beyond = {Need.CURATOR, Need.ADMIN} | ({Need.ACCOUNT} if who == "link" else set())
    for need, method, urls in routes(world.app):
        if need > rank or need in beyond:
            for url in urls:
                response = world.clients[who].open(url, method=method)
                assert response.status_code in (401, 403) or "/sign-in" in response.location, url
        elif need >= Need.READER and method == "GET":
            opened(world.clients[who], urls)
    assert stored(world.site) == before


def test_no_route_lets_a_reader_or_viewer_change_a_project(world):
    changing = {need for need, method, _ in requests(world.app) if method != "GET"}
    assert changing.isdisjoint({Need.READER, Need.VIEWER})


def test_only_signing_in_and_static_files_are_open_to_all(world):
    open_to_all = {
        url.split("/")[1] for need, _, url in requests(world.app) if need == Need.NOTHING
    }
    assert open_to_all == {"sign-in", "shared", "static", "bootstrap"}


def test_every_change_needs_the_csrf_token(world):
    before = stored(world.site)
    for need, method, url in requests(world.app):
        if method != "GET" and need != Need.ADMIN:
            response = world.clients["owner"].open(url, method=method, headers={"X-CSRFToken": "x"})
            assert "came from another site" in response.text, url
    assert stored(world.site) == before


def test_settings_cannot_point_into_another_project(world):
    before = stored(world.site)
    forms = {"rerun": {"analysis": 1}, "clasp": {"analysis": 1}, "import": {"uploads": "[1]"}}
    forms |= {name: {"analysis": 1} for name in ("discover", "validate-homology")}
    for workflow, form in forms.items():
        response = world.clients["outsider"].post(f"/projects/2/start/{workflow}", data=form)
        assert response.status_code == 400
        assert SECRET not in response.text
    assert stored(world.site) == before


def test_a_curator_builds_only_from_analyses_that_they_may_read(world):
    site = world.site
    curator = site.signed_in(world.app, "keeper", "--curator")
    site.json("projects", "grant", "other", "keeper", "--role", "editor")

    def submit(client, workflow, **settings):
        return client.post(
            "/api/v1/projects/2/jobs", json={"workflow": workflow, "settings": settings}
        )

    assert SECRET not in curator.get("/projects/2/start/tags-create").text
    hidden, absent = (submit(curator, "tags-create", database="new", analyses=[n]) for n in (1, 99))
    assert hidden.status_code == absent.status_code == 400
    assert hidden.text == absent.text.replace("99", "1")
    assert submit(curator, "tags-validate", database="pooled", analysis=1).status_code == 400
    assert (
        submit(world.clients["outsider"], "tags-create", database="new", analyses=[2]).status_code
        == 403
    )

    site.json("projects", "grant", SECRET, "keeper", "--role", "viewer")
    naming = submit(curator, "tags-create", database="new", analyses=[1], runs=[SECRET])
    assert "cannot name the runs" in naming.json["error"]
    job = submit(curator, "tags-create", database="new", analyses=[1], fdr=1).json["id"]
    site.run_jobs()
    seen = world.clients["outsider"].get(f"/api/v1/jobs/{job}")
    assert seen.json["status"] == "done"
    assert SECRET not in seen.text + world.clients["outsider"].get("/projects/2/history").text

    job = submit(curator, "tags-create", database="late", analyses=[1], fdr=1).json["id"]
    site.json("projects", "revoke", SECRET, "keeper")
    site.run_jobs()
    assert curator.get(f"/api/v1/jobs/{job}").json["status"] == "failed"


def test_a_trial_of_subsets_shows_only_to_the_members_of_its_project(world):
    form = {"database": "known", "run": SECRET}
    job = world.clients["editor"].post("/projects/1/start/tags-subsets", data=form).location
    world.site.run_jobs()
    url = world.clients["viewer"].get(f"{job}/subsets").location
    assert SECRET in world.clients["viewer"].get(url).text
    outsider = world.clients["outsider"]
    for address in (url, url.replace("subsets?", "subsets.tsv?")):
        assert outsider.get(address).status_code == 404
    assert SECRET not in outsider.get(url.partition("?")[0]).text


@pytest.mark.parametrize(
    ("path", "need"),
    [
        ("/x", None),
        ("/x/<project_id>", Need.ACCOUNT),
        ("/x/<tag_id>", Need.READER),
        ("/x", Need.OWNER),
    ],
)
def test_a_route_that_could_not_be_guarded_stops_the_application(path, need):
    def view():
        return ""

    app = Flask("unguarded")
    app.add_url_rule(path, view_func=view if need is None else needs(need)(view))
    with pytest.raises(RuntimeError, match="/x"):
        guard_routes(app)


def test_curators_and_administrators(site):
    with site.app() as app:
        app.add_url_rule("/curated", view_func=needs(Need.CURATOR)(lambda: "welcome"))
        flags = {"plain": [], "curator": ["--curator"], "admin": ["--admin"]}
        clients = [site.signed_in(app, name, *its) for name, its in flags.items()]
        assert [client.get("/curated").status_code for client in clients] == [403, 200, 200]
        assert [client.get("/admin/audit").status_code for client in clients] == [403, 403, 200]


def query_counts(world, client, analysis_id):
    """By the URL of each page and API list, as that of analysis 1."""
    peptide, counts = world.secrets[1], {}
    arguments = {
        "search": {"q": peptide},
        "compare": {"analyses": analysis_id},
        "comparison": {"analyses": f"1,{APMF_ID}"},
        "trend": {"instrument": "Orbitrap"},
        "proxi": SEARCHES,
    }
    world.site.sql("UPDATE run SET instrument = 'Orbitrap', acquired_at = now()")
    for need, method, url in requests(world.app):
        if method == "GET" and need != Need.NOTHING and not is_download(url):
            path = re.sub(r"/analyses/1\b", f"/analyses/{analysis_id}", url)
            path = path.replace(WORDS["sequence"], peptide)
            asked = next((its for word, its in arguments.items() if word in url.split("/")), {})
            with recorded_queries() as statements:
                if client.get(path, query_string=asked).status_code == 200:
                    counts[url] = len(statements)
    return counts


def grow(site, folder):
    """More of everything, and an analysis of three runs with more rows than a page holds."""
    studies = [Study.typical(folder / "more", f"more{n}", seed=n, targets=50) for n in (2, 3, 4)]
    for study in studies:
        study.mgf(), study.pepxml()
    Study(study.folder, scans=[scan for its in studies for scan in its.scans]).fasta("more.fasta")
    site.json("analyze", study.pepxml(), "--project", "third", "--method", "engine:comet")
    site.json("analyze", study.folder, "--project", SECRET, "--method", "engine:comet", "--queue")
    site.run_jobs()
    ((larger,),) = site.sql("SELECT max(id) FROM analysis")
    site.json("named-sets", "save", "psms", "more", "--analysis", larger)
    site.json("clasp", "--analysis", larger)
    site.json("library", "create", "more", study.mgf())
    site.json("filter", "peaks", "--project", SECRET, "--method", "top-n", "--name", "more")
    site.json("amt", "create", "more", "--analysis", larger, "--fdr", 1)
    store_features(site, SECRET, study.run, features_of(known_tags(), seed=3))
    site.json("amt", "match", study.run, "--tags", "known", "--project", SECRET)
    return larger


def test_no_page_asks_more_queries_of_a_larger_archive(world, tmp_path):
    """It changes the archive, so it comes last."""
    admin = world.site.signed_in(world.app, "counter", "--admin")
    # A FASTA whose index lacks a peptide costs its page one query, however many there are.
    world.site.json("import", Study.typical(tmp_path, seed=5).fasta(), "--project", "other")
    before = query_counts(world, admin, 1)
    after = query_counts(world, admin, grow(world.site, tmp_path))
    compared = {url: (before[url], after[url]) for url in before.keys() & after.keys()}
    assert len(compared) > 100
    assert min(before.values()) > 0
    growing = {url: pair for url, pair in compared.items() if pair[1] > pair[0]}
    many = {url: count for url, count in before.items() if count > MOST_QUERIES}
    assert not growing | many, f"{growing=}, {many=}"
