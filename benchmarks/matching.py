"""`amt match` on simulated files: its time and memory as features grow, and whether its FDR holds.

100,000 features against 1,000,000 tags should take under 2 GB, and at most 12 times as long as
10,000. The whole command is timed, and then aligning and matching alone.

Usage: .venv/bin/python benchmarks/matching.py [--help]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_tags import simulate
from timing import PEPTARIUM, process_cost

from peptarium.methods.amt._alignment import UnalignedError
from peptarium.methods.amt._matching import match_features
from peptarium.methods.amt._settings import MatchConstants

# Tags, those of them that are present, and features.
_SIZES = ((50, 30, 2_000), (2_000, 500, 5_000), (30_000, 5_000, 15_000))
_LEVELS = (0.02, 0.05)


def scale(tags: int, features: int, folder: Path) -> None:
    seen, listed = simulate(tags, features // 2, features, seed=1)
    seen_file, tag_file, out = (folder / f"{name}.tsv" for name in ("features", "tags", "out"))
    columns = {"name": "tag", "mass": "mass", "net": "net", "observations": "observations"}
    listed[list(columns)].rename(columns=columns).to_csv(tag_file, sep="\t", index=False)
    columns = {"name": "feature", "mass": "mass", "time": "apex_seconds", "abundance": "abundance"}
    runs, costs = (seen.sample(frac=0.1, random_state=1), seen), []
    # The commands come first: a child's peak memory starts from its parent's.
    for run in runs:
        run[list(columns)].rename(columns=columns).to_csv(seen_file, sep="\t", index=False)
        command = [PEPTARIUM, "amt", "match", seen_file, "--tags", tag_file, "--out", out]
        cost, found = (
            process_cost(command, str(folder / "home")),
            pd.read_csv(out, sep="\t", dtype=str),
        )
        costs.append(cost.cpu_seconds)
        print(
            f"{len(run):,} features, {tags:,} tags: {cost.cpu_seconds:.1f} CPU s, "
            f"{cost.peak_megabytes:.0f} MB; {len(found):,} matches at 2%, "
            f"{(found['feature'] != found['tag']).sum():,} of them false"
        )
    for run in runs:
        start = time.process_time()
        match_features(run, listed, MatchConstants())
        costs.append(time.process_time() - start)
    print(f"Ten times the features: {costs[1] / costs[0]:.1f} times as long")
    print(f"Matching alone: {costs[2]:.1f} and {costs[3]:.1f} s, {costs[3] / costs[2]:.1f} times")


def calibration(seeds: int) -> None:
    for size in _SIZES:
        shares, found, refused, strangers = [], [], 0, 0
        for seed in range(seeds):
            features, tags = simulate(*size, seed)
            try:
                match_features(simulate(*size, seed + seeds)[0], tags, MatchConstants())
                strangers += 1
            except UnalignedError:
                pass
            try:
                pairs = match_features(features, tags, MatchConstants()).matches.query("~is_decoy")
            except UnalignedError:
                refused += 1
                continue
            right = features["name"].to_numpy()[pairs["feature_index"]] == pairs["tag_index"]
            passing = (pairs["q_value"] <= level for level in _LEVELS)
            by_tag = [right[rows].groupby(pairs["tag_index"]).any() for rows in passing]
            shares.append([(~each).sum() / max(len(each), 1) for each in by_tag])
            found.append([each.sum() / size[1] for each in by_tag])
        print(
            f"{size[0]:,} tags, at {_LEVELS}: false {np.mean(shares, axis=0).round(4)}, "
            f"found {np.mean(found, axis=0).round(3)}; of {seeds} runs {refused} refused, "
            f"and of {seeds} unrelated runs {strangers} aligned"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tags", type=int, default=1_000_000)
    parser.add_argument("--features", type=int, default=100_000)
    parser.add_argument("--fdr-seeds", type=int, help="check the FDR instead, over so many runs")
    options = parser.parse_args()
    if options.fdr_seeds:
        calibration(options.fdr_seeds)
        return
    with tempfile.TemporaryDirectory() as folder:
        scale(options.tags, options.features, Path(folder))


if __name__ == "__main__":
    main()
