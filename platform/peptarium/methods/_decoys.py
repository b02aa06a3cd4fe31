"""Telling decoy proteins from targets by their accessions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_WORDS = r"(?:decoy|reversed?|rev|random(?:ized)?|shuffled?|scrambled?|xxx)"
_USUAL_MARK = re.compile(
    # Not in a Swiss-Prot entry name: REV_HV1H2 is a real protein.
    r"(?:^|(?<=\|))(?!(?-i:REV_[A-Z][A-Z0-9]{2,4})$)"
    # A number counts only after words that no gene has: REV1_YEAST and RND3_HUMAN are real too.
    rf"(?:#+{_WORDS}#+_?|{_WORDS}[_:.-]+|(?:decoy|random|shuffled?)\d+_)"
    r"|^(?-i:Rnd\d(?!_[A-Z]+$|$)_?)|^##"
    rf"|[_:.-]{_WORDS}(?=$|\|)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d+")
# Contaminants are often added without decoys, which does not change the ratio materially.
_RATIO_ROUNDING = 0.05


@dataclass(frozen=True)
class DecoyMarks:
    """Finds decoy marks: the usual prefixes and suffixes, or else what `pattern` matches."""

    pattern: str | None = None

    def _search(self, accession: str) -> re.Match[str] | None:
        if self.pattern is None:
            return _USUAL_MARK.search(accession)
        return re.search(self.pattern, accession)

    def mark_of(self, accession: str) -> str | None:
        found = self._search(accession)
        return found[0] if found else None

    def twin_of(self, accession: str) -> str:
        """The target accession that a decoy was made from; a target's is its own."""
        found = self._search(accession)
        return accession[: found.start()] + accession[found.end() :] if found else accession


def ratio_from_marks(marks: Iterable[str]) -> float:
    """Decoy copies per target, for lack of a FASTA: `Rnd1` to `Rnd3` are three, all else is one."""
    numbers = {found[0] for mark in marks if (found := _NUMBER.search(mark))}
    return float(max(len(numbers), 1))


def ratio_from_sizes(decoy_residues: int, target_residues: int) -> float:
    ratio = decoy_residues / target_residues
    whole = max(round(ratio), 1)
    return float(whole) if abs(ratio - whole) <= _RATIO_ROUNDING * whole else ratio
