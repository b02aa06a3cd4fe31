import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support.commands import reader_of

# Imports come first, since the other user may be unable to read this Python's files.
AS_ORDINARY_USER = """
import encodings.idna, os, pwd, sys
from pathlib import Path
from peptarium.store.embedded import _programs
from peptarium.store.embedded._server import EmbeddedServer
_programs.program_folder()
if os.geteuid() == 0:
    nobody = pwd.getpwnam("nobody")
    os.chown(sys.argv[1], nobody.pw_uid, nobody.pw_gid)
    os.setgroups([]), os.setgid(nobody.pw_gid), os.setuid(nobody.pw_uid)
server = EmbeddedServer(Path(sys.argv[1], "with space"))
print(server.connect().execute("SELECT 6 * 7").fetchone()[0], server.stop())
"""


def server_process(site):
    lines = (site.home / "postgres/data/postmaster.pid").read_text().splitlines()
    return int(lines[0]), Path(lines[4])


def test_concurrent_first_commands_share_one_server(embedded_site, study):
    files = [study.mgf(), study.pepxml(), study.fasta()]
    started = [
        embedded_site.start("analyze", *files, "--project", name, "--json") for name in "aabc"
    ]
    results = []
    for process in started:
        out, err = process.communicate(timeout=200)
        assert process.returncode == 0, err
        results.append(json.loads(out))
    assert [result["psms"] for result in results] == [120] * 4
    assert sorted(result["imported"]["psms"] for result in results) == [0, 130, 130, 130]
    assert embedded_site.sql("SELECT count(*) FROM peptide") == [(130,)]


def test_only_its_owner_can_reach_the_server(embedded_site):
    above = embedded_site.home.parent
    above.chmod(0o700)
    assert embedded_site.sql("SHOW listen_addresses") == [("",)]
    _, socket_folder = server_process(embedded_site)
    private = [above, embedded_site.home, socket_folder, *socket_folder.glob(".s.PGSQL.*[0-9]")]
    assert [stat.S_IMODE(path.stat().st_mode) for path in private] == [0o700] * 4
    if os.geteuid() == 0:
        listing = subprocess.run(["ls", socket_folder], user="nobody", capture_output=True)
        assert listing.returncode != 0


def test_pages_and_commands_outlive_a_killed_server(embedded_site, study):
    embedded_site.store(study.mgf())
    with embedded_site.serving() as served:
        os.kill(server_process(embedded_site)[0], signal.SIGKILL)
        assert embedded_site.store(study.mgf(), study.pepxml())["spectra"] == 0
        assert "130 of 130" in reader_of(served)("/projects/1")


def test_it_restarts_after_a_stop_or_the_loss_of_its_socket(embedded_site, study):
    embedded_site.store(study.mgf())
    shutil.rmtree(server_process(embedded_site)[1])
    assert embedded_site.sql("SELECT count(*) FROM spectrum") == [(130,)]
    socket_folder = server_process(embedded_site)[1]
    assert [embedded_site.json("db", "stop")["stopped"] for _ in range(2)] == [True, False]
    assert not socket_folder.exists()
    assert embedded_site.sql("SELECT count(*) FROM spectrum") == [(130,)]


def test_it_runs_for_an_ordinary_user():
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        command = [sys.executable, "-c", AS_ORDINARY_USER, home]
        finished = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert finished.stdout == "42 True\n", finished.stderr


def test_a_database_url_replaces_the_embedded_server(new_site, study):
    with new_site("template0") as site:
        assert site.store(study.mgf())["spectra"] == 130
        assert not (site.home / "postgres").exists()


@pytest.mark.parametrize("url", ["sqlite:///x", "nonsense", "postgresql://u:secret@/db?host={}"])
def test_a_bad_database_url_is_explained(embedded_site, study, tmp_path, url):
    embedded_site.variables["PEPTARIUM_DATABASE_URL"] = url.format(tmp_path)
    finished = embedded_site.run("import", study.mgf(), "--project", "p")
    assert finished.code == 1
    assert "PEPTARIUM_DATABASE_URL" in finished.err
    assert "secret" not in finished.err
