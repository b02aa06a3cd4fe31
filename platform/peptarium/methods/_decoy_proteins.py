"""Decoy proteins that an enzyme cuts exactly where it cuts their targets.

A protein is split at its cleavage residues, which stay in place, and each stretch between them is
shuffled. So every decoy peptide has the mass, length, composition and missed cleavages of a target
peptide. A stretch is shuffled once for the whole database, so that decoys share peptides as their
targets do.
"""

import random
import re
from collections.abc import Iterable, Iterator, Sequence
from operator import eq

from peptarium.chemistry._sequences import fold_isoleucine, tryptic_peptides

_MOST_SHUFFLES = 40
_SEARCHED_LENGTHS = range(7, 51)
_MISSED_CLEAVAGES = 2


def _splitter(sites: str) -> re.Pattern[str]:
    """Captures what stays: sites, a P that shields one, stops, and the M that a cell may remove."""
    sites = fold_isoleucine(sites) + "IJ" * ("L" in fold_isoleucine(sites))
    return re.compile(f"((?:^M|[{sites}*])P?)")


def _orders(stretch: str, rng: random.Random) -> Iterator[list[int]]:
    for _ in range(_MOST_SHUFFLES):
        order = rng.sample(range(len(stretch)), len(stretch))
        # A P that moved to the front would shield the site before it.
        if stretch[order[0]] != "P" or stretch[0] == "P":
            yield order


def _best_order(stretch: str, targets: set[str], taken: set[str], rng: random.Random) -> list[int]:
    """The first that gives no target's stretch, no other's decoy, and moves half the residues."""
    best, least = list(range(len(stretch))), (True, True, True, 1.0)
    for order in _orders(stretch, rng):
        decoy = "".join([stretch[at] for at in order])
        unmoved = sum(map(eq, decoy, stretch)) / len(stretch)
        faults = (decoy == stretch, decoy in targets, decoy in taken, max(unmoved, 0.5))
        if faults < least:
            best, least = order, faults
        if least == (False, False, False, 0.5):
            break
    taken.add("".join([stretch[at] for at in best]))
    return best


def shuffled_decoys(proteins: Sequence[str], seed: int, sites: str = "KR") -> list[str]:
    """A decoy for each protein. `sites` are the residues beside which the enzyme cuts."""
    splitter, rng = _splitter(sites), random.Random(seed)
    # Stretches and fixed parts alternate.
    split = [splitter.split(protein) for protein in proteins]
    stretches = {stretch for parts in split for stretch in parts[::2]}
    targets, taken = set(map(fold_isoleucine, stretches)) - {""}, set[str]()
    # An engine also tries a protein's first peptide with its M.
    targets |= {fold_isoleucine("".join(p[1:3])) for p in split if p[1:2] in (["M"], ["MP"])}
    orders = {stretch: _best_order(stretch, targets, taken, rng) for stretch in sorted(targets)}
    decoy_of = {s: "".join([s[at] for at in orders.get(fold_isoleucine(s), ())]) for s in stretches}
    for parts in split:
        parts[::2] = [decoy_of[stretch] for stretch in parts[::2]]
    return ["".join(parts) for parts in split]


def shared_peptides(targets: Iterable[str], decoys: Iterable[str]) -> set[str]:
    """The tryptic peptides of a searchable length that both have, I and L alike."""

    def digest(proteins: Iterable[str]) -> Iterator[str]:
        for protein in map(fold_isoleucine, proteins):
            yield from tryptic_peptides(protein, _MISSED_CLEAVAGES, _SEARCHED_LENGTHS)

    return set(digest(targets)).intersection(digest(decoys))
