"""The homology search's threshold against sampled queries, and its seeds against a full search.

All peptides are simulated. Random queries come from the database's Markov model, as in the paper.

Usage: .venv/bin/python benchmarks/homology_accuracy.py threshold|seeds FASTA [--help]
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from homology import simulated_peptides

from peptarium.methods.homology._aligning import align_exhaustively, align_from_seeds
from peptarium.methods.homology._database import ProteinDatabase
from peptarium.methods.homology._threshold import Peptide, random_peptides, random_scores
from peptarium.workflows.homology._proteins import database_of, read_targets

_P_VALUE = 0.05
_SCORES_BELOW = 4


def check_threshold(peptides: list[Peptide], database: ProteinDatabase, sets: int) -> None:
    chance = random_scores(peptides, database)
    threshold = chance.threshold(_P_VALUE)
    drawn = random_peptides(peptides * sets, database.markov, np.random.default_rng(1))
    strings = [string for peptide in drawn for string in peptide]
    found = align_exhaustively(strings, database, int(threshold) - _SCORES_BELOW)
    best = np.zeros(sets)
    np.maximum.at(best, found.query // (len(strings) // sets), found.score)
    print(
        f"threshold {threshold}; 95th percentile of {sets} sampled queries "
        f"{np.quantile(best, 1 - _P_VALUE):.1f}; {np.mean(best > threshold):.1%} have a hit, "
        f"and {chance.chances[int(threshold) + 1]:.1%} are predicted to"
    )


def check_seeds(peptides: list[Peptide], database: ProteinDatabase) -> None:
    least = math.floor(random_scores(peptides, database).threshold(_P_VALUE)) + 1
    strings = [string for peptide in peptides for string in peptide]
    places = []
    for align in (align_exhaustively, align_from_seeds):
        start = time.process_time()
        found = align(strings, database, least)
        places.append(set(zip(found.query.tolist(), found.start.tolist(), strict=True)))
        print(f"{align.__name__}: {time.process_time() - start:.1f} s of CPU")
    full, seeded = places
    print(f"seeds find {len(full & seeded):,} of {len(full):,} hits of at least {least}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=("threshold", "seeds"))
    parser.add_argument("fasta", type=Path)
    parser.add_argument("--peptides", type=int, nargs="+", default=[100], help="in a query")
    parser.add_argument("--proteins", type=int, help="only the first so many")
    parser.add_argument("--sets", type=int, default=500, help="random queries to sample")
    parser.add_argument("--changed", type=float, default=0.2, help="the share of wrong residues")
    parser.add_argument("--gapped", type=float, default=0.3, help="the share with a mass gap")
    options = parser.parse_args()
    proteins = read_targets(options.fasta)[: options.proteins]
    database = database_of(proteins)
    for size in options.peptides:
        print(f"{size:,} peptides against {database.residues:,} residues")
        peptides = simulated_peptides(proteins, size, options.changed, options.gapped)
        if options.check == "threshold":
            check_threshold(peptides, database, options.sets)
        else:
            check_seeds(peptides, database)


if __name__ == "__main__":
    main()
