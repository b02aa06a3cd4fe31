"""Plain amino-acid sequences: comparing, locating and digesting them."""

from collections.abc import Iterator

from pyteomics import parser


def fold_isoleucine(sequence: str) -> str:
    """The sequence with I and J written as L, which no mass spectrum tells apart."""
    return sequence.replace("I", "L").replace("J", "L")


def _starts(peptide: str, protein: str) -> Iterator[int]:
    return starts_in(fold_isoleucine(peptide), fold_isoleucine(protein))


def starts_in(peptide: str, protein: str) -> Iterator[int]:
    """Of every occurrence, from 0, letter for letter."""
    start = protein.find(peptide)
    while start >= 0:
        yield start
        start = protein.find(peptide, start + 1)


def covered_positions(peptide: str, protein: str) -> Iterator[int]:
    """The protein's positions, from 0, under any occurrence of the peptide, I and L alike."""
    for start in _starts(peptide, protein):
        yield from range(start, start + len(peptide))


def is_tryptic_in(peptide: str, protein: str) -> bool:
    """Whether trypsin could cut the peptide out of the protein, with or without its first M."""

    def is_site(at: int) -> bool:
        return at in (0, len(protein)) or protein[at - 1] in "KR" or protein[:at] == "M"

    return any(is_site(at) and is_site(at + len(peptide)) for at in _starts(peptide, protein))


def tryptic_peptides(protein: str, missed_cleavages: int, lengths: range) -> list[str]:
    peptides = parser.cleave(
        protein, "[KR](?!P)", missed_cleavages, min_length=lengths[0], max_length=lengths[-1]
    )
    return sorted(peptides)
