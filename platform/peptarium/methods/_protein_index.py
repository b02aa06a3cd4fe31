"""The peptide-centric protein index (Resing 2004): every place where each peptide occurs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ahocorasick_rs import AhoCorasick

from peptarium.chemistry._sequences import fold_isoleucine


def locate_peptides(
    peptides: Mapping[int, str], proteins: Iterable[tuple[int, str]]
) -> Iterator[tuple[int, int, int]]:
    """Yield (peptide, protein, start from 1) for every occurrence, I and L alike."""
    alike = defaultdict(list)
    for peptide, sequence in peptides.items():
        alike[fold_isoleucine(sequence)].append(peptide)
    automaton, of_pattern = AhoCorasick(alike), list(alike.values())
    for protein, sequence in proteins:
        found = automaton.find_matches_as_indexes(fold_isoleucine(sequence), overlapping=True)
        for pattern, start, _ in found:
            for peptide in of_pattern[pattern]:
                yield peptide, protein, start + 1
