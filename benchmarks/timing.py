"""What a command costs as a process of its own, start-up included."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psutil

from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server

PEPTARIUM = Path(sys.executable).with_name("peptarium")
_POLLS_PER_LISTING = 10


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_megabytes: float
    server_seconds: float = 0
    server_megabytes: float = 0


def process_cost(
    command: Sequence[object], home: str = "", server: psutil.Process | None = None
) -> Cost:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PEPTARIUM_")}
    # An installed package has its bytecode; a working copy must be allowed to keep it.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start, server_bytes = time.perf_counter(), 0
    backends: list[psutil.Process] = []
    polls = count()
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            list(map(str, command)),
            env=environment | {"PEPTARIUM_HOME": home},
            stdout=log,
            stderr=log,
        )
        while not (ended := os.wait4(child.pid, os.WNOHANG if server else 0))[0]:
            time.sleep(0.05)
            # Listing them reads every process of the machine, which would slow what is timed.
            if server and next(polls) % _POLLS_PER_LISTING == 0:
                backends = server.children()
            for backend in backends:
                with suppress(psutil.Error):
                    server_bytes = max(server_bytes, backend.memory_info().rss)
        _, child.returncode, usage = ended
        if child.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    cpu, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - start
    return Cost(cpu, wall, usage.ru_maxrss / 1e3, server_megabytes=server_bytes / 1e6)


def postmaster(home: Path) -> psutil.Process:
    """The first process of the archive's running database server."""
    return psutil.Process(int((home / "postgres/data/postmaster.pid").read_text().split()[0]))


def _server_seconds(archive: Archive, server: psutil.Process) -> float:
    """Of all its processes, living or ended, once all changes are on disk."""
    with archive.reading() as connection:
        connection.exec_driver_sql("CHECKPOINT")
    archive.close()
    time.sleep(0.5)
    return sum(sum(process.cpu_times()[:4]) for process in (server, *server.children()))


def archive_cost(home: Path, arguments: Sequence[object], prefix: Sequence[object] = ()) -> Cost:
    """Of a `peptarium` command and its database server together. The server is stopped after."""
    archive = Archive(home)
    try:
        server = postmaster(home)
        before = _server_seconds(archive, server)
        command = [*prefix, PEPTARIUM, *arguments]
        cost = process_cost(command, str(home), server)
        used = _server_seconds(archive, server) - before
        return cost._replace(cpu_seconds=cost.cpu_seconds + used, server_seconds=used)
    finally:
        embedded_server(home).stop()
