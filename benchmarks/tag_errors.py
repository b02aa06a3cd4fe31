"""The true share of wrong tags as a database grows, on simulated runs, against a union of lists."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support import tag_runs  # type: ignore[import-not-found]

_SIZES = (1, 4, 16, 64)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    rows = []
    for seed in range(parser.parse_args().seeds):
        rng = np.random.default_rng(seed)
        runs = [tag_runs.simulated_run(source, rng) for source in range(max(_SIZES))]
        for size in _SIZES:
            tags = tag_runs.pooled(runs[:size])[0]
            names, union = tags.loc[~tags["is_decoy"], "name"], tag_runs.union_of_lists(runs[:size])
            rows.append(
                (
                    size,
                    len(names),
                    100 * tag_runs.share_wrong(names),
                    100 * tag_runs.share_wrong(union),
                )
            )
    table = pd.DataFrame(rows, columns=["runs", "tags", "% wrong", "% wrong in the union"])
    print("Simulated runs, cut at 1% FDR: mean and standard error over the seeds")
    print(table.groupby("runs").agg(["mean", "sem"]).round(2).to_string())


if __name__ == "__main__":
    main()
