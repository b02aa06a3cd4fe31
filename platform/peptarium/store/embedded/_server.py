"""Creating, starting and stopping the embedded server.

It listens on no TCP port, only on a socket in a folder of mode 700. That folder is in /tmp because
a socket's path may have only about 100 bytes. The server outlives the command that started it, so
that concurrent and later commands share it.
"""

import os
import pwd
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil
import psycopg
from filelock import FileLock
from psycopg.rows import TupleRow

from peptarium._errors import DatabaseError
from peptarium.store.embedded import _programs

USER = "peptarium"
DATABASE = "postgres"
_PORT = 5432
_SOCKET_PREFIX = "peptarium-socket-"
_PATIENCE_SECONDS = 120
_ORPHAN_PATIENCE_SECONDS = 20
_SETTINGS = {
    "listen_addresses": "''",
    "port": _PORT,
    "unix_socket_permissions": "0700",
    "shared_buffers": "256MB",
    "work_mem": "32MB",
    "max_wal_size": "4GB",
    # So that a killed import lets go of its locks, and a killed server's backends leave, at once.
    "client_connection_check_interval": "1s",
    "log_checkpoints": "off",
}


class _Running(NamedTuple):
    pid: int
    socket_folder: Path


@dataclass(frozen=True)
class EmbeddedServer:
    folder: Path

    @property
    def _data(self) -> Path:
        return self.folder / "data"

    @property
    def _log(self) -> Path:
        return self.folder / "server.log"

    def connect(self) -> psycopg.Connection[TupleRow]:
        """Connect, after creating, starting or reviving the server as needed."""
        self.folder.mkdir(mode=0o700, exist_ok=True)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            with FileLock(self.folder / "lock"):
                socket_folder = self._ensure_running()
            try:
                return psycopg.connect(
                    host=str(socket_folder), port=_PORT, user=USER, dbname=DATABASE
                )
            except psycopg.OperationalError as error:
                if "too many clients" in str(error):
                    raise
                # It may be recovering from a crash, or have died just now.
                if time.monotonic() > deadline:
                    raise self._failure("does not answer") from error
                time.sleep(0.2)

    def stop(self) -> bool:
        """False if it was not running."""
        if not self._data.exists():
            return False
        with FileLock(self.folder / "lock"):
            return self._stop()

    def _run(self, program: str, arguments: list[str], data: Path) -> bool:
        with self._log.open("ab") as log:
            return _programs.run_program(program, arguments, data, log)

    def _log_tail(self) -> str:
        return "\n".join(self._log.read_text(errors="replace").splitlines()[-6:])

    def _failure(self, what: str) -> DatabaseError:
        return DatabaseError(
            f"The embedded PostgreSQL server {what}. Put right what its log reports, or set "
            f"PEPTARIUM_DATABASE_URL to use another server. {self._log} ends:\n{self._log_tail()}"
        )

    def _recorded(self) -> _Running | None:
        try:
            lines = (self._data / "postmaster.pid").read_text().splitlines()
            return _Running(abs(int(lines[0])), Path(lines[4]))
        except (FileNotFoundError, IndexError, ValueError):
            return None

    def _running(self) -> _Running | None:
        if (recorded := self._recorded()) is None:
            return None
        try:
            # After a restart of the machine, another process may have the recorded id.
            ours = str(recorded.socket_folder) in psutil.Process(recorded.pid).cmdline()
        except psutil.Error:
            return None
        return recorded if ours else None

    def _is_our_socket_folder(self, path: Path) -> bool:
        return (
            path.name.startswith(_SOCKET_PREFIX)
            and path.exists()
            and path.lstat().st_uid == self._data.stat().st_uid
        )

    def _ensure_running(self) -> Path:
        if not self._data.exists():
            self._create()
        if running := self._running():
            folder = running.socket_folder
            if self._is_our_socket_folder(folder) and (folder / f".s.PGSQL.{_PORT}").exists():
                return folder
            # Something that cleans /tmp took the socket; only a restart makes a new one.
            self._stop()
        return self._start()

    def _create(self) -> None:
        # Made aside and renamed, so that an interrupted first start leaves no half-made archive.
        for abandoned in self.folder.glob("new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(dir=self.folder, prefix="new-"))
        if _programs.is_root():
            # initdb, unlike the server, insists on a user with a name.
            _programs.hand_over(draft, pwd.getpwnam("nobody").pw_uid)
        options = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin"]
        options += ["--builtin-locale=C.UTF-8", "--auth-local=trust", "--auth-host=reject"]
        if not self._run("initdb", [f"--username={USER}", *options], draft):
            raise self._failure("could not be created")
        with (draft / "postgresql.conf").open("a") as configuration:
            configuration.writelines(f"{name} = {value}\n" for name, value in _SETTINGS.items())
        if _programs.is_root():
            _programs.hand_over(draft, _programs.spare_user_id())
        draft.rename(self._data)

    def _forget_dead_server(self) -> None:
        if (dead := self._recorded()) and self._is_our_socket_folder(dead.socket_folder):
            shutil.rmtree(dead.socket_folder, ignore_errors=True)
        # PostgreSQL would take a zombie, or a stranger with the same id, for a live server. It
        # still refuses to start while any process holds the old server's shared memory.
        if dead and psutil.pid_exists(dead.pid):
            (self._data / "postmaster.pid").unlink()

    def _start(self) -> Path:
        self._forget_dead_server()
        if _programs.is_root() and self._data.stat().st_uid == 0:
            # Root has copied the folder here.
            _programs.hand_over(self._data, _programs.spare_user_id())
        socket_folder = Path(tempfile.mkdtemp(dir="/tmp", prefix=_SOCKET_PREFIX))
        os.chown(socket_folder, self._data.stat().st_uid, -1)
        arguments = ["start", "--silent", f"--timeout={_PATIENCE_SECONDS}"]
        deadline = time.monotonic() + _ORPHAN_PATIENCE_SECONDS
        while not self._run("pg_ctl", [*arguments, "-o", f"-k {socket_folder}"], self._data):
            if self._running():
                # A long recovery is still under way.
                break
            if "still in use" not in self._log_tail() or time.monotonic() > deadline:
                shutil.rmtree(socket_folder)
                raise self._failure("did not start")
            time.sleep(0.3)
        return socket_folder

    def _stop(self) -> bool:
        if (running := self._running()) is None:
            return False
        if not self._run("pg_ctl", ["stop", "--silent", "--mode=fast"], self._data):
            raise self._failure("did not stop")
        if self._is_our_socket_folder(running.socket_folder):
            shutil.rmtree(running.socket_folder, ignore_errors=True)
        return True
