"""The time that CLASP's search takes on simulated peak lists, with its measurement of chance.

Usage: .venv/bin/python benchmarks/clasp.py [SPECTRA]

A third of the spectra are accepted. They lie in 20 SCX fractions, and have 20 strong peaks each.
"""

import sys
import time

import numpy as np
import pandas as pd

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.clasp._comparing import Comparer
from peptarium.methods.clasp._explaining import explain
from peptarium.methods.clasp._kernels import Peaks
from peptarium.methods.clasp._resolution import Resolution
from peptarium.methods.clasp._settings import Constants

PEAKS, FRACTIONS = 20, 20


def seconds_for(size: int, resolution: Resolution) -> tuple[float, float]:
    """By the clock, and of CPU."""
    rng = np.random.default_rng(1)
    mz = np.sort(rng.uniform(200, 1500, (size, PEAKS))).ravel()
    places, run, elution = np.arange(size), rng.integers(FRACTIONS, size=size), rng.random(size)
    ions = pd.DataFrame({"spectrum": places, "peaks": places, "peptide": places}).assign(
        mass=rng.integers(900, 3000, size) * 1.000495 + rng.normal(0, 0.06, size),
        charge=2,
        run=run,
        fraction=run,
        time=elution,
        scan=elution * size / FRACTIONS,
        free_residues=rng.choice(["ADK", "ADK", "ADK", "AMDK"], size),
    )
    comparer = Comparer(Peaks(PEAKS * np.arange(size + 1), mz), Constants(), resolution)
    start, cpu = time.perf_counter(), time.process_time()
    explain(comparer, ions[size // 3 :], ions[: size // 3], ions[:0])
    return time.perf_counter() - start, time.process_time() - cpu


if __name__ == "__main__":
    spectra = int(sys.argv[1]) if sys.argv[1:] else 600_000
    for tolerances in (("10ppm", "0.02Da"), ("9Da", "2Da")):
        chosen = Resolution._make(map(Tolerance.parse, tolerances))
        seconds_for(100, chosen)
        clock, cpu = seconds_for(spectra, chosen)
        print(f"{spectra:,} spectra at {tolerances}: {clock:.1f} s, {cpu:.1f} s of CPU", flush=True)
