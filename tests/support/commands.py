"""Running the `peptarium` command against one archive."""

import contextlib
import csv
import io
import json
import os
import re
import subprocess
import sys
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import sqlalchemy as sa
from jinja2 import MemcachedBytecodeCache
from support.forking import forking_python

from peptarium.jobs._runner import run_job
from peptarium.store._all_tables import TABLES
from peptarium.store._archive import Archive
from peptarium.web._app import create_app
from peptarium_cli._main import main

COMMAND = Path(sys.executable).with_name("peptarium")
_bytecode = {}
_COMPILED_TEMPLATES = MemcachedBytecodeCache(
    SimpleNamespace(get=_bytecode.get, set=_bytecode.__setitem__)
)


def csrf_token_in(page):
    return re.search(r'name="csrf_token" value="([^"]+)"', page)[1]


def reader_of(served):
    """A function that fetches a path of a running server, signed in by the link it printed."""
    opener = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())
    opener.open(served["url"]).close()

    def fetch(path):
        with opener.open(served["address"] + path) as response:
            return response.read().decode()

    return fetch


@dataclass
class Finished:
    code: int
    out: str
    err: str


class Site:
    """One archive. Without a database URL it has an embedded server of its own."""

    def __init__(self, home, url=None, command=COMMAND):
        self.home, self.url, self.command = home, url, command
        self.variables = {"PEPTARIUM_HOME": str(home), "PEPTARIUM_DATABASE_URL": url or ""}

    def run(self, *arguments):
        """In this process, which is quicker than `start`."""
        out, err, code = io.StringIO(), io.StringIO(), 0
        with (
            mock.patch.dict(os.environ, self.variables),
            mock.patch.object(sys, "argv", ["peptarium", *map(str, arguments)]),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
        ):
            try:
                main()
            except SystemExit as stop:
                code = stop.code or 0
        return Finished(code, out.getvalue(), err.getvalue())

    def json(self, *arguments):
        finished = self.run(*arguments, "--json")
        assert finished.code == 0, finished.err
        return json.loads(finished.out)

    def error(self, *arguments):
        finished = self.run(*arguments)
        assert finished.code == 2, finished
        return finished.err

    def analyze(self, *arguments):
        return self.json("analyze", "--project", "test", *arguments)

    def store(self, *paths):
        return self.json("import", "--project", "test", *paths)

    def export(self, table, result, *arguments):
        out = self.home.parent / "exported.tsv"
        self.json("export", table, "--analysis", result["analysis"], "--out", out, *arguments)
        with out.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    def start(self, *arguments, fresh=False):
        """A process of its own: a fork, unless it is to be `fresh` or is of another install."""
        python = [] if fresh or self.command != COMMAND else [forking_python()]
        quiet = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
        quiet.pop("BROWSER", None)
        return subprocess.Popen(
            [*python, self.command, *map(str, arguments)],
            env=quiet | self.variables,
            cwd=self.home.parent,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def spawn_json(self, *arguments):
        process = self.start(*arguments, "--json", fresh=True)
        out, err = process.communicate(timeout=300)
        assert process.returncode == 0, err
        return json.loads(out)

    @contextlib.contextmanager
    def serving(self, *arguments):
        """Yield the JSON that a serving command prints, which has its `url`."""
        with self.start(*(arguments or ["serve"]), "--port", "0", "--json") as process:
            try:
                line = process.stdout.readline()
                assert line, process.stderr.read()
                yield json.loads(line)
            finally:
                process.terminate()

    def run_jobs(self):
        """Run every queued job here and now, without a worker."""
        with self.archive() as archive:
            while queued := self.sql("SELECT id FROM job WHERE status = 'queued' ORDER BY id"):
                run_job(archive, queued[0][0], "test")

    @contextlib.contextmanager
    def app(self, **options):
        with self.archive() as archive:
            app = create_app(archive, **options)
            app.jinja_env.bytecode_cache = _COMPILED_TEMPLATES
            yield app

    def signed_in(self, app, name, *flags):
        """A test client for a new account. It sends its CSRF token with every request."""
        client = app.test_client()
        page = client.get(self.json("users", "add", name, *flags)["path"], follow_redirects=True)
        client.environ_base["HTTP_X_CSRFTOKEN"] = csrf_token_in(page.text)
        return client

    @contextlib.contextmanager
    def archive(self):
        with contextlib.closing(Archive(self.home, self.url)) as archive:
            yield archive

    def sql(self, statement, **parameters):
        with self.archive() as archive, archive.transaction() as transaction:
            result = transaction.connection.execute(sa.text(statement), parameters)
            return [tuple(row) for row in result] if result.returns_rows else None

    def contents(self):
        """The size of every table, and the files in the file store."""
        counts = " UNION ALL ".join(
            f"SELECT '{t}', count(*) FROM {t}" for t in TABLES[0].metadata.tables
        )
        files = sorted(path.name for path in (self.home / "files").rglob("*") if path.is_file())
        return dict(self.sql(counts)), files
