"""Building and opening a stored background library of simulated spectra.

Usage: .venv/bin/python benchmarks/library.py [--help]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from background import _in_own_process, _write_mgf
from background_spectra import simulate
from timing import Cost, process_cost

from peptarium.methods.eagleeye._settings import Preparation
from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.workflows.libraries._naming import named_version
from peptarium.workflows.libraries._opening import open_index

_ROUNDS = 3


def _simulated_mgf(folder: Path, size: int) -> Path:
    for number, (kind, batch) in enumerate(simulate(size, 0)):
        np.savez(folder / f"{kind}-{number:06}.npz", **batch._asdict())
    return _write_mgf(folder, "library")


def _opening(archive: Archive, settings: Preparation) -> tuple[float, float]:
    """Seconds on the clock, and the index's megabytes."""
    start = time.perf_counter()
    with archive.reading() as connection:
        index = open_index(connection, named_version(connection, "large@1"), settings)
    return time.perf_counter() - start, sum(map(len, index.to_parts())) / 1e6


def _report(what: str, cost: Cost) -> None:
    print(
        f"{what}: {cost.wall_seconds:.1f} s, {cost.cpu_seconds:.1f} CPU s without the server's, "
        f"{cost.peak_megabytes:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spectra", type=int, default=270_000)
    size = parser.parse_args().spectra
    command = [Path(sys.executable).with_name("peptarium"), "library"]
    with tempfile.TemporaryDirectory() as scratch:
        # A child's peak memory starts from its parent's, so this process must stay small.
        mgf, home = _in_own_process(_simulated_mgf, Path(scratch), size), Path(scratch, "home")
        print(f"{size:,} simulated spectra, {mgf.stat().st_size / 1e6:.0f} MB of MGF", flush=True)
        archive = Archive(home)
        try:
            _report("Creating", process_cost([*command, "create", "large", mgf], str(home)))
            pruning = [*command, "prune", "large", "--distance", "0.3"]
            _report("Pruning", process_cost(pruning, str(home)))
            seconds, megabytes = min(_opening(archive, Preparation()) for _ in range(_ROUNDS))
            print(f"Opening its stored index of {megabytes:.0f} MB: {seconds:.2f} s")
            seconds, _ = _opening(archive, Preparation(min_intensity=0.051))
            print(f"Opening with other settings, from its spectra: {seconds:.1f} s")
        finally:
            archive.close()
            embedded_server(home).stop()


if __name__ == "__main__":
    main()
