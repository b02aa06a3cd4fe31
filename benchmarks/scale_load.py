"""A simulated archive under load: imports, many readers, and large or abandoned downloads.

`import` times one new run into the archive and into an empty one, and purges it again. `readers`
sends 20 readers through the pages during an import. `downloads` gives the web server's growth in
memory for each download of an analysis, at 100,000 PSMs and at 1 million if the archive has that.
`stalled` times a page while clients leave their downloads unread, and after they have vanished.

Usage: .venv/bin/python benchmarks/scale_load.py ARCHIVE [import|readers|downloads|stalled]...
"""

import argparse
import random
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from statistics import median

from scale_archive import FULL_PROJECT, LARGE_PROJECT
from scale_cases import TRIVIAL, all_cases, values_of
from scale_runs import Proteome, RunPlan
from scale_server import Reader, serving
from timing import PEPTARIUM, archive_cost, process_cost

from peptarium.store._archive import Archive

_PROJECT = "Simulated load"
_ROUNDS, _READERS, _RUNS_DURING_READING = 3, 20, 3
_READ = r"^(/api/v1)?/($|projects|search|peptides|proteins|runs|analyses/ID(/p\w+(/.*)?)?$)"
_PATIENCE_SECONDS = 600
_proteome = cache(Proteome)


@contextmanager
def _new_runs(home: Path, count: int) -> Iterator[list[object]]:
    """The arguments that import them. Peptides outlast a purge, so each call draws others."""
    with tempfile.TemporaryDirectory() as folder:
        project = random.randrange(10_000, 10**9)
        for number in range(1, count + 1):
            _proteome().write_run(RunPlan(project, number), Path(folder))
        yield ["import", folder, "--project", _PROJECT]
    for action in ("add", "purge"):
        process_cost([PEPTARIUM, "bin", action, "--project", _PROJECT], str(home))


def time_import(home: Path, _: str) -> None:
    rounds = []
    for _round in range(_ROUNDS):
        with _new_runs(home, 1) as command, tempfile.TemporaryDirectory() as empty:
            rounds.append((archive_cost(home, command), archive_cost(Path(empty), command)))
    for what in ("cpu_seconds", "server_seconds", "wall_seconds"):
        full, empty = (median(getattr(c, what) for c in side) for side in zip(*rounds, strict=True))
        print(
            f"Import, {what}: {full:.2f} against {empty:.2f} when empty; {full / empty:.2f} times"
        )


def read_during_import(home: Path, _: str) -> None:
    values = values_of(home)
    urls = [case.url(values) for case in all_cases(home) if re.search(_READ, str(case))]
    with serving(home) as server, _new_runs(home, _RUNS_DURING_READING) as command:
        reader = server.reader("benchmark")
        urls = [url for url in urls if url and reader.get(url).status == 200]
        deadline = time.monotonic() + _PATIENCE_SECONDS

        def read(seed: int) -> list[tuple[int, float]]:
            rng, answers = random.Random(seed), []
            while not importing.done() and time.monotonic() < deadline:
                status, _, seconds = reader.get(rng.choice(urls))
                answers.append((status, seconds))
            return answers

        with ThreadPoolExecutor(1 + _READERS) as pool:
            importing = pool.submit(process_cost, [PEPTARIUM, *command], str(home))
            answers = [answer for its in pool.map(read, range(_READERS)) for answer in its]
        statuses, seconds = zip(*answers, strict=True)
        print(
            f"{_READERS} readers of {len(urls)} addresses during an import of "
            f"{importing.result().wall_seconds:.0f} s: statuses {dict(Counter(statuses))}; "
            f"median {median(seconds):.2f} s, most {max(seconds):.1f} s"
        )
    if set(statuses) != {200}:
        raise SystemExit("A reader saw an error.")


def _downloaded(home: Path, url: str) -> str:
    """From a new server, since Python keeps the memory that it once had."""
    with serving(home) as server:
        reader, process = server.reader("benchmark"), Path(f"/proc/{server.web.pid}")
        reader.get(TRIVIAL)
        (process / "clear_refs").write_text("5")
        before, start, size = server.web.memory_info().rss, server.cpu_seconds(), 0
        with reader.open(url) as response:
            while block := response.read(2**20):
                size += len(block)
        if response.status != 200:
            return f"status {response.status}"
        peak = 1024 * int(re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text())[1])
        used = server.cpu_seconds() - start
        return f"{size / 1e6:6.1f} MB in {used:5.1f} s of CPU, {(peak - before) / 1e6:+5.0f} MB"


def measure_downloads(home: Path, only: str) -> None:
    sizes = list(filter(None, (values_of(home, p) for p in (FULL_PROJECT, LARGE_PROJECT))))
    for case in all_cases(home, downloads=True):
        if re.search(only, str(case)) and not case.path.startswith("/api/"):
            urls = filter(None, map(case.url, sizes))
            print(*(_downloaded(home, url) for url in urls), case, sep=" | ", flush=True)


def _open_transactions(archive: Archive) -> int:
    with archive.reading() as connection:
        return connection.exec_driver_sql(
            "SELECT count(*) FROM pg_stat_activity WHERE xact_start IS NOT NULL "
            "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
        ).scalar_one()


def _trivial(reader: Reader) -> str:
    answers = [reader.get(TRIVIAL) for _ in range(5)]
    assert {answer.status for answer in answers} == {200}
    return f"{TRIVIAL} takes at most {max(answer.seconds for answer in answers):.2f} s"


def stall_downloads(home: Path, _: str) -> None:
    url = f"/sets/{values_of(home)['top_set']}/export"
    with serving(home) as server, closing(Archive(home)) as archive:
        reader = server.reader("benchmark")
        with ExitStack() as stalled:
            for _client in range(_READERS):
                stalled.enter_context(reader.open(url))
            busy = _open_transactions(archive)
            print(f"{_READERS} unread downloads, {busy} still under way: {_trivial(reader)}")
        start = time.monotonic()
        while (busy := _open_transactions(archive)) and time.monotonic() < start + 60:
            time.sleep(0.2)
        waited = time.monotonic() - start
        print(f"{waited:.1f} s after their clients left, {busy} under way: {_trivial(reader)}")


_PARTS = {
    "import": time_import,
    "readers": read_during_import,
    "downloads": measure_downloads,
    "stalled": stall_downloads,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(_PARTS)}")
    parser.add_argument(
        "--only", default=r"^/analyses/ID/\w+\.tsv", metavar="REGEX", help="which downloads"
    )
    options = parser.parse_args()
    for part in options.parts or _PARTS:
        _PARTS[part](options.archive.resolve(), options.only)


if __name__ == "__main__":
    main()
