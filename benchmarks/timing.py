"""What a command costs as a process of its own, start-up included."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil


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
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            list(map(str, command)),
            env=environment | {"PEPTARIUM_HOME": home},
            stdout=log,
            stderr=log,
        )
        while not (ended := os.wait4(child.pid, os.WNOHANG if server else 0))[0]:
            time.sleep(0.05)
            for backend in server.children() if server else ():
                with suppress(psutil.Error):
                    server_bytes = max(server_bytes, backend.memory_info().rss)
        _, child.returncode, usage = ended
        if child.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    cpu, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - start
    return Cost(cpu, wall, usage.ru_maxrss / 1e3, server_megabytes=server_bytes / 1e6)
