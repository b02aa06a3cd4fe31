"""A whole import into PostgreSQL against pyteomics' parsing of the same file, in CPU seconds.

Both run as a process of their own, start-up included. The import's time is the command's and the
database server's together, up to and including a checkpoint.

Usage: .venv/bin/python benchmarks/importing.py [--help]
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from enlarging import SAMPLES, enlarge
from timing import Cost, archive_cost, process_cost

_PEER_SETUP = """
import sys
from psims.controlled_vocabulary.controlled_vocabulary import obo_cache
obo_cache.use_remote = False
"""
# The quickest setting that gives whole records. mzIdentML needs its references followed.
_PEER_READERS = {
    ".mgf": "from pyteomics.mgf import read",
    ".mzML": _PEER_SETUP + "from pyteomics.mzml import read",
    ".xml": "from pyteomics.pepxml import PepXML\nread = lambda p: PepXML(p, use_index=False)",
    ".mzid": _PEER_SETUP + "from pyteomics.mzid import read",
}


def import_cost(paths: Sequence[Path], prefix: Sequence[object] = ()) -> Cost:
    with tempfile.TemporaryDirectory() as home:
        return archive_cost(Path(home), ["import", *paths, "--project", "benchmark"], prefix)


def peer_cost(path: Path) -> Cost:
    script = f"import sys\n{_PEER_READERS[path.suffix]}\nfor _ in read(sys.argv[1]): pass"
    return process_cost([sys.executable, "-c", script, path])


def _described(path: Path, cost: Cost) -> str:
    return (
        f"{path.name}, {path.stat().st_size / 1e6:,.0f} MB: {cost.cpu_seconds:.1f} s "
        f"(server {cost.server_seconds:.1f}), {cost.peak_megabytes:.0f} MB "
        f"(server {cost.server_megabytes:.0f})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FILE", help=f"some of {', '.join(SAMPLES)}")
    parser.add_argument("--megabytes", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=3, help="the least time of each side counts")
    parser.add_argument("--tenfold", action="store_true", help="also import ten times the file")
    parser.add_argument("--parallel", action="store_true", help="only: all files in one import")
    options = parser.parse_args()
    names, size = options.names or list(SAMPLES), options.megabytes * 10**6
    with tempfile.TemporaryDirectory() as scratch:
        if options.parallel:
            paths = [enlarge(name, size, Path(scratch)) for name in names]
            apart = sum(import_cost([path]).wall_seconds for path in paths)
            print(f"One by one {apart:.1f} s of wall time, together {import_cost(paths)[1]:.1f} s")
            return
        for name in names:
            path = enlarge(name, size, Path(scratch))
            rounds = [(import_cost([path]), peer_cost(path)) for _ in range(options.rounds)]
            ours, peer = min(r[0] for r in rounds), min(r[1].cpu_seconds for r in rounds)
            ratio = ours.cpu_seconds / peer
            print(
                f"{_described(path, ours)}; pyteomics {peer:.1f} s; ratio {ratio:.2f}", flush=True
            )
            if options.tenfold:
                large = import_cost([enlarge(name, 10 * path.stat().st_size, Path(scratch))])
                growth = large.cpu_seconds / ours.cpu_seconds
                print(f"{_described(path, large)}; {growth:.1f} times as long", flush=True)
            path.unlink()


if __name__ == "__main__":
    main()
