"""Isoform Resolver (Resing 2004): the fewest proteins that account for a set of peptides.

1. Split the graph of peptides and proteins into connected families.
2. In a family, proteins with the same peptides are one candidate.
3. Cover the peptides greedily: candidates with a peptide of their own first, ties by accession.
4. Drop a pick that later picks make redundant.
5. Number the picks, with * for several proteins, and give the family's other proteins letters.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from string import ascii_lowercase


@dataclass(frozen=True)
class Pick:
    """Proteins that the peptides cannot tell apart. `own` are the peptides of no other pick."""

    number: int
    proteins: tuple[str, ...]
    peptides: frozenset[str]
    own: frozenset[str]

    @property
    def mark(self) -> str:
        return f"{self.number}*" if len(self.proteins) > 1 else str(self.number)


@dataclass(frozen=True)
class Family:
    """`marks` gives each protein's number or letter, in the order in which labels list them."""

    peptides: tuple[str, ...]
    picks: tuple[Pick, ...]
    marks: dict[str, str]

    def label(self, proteins: Collection[str]) -> str:
        """The label of a peptide that is in these proteins, such as `787_788*_a`."""
        return join_marks(self.marks[protein] for protein in proteins if protein in self.marks)


def accession_order(accession: str) -> list[str]:
    """Field by field, so that sp|P12345|NAME comes before its isoform sp|P12345-2|NAME."""
    return accession.split("|")


def _mark_order(mark: str) -> tuple[bool, int, str]:
    plain = mark.rstrip("*")
    return not plain.isdigit(), len(plain), plain


def join_marks(marks: Iterable[str]) -> str:
    return "_".join(sorted(set(marks), key=_mark_order))


def resolve_isoforms(
    proteins_of: Mapping[str, Collection[str]], first_number: int = 1
) -> list[Family]:
    """Families come, and are numbered, in the order of their first peptide in `proteins_of`."""
    peptides_of = defaultdict(list)
    for peptide, proteins in proteins_of.items():
        for protein in proteins:
            peptides_of[protein].append(peptide)
    families = []
    for peptides, proteins in _connected(proteins_of, peptides_of):
        candidates = defaultdict(list)
        for protein in sorted(proteins, key=accession_order):
            candidates[frozenset(peptides_of[protein])].append(protein)
        chosen = _cover({tuple(names): its for its, names in candidates.items()})
        shared = _shared(chosen.values())
        picks = tuple(
            Pick(number, names, its, its - shared)
            for number, (names, its) in enumerate(chosen.items(), start=first_number)
        )
        first_number += len(picks)
        marks = {protein: pick.mark for pick in picks for protein in pick.proteins}
        others = sorted(proteins - marks.keys(), key=accession_order)
        marks |= {protein: _letters(at) for at, protein in enumerate(others)}
        families.append(Family(tuple(peptides), picks, marks))
    return families


def _connected(
    proteins_of: Mapping[str, Collection[str]], peptides_of: Mapping[str, list[str]]
) -> Iterator[tuple[list[str], set[str]]]:
    seen = set()
    for first, its_proteins in proteins_of.items():
        if first in seen or not its_proteins:
            continue
        seen.add(first)
        peptides, proteins = [first], set[str]()
        # The list grows while it is walked, which makes this a breadth-first search.
        for peptide in peptides:
            for protein in proteins_of[peptide]:
                if protein in proteins:
                    continue
                proteins.add(protein)
                new = [other for other in peptides_of[protein] if other not in seen]
                seen.update(new)
                peptides += new
        yield peptides, proteins


def _shared(sets: Iterable[frozenset[str]]) -> set[str]:
    """The peptides that are in more than one."""
    seen: set[str] = set()
    shared: set[str] = set()
    for peptides in sets:
        shared |= seen & peptides
        seen |= peptides
    return shared


def _cover(
    candidates: Mapping[tuple[str, ...], frozenset[str]],
) -> dict[tuple[str, ...], frozenset[str]]:
    """`candidates` come in order of accession, which settles ties."""
    if len(candidates) == 1:
        return dict(candidates)
    shared = _shared(candidates.values())
    queue = [
        (peptides <= shared, -len(peptides), place, names)
        for place, (names, peptides) in enumerate(candidates.items())
    ]
    heapq.heapify(queue)
    covered: Counter[str] = Counter()
    chosen = {}
    while queue:
        lacks_own, negated_gain, place, names = heapq.heappop(queue)
        # A gain only ever shrinks, so a candidate whose queued gain still holds is the best.
        gain = sum(peptide not in covered for peptide in candidates[names])
        if gain == -negated_gain:
            chosen[names] = candidates[names]
            covered.update(candidates[names])
        elif gain:
            heapq.heappush(queue, (lacks_own, -gain, place, names))
    for names, peptides in list(chosen.items()):
        if all(covered[peptide] > 1 for peptide in peptides):
            covered.subtract(chosen.pop(names))
    return chosen


def _letters(at: int) -> str:
    """a to z, then aa, ab and so on."""
    higher, last = divmod(at, len(ascii_lowercase))
    return (_letters(higher - 1) if higher else "") + ascii_lowercase[last]
