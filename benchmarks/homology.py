"""A whole `homology` run against the search alone of NCBI's `blastp -task blastp-short`.

Both get the same simulated peptides and two threads. Peptarium's time includes its start-up,
reading and indexing the FASTA, and the threshold; blastp's leaves out makeblastdb.

Usage: .venv/bin/python benchmarks/homology.py FASTA [--help]
"""

import argparse
import os
import random
import tempfile
from pathlib import Path

from timing import PEPTARIUM, Cost, process_cost

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._sequences import tryptic_peptides
from peptarium.formats._fasta import write_proteins
from peptarium.formats._records import Protein
from peptarium.methods.homology._matrix import RESIDUES
from peptarium.methods.homology._query import spellings
from peptarium.methods.homology._threshold import Peptide
from peptarium.workflows.homology._proteins import read_targets

_LENGTHS = range(7, 26)
_THREADS = 2


def simulated_peptides(
    proteins: list[Protein], size: int, changed: float, gapped: float = 0
) -> list[Peptide]:
    """Tryptic peptides with a share of random residues, some with a mass gap for two residues."""
    rng = random.Random(0)
    peptides: list[Peptide] = []
    while len(peptides) < size:
        if digest := tryptic_peptides(rng.choice(proteins).sequence, 0, _LENGTHS):
            letters = "".join(
                rng.choice(RESIDUES) if rng.random() < changed or r not in RESIDUES else r
                for r in rng.choice(digest)
            )
            gaps = []
            if rng.random() < gapped:
                at = rng.choice([0, rng.randrange(len(letters) - 2)])
                gaps.append((at, sum(RESIDUE_MASSES[r] for r in letters[at : at + 2])))
                letters = letters[:at] + letters[at + 2 :]
            peptides.append(spellings(letters, gaps))
    return peptides


def _blastp_cost(proteins: list[Protein], peptides: list[str], folder: Path) -> Cost:
    targets, query = folder / "targets.fasta", folder / "query.fasta"
    with targets.open("w") as file:
        write_proteins(file, proteins)
    query.write_text("".join(f">{n}\n{peptide}\n" for n, peptide in enumerate(peptides)))
    process_cost(["makeblastdb", "-dbtype", "prot", "-in", targets])
    files = ["-db", targets, "-query", query, "-outfmt", 6, "-out", folder / "blastp.tsv"]
    return process_cost(["blastp", "-task", "blastp-short", "-num_threads", _THREADS, *files])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fasta", type=Path)
    parser.add_argument("--peptides", type=int, default=5000)
    parser.add_argument("--changed", type=float, default=0.2, help="the share of wrong residues")
    parser.add_argument("--blastp-peptides", type=int, help="give blastp only the first so many")
    options = parser.parse_args()
    os.environ["NUMBA_NUM_THREADS"] = str(_THREADS)
    proteins = read_targets(options.fasta)
    simulated = simulated_peptides(proteins, options.peptides, options.changed)
    peptides = [spelling.removeprefix("B") for (spelling,) in simulated]
    sample = peptides[: options.blastp_peptides]
    with tempfile.TemporaryDirectory() as scratch:
        listed, out = Path(scratch) / "peptides.txt", Path(scratch) / "hits.tsv"
        listed.write_text("\n".join(peptides) + "\n")
        command = [PEPTARIUM, "homology", listed, "--fasta", options.fasta, "--out", out]
        # numba compiles once after an installation, which is no part of a run.
        process_cost(command)
        costs = {
            f"peptarium, {len(peptides):,} peptides": process_cost(command),
            f"blastp, {len(sample):,} peptides": _blastp_cost(proteins, sample, Path(scratch)),
        }
    for name, cost in costs.items():
        print(
            f"{name:28}{cost.wall_seconds:7.1f} s, {cost.cpu_seconds:7.1f} s of CPU, "
            f"{cost.peak_megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
