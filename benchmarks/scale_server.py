"""The real web server over an archive, in a process of its own, and signed-in readers of it.

The process takes one order, a line on its standard input: to forget all that it has remembered.
"""

import http.client
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from timing import postmaster

from peptarium._garbage import collect_rarely
from peptarium.store._archive import Archive
from peptarium.store._remembering import forget_all
from peptarium.store.facility import _accounts
from peptarium.web._server import listen
from peptarium.workflows.facility._accounts import issue_sign_in_token

_PATIENCE_SECONDS = 600


class Answer(NamedTuple):
    status: int
    body: bytes
    seconds: float


def _cpu_seconds(pid: int) -> float:
    """From Linux's clock of another process, which is much finer than the ticks in /proc."""
    with suppress(OSError):
        return time.clock_gettime(~pid << 3 | 2)
    return 0


class Server:
    def __init__(self, home: Path, process: subprocess.Popen[str]) -> None:
        self.home, self._process = home, process
        self.port = int(process.stdout.readline().rpartition(":")[2])
        self.web, self.database = psutil.Process(process.pid), postmaster(home)

    def forget(self) -> None:
        print(file=self._process.stdin, flush=True)
        self._process.stdout.readline()

    def cpu_seconds(self) -> float:
        """Of the web server and the database together, with those workers that have ended."""
        pid = self.database.pid
        living = map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        ended = sum(self.database.cpu_times()[2:4])
        return ended + sum(map(_cpu_seconds, (self.web.pid, *living)))

    def reader(self, name: str, project_ids: tuple[int, ...] | None = None) -> "Reader":
        """An administrator, or else a member of these projects."""
        with closing(Archive(self.home)) as archive, archive.transaction() as transaction:
            connection = transaction.connection
            _accounts.add_account(connection, name=name, is_admin=project_ids is None)
            account = _accounts.find_account(connection, name)
            for project_id in project_ids or ():
                _accounts.set_role(connection, project_id, account.id, "viewer")
            token = issue_sign_in_token(transaction, account)
        with closing(Reader(self.port).open(f"/sign-in/{token}")) as response:
            return Reader(self.port, response.headers["Set-Cookie"].partition(";")[0])


class Reader(NamedTuple):
    port: int
    cookie: str = ""

    def open(self, path: str) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=_PATIENCE_SECONDS)
        connection.request("GET", path, headers={"Cookie": self.cookie, "Connection": "close"})
        return connection.getresponse()

    def get(self, path: str, clock: Callable[[], float] = time.perf_counter) -> Answer:
        start = clock()
        with self.open(path) as response:
            body = response.read()
        return Answer(response.status, body, clock() - start)


@contextmanager
def serving(home: Path) -> Iterator[Server]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, __file__, home], **pipes) as process:
        try:
            yield Server(home, process)
        finally:
            process.terminate()


def _serve(home: Path) -> None:
    collect_rarely()
    run, address = listen(Archive(home), 0, None)
    threading.Thread(target=run, daemon=True).start()
    print(address, flush=True)
    for _ in sys.stdin:
        forget_all()
        print(flush=True)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
