"""How often a trend flags a value by chance, in simulated normal samples.

Usage: .venv/bin/python benchmarks/qc_flags.py
"""

import numpy as np

from peptarium.methods._qc import usual_band

SAMPLES = 3000


def flagged_share(values: np.ndarray) -> float:
    band = usual_band(values)
    assert band is not None
    return float(np.mean((values < band.low) | (values > band.high)))


if __name__ == "__main__":
    random = np.random.default_rng(0)
    for runs in (8, 20, 100):
        shares = [flagged_share(values) for values in random.normal(size=(SAMPLES, runs))]
        error = np.std(shares) / np.sqrt(SAMPLES)
        print(f"{runs} runs: {np.mean(shares):.2%} flagged, standard error {error:.2%}")
