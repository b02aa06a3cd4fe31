"""Precision and recall of a `homology` table, for an MGF whose spectra have SEQ= labels.

A hit is right if it overlaps a place of the labelled peptide in its protein, I and L alike.

Usage: .venv/bin/python benchmarks/homology_hits.py HITS.tsv LABELLED.mgf.gz FASTA
"""

import re
import sys
from pathlib import Path

import pandas as pd

from peptarium.chemistry._sequences import covered_positions
from peptarium.formats._source import Source
from peptarium.workflows.homology._proteins import read_targets


def main() -> None:
    table, mgf, fasta = map(Path, sys.argv[1:])
    proteins = {protein.accession: protein.sequence for protein in read_targets(fasta)}
    text = "".join(block for _, block in Source(mgf).line_blocks())
    titles, peptides = (re.findall(f"^{key}=(.*)", text, re.MULTILINE) for key in ("TITLE", "SEQ"))
    labels = {t: re.sub(r"\[.*?]|-", "", p) for t, p in zip(titles, peptides, strict=True)}
    hits = pd.read_csv(table, sep="\t", dtype={"spectrum": str})
    places = hits[["spectrum", "protein", "start", "end"]].itertuples(index=False)
    hits["is_right"] = [
        any(start <= at + 1 <= end for at in covered_positions(labels[spectrum], proteins[protein]))
        for spectrum, protein, start, end in places
    ]
    print(f"{len(labels):,} spectra; {hits['is_right'].mean():.1%} of {len(hits):,} rows are right")
    for rule in ("any", "first", "all"):
        right = hits.groupby("spectrum")["is_right"].agg(rule)
        recall = right.sum() / len(labels)
        print(f"{rule} of a spectrum's hits: precision {right.mean():.1%}, recall {recall:.1%}")


if __name__ == "__main__":
    main()
