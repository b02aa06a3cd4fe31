"""The system's PostgreSQL 15, started by a test as a facility would run it: TCP and a password."""

import itertools
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
from support.needs import missing

PROGRAMS = Path("/usr/lib/postgresql/15/bin")


class ExternalServer:
    def __enter__(self):
        if not (PROGRAMS / "postgres").exists():
            missing("needs Debian's postgresql-15 package")
        self._folder = Path(tempfile.mkdtemp(dir="/tmp"))
        self._user = "nobody" if os.geteuid() == 0 else None
        self._password = secrets.token_hex(8)
        self._numbers = itertools.count()
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        if self._user:
            shutil.chown(self._folder, self._user)
        options = ["--auth-local=trust", "--auth-host=scram-sha-256", "--no-sync", "--locale=C"]
        self._run("initdb", "--username=admin", "--encoding=UTF8", *options)
        settings = f"-p {self._port} -h 127.0.0.1 -k {self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "--log=server.log", "-o", settings)
        self._administer(f"CREATE ROLE facility LOGIN PASSWORD '{self._password}'")
        return self

    def __exit__(self, *error):
        self._run("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self._folder)

    def _run(self, program, *arguments):
        command = [PROGRAMS / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, capture_output=True)

    def _administer(self, statement):
        where = {"host": str(self._folder), "port": self._port, "dbname": "postgres"}
        with psycopg.connect(user="admin", autocommit=True, **where) as connection:
            connection.execute(statement)

    def new_database(self):
        """The URL of an empty database, for a user who owns it but is no superuser."""
        name = f"archive_{next(self._numbers)}"
        self._administer(f"CREATE DATABASE {name} OWNER facility")
        return f"postgresql://facility:{self._password}@127.0.0.1:{self._port}/{name}"
