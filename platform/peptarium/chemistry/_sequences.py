"""Plain amino-acid sequences: comparing, locating and digesting them."""

from collections.abc import Iterator

from pyteomics import parser


def fold_isoleucine(sequence: str) -> str:
    """The sequence with I and J written as L, which no mass spectrum tells apart."""
    return sequence.replace("I", "L").replace("J", "L")


def covered_positions(peptide: str, protein: str) -> Iterator[int]:
    """The protein's positions, from 0, under any occurrence of the peptide, I and L alike."""
    peptide, protein = fold_isoleucine(peptide), fold_isoleucine(protein)
    start = protein.find(peptide)
    while start >= 0:
        yield from range(start, start + len(peptide))
        start = protein.find(peptide, start + 1)


def tryptic_peptides(protein: str, missed_cleavages: int, lengths: range) -> list[str]:
    peptides = parser.cleave(
        protein, "[KR](?!P)", missed_cleavages, min_length=lengths[0], max_length=lengths[-1]
    )
    return sorted(peptides)
