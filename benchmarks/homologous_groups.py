"""Homologous pairs among a sample of a FASTA's proteins, beside NCBI blastp.

Usage: python benchmarks/homologous_groups.py FASTA
"""

import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peptarium.methods.homology._homologous_pairs import homologous_pairs
from peptarium.workflows.homology._proteins import read_targets

SAMPLE_SIZE, BLAST_QUERIES, SEED = 3000, 300, 2


def blastp_pairs(sequences: list[str]) -> dict[tuple[int, int], float]:
    """The E-value of each pair that has one of the first proteins in it."""
    entries = [f">s{at}\n{sequence}\n" for at, sequence in enumerate(sequences)]
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "sample.fasta")
        database.write_text("".join(entries))
        making = ["makeblastdb", "-in", str(database), "-dbtype", "prot"]
        subprocess.run(making, check=True, capture_output=True)
        search = ["blastp", "-db", str(database), "-evalue", "0.01", "-seg", "yes"]
        search += ["-max_target_seqs", str(len(entries)), "-outfmt", "6 qseqid sseqid evalue"]
        table = subprocess.check_output(search, input="".join(entries[:BLAST_QUERIES]), text=True)
    pairs: dict[tuple[int, int], float] = {}
    for query, subject, e_value in map(str.split, table.splitlines()):
        first, second = sorted((int(query[1:]), int(subject[1:])))
        if first != second:
            pairs[first, second] = min(float(e_value), pairs.get((first, second), 1))
    return pairs


def main(fasta: Path) -> None:
    draw = random.Random(SEED)
    sequences = [protein.sequence for protein in draw.sample(read_targets(fasta), SAMPLE_SIZE)]
    homologous_pairs(sequences[:2])
    start = time.process_time()
    pairs = homologous_pairs(sequences)
    print(f"All {SAMPLE_SIZE:,} proteins: {time.process_time() - start:.1f} CPU s")
    theirs = blastp_pairs(sequences)
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    print(f"blastp, {BLAST_QUERIES} of them as queries: {seconds:.1f} CPU s")
    compared = pairs[pairs["first"] < BLAST_QUERIES]
    ours = set(zip(compared["first"], compared["second"], strict=True))
    for limit in (1e-2, 1e-5, 1e-10):
        wanted = {pair for pair, e_value in theirs.items() if e_value < limit}
        print(f"Of blastp's {len(wanted):,} pairs at E < {limit:g}, found: {len(wanted & ours):,}")
    print(f"Of our {len(ours):,} pairs, blastp has {len(ours & theirs.keys()):,}")
    shuffled = ["".join(draw.sample(sequence, len(sequence))) for sequence in sequences]
    print(f"Pairs among the proteins once shuffled: {len(homologous_pairs(shuffled))}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
