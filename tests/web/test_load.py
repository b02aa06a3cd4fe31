"""What keeps one visitor from holding up the others."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from flask import Response
from support.studies import Study

from peptarium._errors import InputError
from peptarium.web._access import Need, needs
from peptarium.web._app import create_app
from peptarium.web._request import archive
from peptarium.workflows._progress import Progress
from peptarium.workflows.analysis._analyze import analyze_stored
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.importing._import import import_discovered
from peptarium.workflows.importing._input_files import discover

READERS = 20
LIMIT = "PEPTARIUM_QUERY_LIMIT_SECONDS"


def slow():
    with archive().reading() as connection:
        connection.exec_driver_sql("SELECT pg_sleep(0.6)")
    return "done"


def endless():
    def lines(opened):
        with opened.reading():
            while True:
                yield "line\n"

    return Response(lines(archive()))


@pytest.fixture(scope="module")
def served(shared_site, tmp_path_factory):
    site, all_in = shared_site, threading.Barrier(READERS, timeout=20)
    study = Study.typical(tmp_path_factory.mktemp("load") / "study")
    site.analyze(study.pepxml(), study.mgf(), "--method", "engine:comet")

    def together():
        with archive().reading():
            return str(all_in.wait())

    views = dict.fromkeys(("/slow", "/slow.tsv", "/api/v1/slow"), slow)
    views |= {"/endless.tsv": endless, "/together": together}
    with pytest.MonkeyPatch.context() as patch, site.archive() as opened:
        apps = []
        for seconds in ("0.3", ""):
            patch.setenv(LIMIT, seconds)
            apps.append(app := create_app(opened))
            for path, view in views.items():
                app.add_url_rule(path, path.replace(".", ""), needs(Need.NOTHING)(view))
        site.json("users", "add", "reader", "--admin")
        token = site.json("users", "token", "reader")["token"]
        yield SimpleNamespace(archive=opened, hasty=apps[0].test_client(), app=app, token=token)


def test_a_query_past_its_limit_gives_a_friendly_page_or_json(served):
    page, reply = served.hasty.get("/slow"), served.hasty.get("/api/v1/slow")
    assert page.status_code == reply.status_code == 503
    assert "That took too long" in page.text
    assert "longer than 0.3 s" in reply.json["error"]
    assert "pg_sleep" not in page.text + reply.text
    with served.archive.reading() as connection:
        assert connection.exec_driver_sql("SHOW statement_timeout").scalar() == "0"


def test_a_download_has_no_limit(served):
    assert served.hasty.get("/slow.tsv").text == "done"


@pytest.mark.parametrize("written", ["soon", "-1", "inf", "nan"])
def test_a_bad_limit_is_refused(served, monkeypatch, written):
    monkeypatch.setenv(LIMIT, written)
    with pytest.raises(InputError, match=LIMIT):
        create_app(served.archive)


def test_a_download_streams_and_lets_go_of_its_connection_when_the_client_leaves(served):
    with served.hasty.get("/endless.tsv") as response:
        assert next(response.response).startswith(b"line\nline\n")
        assert served.archive.engine.pool.checkedout() == 1
    assert served.archive.engine.pool.checkedout() == 0


def test_twenty_readers_at_once_wait_neither_for_each_other_nor_for_an_import(served, tmp_path):
    paths = ["projects/1/runs", "projects", "analyses/1", "analyses/1/psms", "analyses/1/proteins"]

    def get(path):
        headers = {"Authorization": f"Bearer {served.token}"}
        return served.app.test_client().get(f"/api/v1/{path}", headers=headers)

    def read(number):
        assert served.app.test_client().get("/together").status_code == 200
        return get(paths[number % len(paths)])

    study = Study.typical(tmp_path / "new", run="unfinished", seed=1)
    with (
        discover([study.pepxml(), study.mgf()], Progress()) as files,
        served.archive.transaction() as transaction,
    ):
        # Until it commits, it holds every lock that it has taken.
        imported = import_discovered(transaction, files, 1, Progress())
        ids = {file.file_id for file in imported.files}
        analyze_stored(transaction, 1, ids, AnalysisSettings(method="engine:comet"), Progress())
        with ThreadPoolExecutor(READERS) as readers:
            replies = list(readers.map(read, range(READERS)))
    assert [reply.status_code for reply in replies] == [200] * READERS
    assert not any("unfinished" in reply.text for reply in replies)
    assert "unfinished" in get(paths[0]).text
