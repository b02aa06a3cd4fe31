"""The proteins that a homology search is made against."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from peptarium._errors import InputError
from peptarium.formats._catalogue import FORMATS, PROTEIN_READERS, detect
from peptarium.formats._records import Protein
from peptarium.formats._source import Source
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods.homology._database import ProteinDatabase

# These letters make up about a quarter of a protein.
_NUCLEOTIDES = "ACGTUN"
_NUCLEOTIDE_SHARE = 0.9
_MOST_RESIDUES = 2_000_000_000


def _told_apart(proteins: list[Protein]) -> Iterator[Protein]:
    """A second sequence with the accession P1 becomes P1#2, so that a hit names one protein."""
    taken, uses = {protein.accession for protein in proteins}, Counter[str]()
    for protein in proteins:
        accession = name = protein.accession
        uses[accession] += 1
        if uses[accession] > 1:
            while (name := f"{accession}#{uses[accession]}") in taken:
                uses[accession] += 1
        yield protein._replace(accession=name)


def target_proteins(proteins: Iterable[Protein], name: object) -> list[Protein]:
    """Without decoys and empty entries. `name` is what messages call the database."""
    entries = list({(p.accession, p.sequence): p for p in proteins if p.sequence}.values())
    marks = DecoyMarks().marks_of(pd.Series([p.accession for p in entries], dtype=object))
    targets = [p for p, is_target in zip(entries, marks.isna(), strict=True) if is_target]
    if not targets:
        raise InputError(f"{name} has no protein that is not a decoy. Give a FASTA with targets.")
    letters = "".join(protein.sequence for protein in targets)
    if sum(map(letters.count, _NUCLEOTIDES)) >= _NUCLEOTIDE_SHARE * len(letters):
        raise InputError(
            f"{name} holds nucleotide sequences, not proteins. "
            "Give the species' protein FASTA, or translate this one first."
        )
    if len(letters) > _MOST_RESIDUES:
        raise InputError(
            f"{name} has {len(letters):,} residues, and at most {_MOST_RESIDUES:,} can be "
            "searched. Give the proteins of related species only."
        )
    return list(_told_apart(targets))


def read_targets(fasta: Path) -> list[Protein]:
    source = Source(fasta)
    format = detect(source, "Give a protein FASTA").format
    if format not in PROTEIN_READERS:
        raise InputError(f"{fasta} is {FORMATS[format].label}, not FASTA. Give a protein FASTA.")
    return target_proteins(PROTEIN_READERS[format](source), fasta)


def database_of(proteins: list[Protein]) -> ProteinDatabase:
    return ProteinDatabase([p.accession for p in proteins], [p.sequence for p in proteins])
