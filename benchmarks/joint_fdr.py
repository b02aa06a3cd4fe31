"""The true share of false finds at 1% FDR in simulated studies: joint, and as a union of lists.

`stored` is the joint way, but ranked on each analysis's own posterior errors.

Usage: .venv/bin/python benchmarks/joint_fdr.py [ANALYSES SPECTRA-OF-EACH STUDIES]
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from peptarium.methods._posterior import posterior_errors
from peptarium.methods.joint._pooling import Pool

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import pools  # type: ignore[import-not-found]

_FDR = 0.01


def on_stored_errors(pool: Pool, fdr: float) -> Any:
    is_decoy = pool.psms["peptide"].map(pool.peptides["is_decoy"])
    scores = pool.psms.groupby("analysis")["score"].transform(
        lambda own: -posterior_errors(own, is_decoy[own.index], 1)
    )
    # As one analysis, whose scores are kept.
    return pools.lists_of(replace(pool, psms=pool.psms.assign(analysis=0, score=scores)), fdr)


if __name__ == "__main__":
    ways = {"joint": pools.lists_of, "stored": on_stored_errors, "union": pools.union_of}
    analyses, spectra, studies = map(int, sys.argv[1:] or (20, 1000, 10))
    rows = []
    for seed in range(100, 100 + studies):
        pool = pools.simulated_pool(seed, analyses, spectra)
        rows += [pools.outcome(pool, *way(pool, _FDR)) | {"way": n} for n, way in ways.items()]
    print(f"{studies} simulated studies of {analyses} analyses of {spectra:,} spectra")
    print(pd.DataFrame(rows).groupby("way").agg(["mean", "sem"]).round(4).to_string())
