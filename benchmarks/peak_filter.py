"""A whole `filter peaks` run against pyteomics' reading and writing of the same MGF.

Both run as a process of their own, start-up included, in turns. The filter should take at most
half the time, both on the clock and in CPU seconds.

Usage: .venv/bin/python benchmarks/peak_filter.py [--help]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from enlarging import enlarge
from timing import Cost, process_cost

# The quickest of pyteomics' settings: no index, no fragment charges, and no numpy.savetxt.
_PEER = """
import sys
from pyteomics import mgf
with mgf.read(sys.argv[1], use_index=False, read_charges=False, convert_arrays=0) as spectra:
    mgf.write(spectra, sys.argv[2], write_charges=False, use_numpy=False)
"""
_METHODS = ("crf", "top-n")


def _filter_cost(path: Path, method: str, out: Path) -> Cost:
    command = Path(sys.executable).with_name("peptarium")
    return process_cost([command, "filter", "peaks", path, "--method", method, "--out", out])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=3, help="the least time of each side counts")
    parser.add_argument("--file", type=Path, help="an MGF of your own, instead of a repeated run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        path = options.file or enlarge("human.mgf", options.megabytes * 10**6, Path(scratch))
        # numba compiles once after an installation, which is no part of a run.
        for method in _METHODS:
            _filter_cost(path, method, out)
        costs: dict[str, list[Cost]] = {name: [] for name in ("pyteomics", *_METHODS)}
        for _ in range(options.rounds):
            peer = process_cost([sys.executable, "-c", _PEER, path, out / "copy.mgf"])
            costs["pyteomics"].append(peer)
            for method in _METHODS:
                costs[method].append(_filter_cost(path, method, out))
        print(f"{path.name}, {path.stat().st_size / 1e6:,.0f} MB")
    least = {name: Cost(*map(min, zip(*rounds, strict=True))) for name, rounds in costs.items()}
    peer = least["pyteomics"]
    for name, cost in least.items():
        print(
            f"{name:10}{cost.wall_seconds:5.1f} s ({cost.wall_seconds / peer.wall_seconds:.2f}), "
            f"{cost.cpu_seconds:5.1f} s of CPU ({cost.cpu_seconds / peer.cpu_seconds:.2f}), "
            f"{cost.peak_megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
