"""The background search against matchms' cosine and ms-entropy's identity search.

The spectra are simulated from real ones (background_spectra.py). Peptarium searches all queries,
and its time includes pruning and weighing them. The peers are timed on a sample, which is scaled
up: matchms on precursor-matched pairs, ms-entropy on queries. Each time is the least of three.
The peers use one core, so CPU seconds are the even comparison. Exits 1 if a target is missed.

Usage: .venv/bin/python benchmarks/background.py --peers PYTHON [--help]
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
from background_spectra import simulate

from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._index import LibraryIndex
from peptarium.methods.eagleeye._search import search
from peptarium.methods.eagleeye._settings import EagleEyeSettings

_TOLERANCES_DA = ("0.01", "1")
_LEAST_RATIOS = {"matchms": 20, "entropy": 1}
_MOST_MEGABYTES = 1000
_ROUNDS = 3


def _batches(folder: Path, kind: str) -> Iterator[SpectrumBatch]:
    return (SpectrumBatch(**np.load(path)) for path in sorted(folder.glob(f"{kind}-*.npz")))


def _peak_megabytes() -> float:
    # Unlike ru_maxrss, this starts afresh in a new program.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _search_all(index: LibraryIndex, folder: Path, daltons: str) -> tuple[float, float, int]:
    settings, cpu, wall, removed = EagleEyeSettings(precursor_tolerance=f"{daltons}Da"), 0, 0, 0
    for batch in _batches(folder, "queries"):
        cpu_before, wall_before = time.process_time(), time.perf_counter()
        removed += int(search(index, batch, settings).is_background.sum())
        cpu += time.process_time() - cpu_before
        wall += time.perf_counter() - wall_before
    return cpu, wall, removed


def _ours(folder: Path) -> dict:
    start = time.process_time()
    numbered = ((np.arange(batch.size), batch) for batch in _batches(folder, "library"))
    index = LibraryIndex.build(numbered, EagleEyeSettings())
    results = {"build": time.process_time() - start, "peaks": len(index.peaks.mz) / index.size}
    for daltons in _TOLERANCES_DA:
        rounds = [_search_all(index, folder, daltons) for _ in range(_ROUNDS)]
        results[daltons] = dict(zip(("cpu", "wall", "removed"), np.min(rounds, 0), strict=True))
    return results | {"megabytes": _peak_megabytes()}


def _write_mgf(folder: Path, kind: str) -> Path:
    path, position = folder / f"{kind}.mgf", 0
    with path.open("w") as file:
        file.write(f"# {SIMULATED_MARK}\n")
        for batch in _batches(folder, kind):
            for place, (start, end) in enumerate(pairwise(batch.peak_starts)):
                spectrum = Spectrum(position, 2, batch.mz[start:end], batch.intensity[start:end])
                spectrum.title, spectrum.charges = f"{kind} {position}", (batch.charges[place],)
                spectrum.precursor_mz = float(batch.precursor_mz[place])
                write_spectra(file, [spectrum])
                position += 1
    return path


def _whole_command(queries: Path, library: Path) -> dict:
    from peptarium_cli._main import build_app

    wall, out = time.perf_counter(), queries.with_name("out")
    arguments = ["filter", "background", queries, "--library", library, "--out", out]
    build_app()(list(map(str, arguments)), standalone_mode=False)
    wall = time.perf_counter() - wall
    return {"cpu": time.process_time(), "wall": wall, "megabytes": _peak_megabytes()}


def _in_own_process(function, *arguments) -> dict:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _report(ours: dict, peers: dict, sample: int) -> bool:
    print(f"The index has {ours['peaks']:.0f} peaks a spectrum, and took {ours['build']:.1f} s.")
    print(f"Peak memory, building and searching: {ours['megabytes']:.0f} MB")
    is_met = ours["megabytes"] < _MOST_MEGABYTES
    for daltons in _TOLERANCES_DA:
        own, pairs = ours[daltons], peers[daltons]["matchms"]["pairs"]
        print(
            f"\nAt {daltons} Da: {pairs:,} precursor-matched pairs, {own['removed']:,.0f} removed"
        )
        print(f"  {'':<36}{'CPU s':>9}{'wall s':>9}{'x CPU':>8}{'x wall':>8}")
        print(f"  {'Peptarium':<36}{own['cpu']:9.2f}{own['wall']:9.2f}")
        for peer, least in _LEAST_RATIOS.items():
            other = peers[daltons][peer]
            cpu, wall = other["cpu"] / own["cpu"], other["wall"] / own["wall"]
            verdict = "met" if min(cpu, wall) >= least else "MISSED"
            is_met &= verdict == "met"
            times = f"{other['cpu']:9.2f}{other['wall']:9.2f}{cpu:8.1f}{wall:8.1f}"
            print(f"  {other['name']:<36}{times}  target {least}: {verdict}")
    print(f"\nThe peers' times are scaled from {sample:,} pairs or queries.", flush=True)
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="A Python with matchms and ms-entropy")
    parser.add_argument("--library", type=int, default=270_000, help="Its number of spectra")
    parser.add_argument("--queries", type=int, default=100_000)
    parser.add_argument("--sample", type=int, default=5_000, help="What the peers are timed on")
    parser.add_argument("--command", action="store_true", help="Also run the command, on MGF")
    options = parser.parse_args()
    print(f"{options.queries:,} simulated queries against {options.library:,} simulated spectra")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, (kind, batch) in enumerate(simulate(options.library, options.queries)):
            np.savez(folder / f"{kind}-{number:06}.npz", **batch._asdict())
        ours = _in_own_process(_ours, folder)
        script = Path(__file__).with_name("background_peers.py")
        command = [options.peers, "-I", script, folder, str(options.sample), *_TOLERANCES_DA]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        is_met = _report(ours, json.loads(printed.splitlines()[-1]), options.sample)
        if options.command:
            files = _write_mgf(folder, "queries"), _write_mgf(folder, "library")
            whole = _in_own_process(_whole_command, *files)
            is_met &= whole["megabytes"] < _MOST_MEGABYTES
            size_megabytes = sum(file.stat().st_size for file in files) / 1e6
            print(
                f"The whole command, on {size_megabytes:.0f} MB of MGF: "
                f"{whole['cpu']:.1f} CPU s, {whole['wall']:.1f} s, {whole['megabytes']:.0f} MB"
            )
    sys.exit(0 if is_met else 1)


if __name__ == "__main__":
    main()
