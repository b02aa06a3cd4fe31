"""Telling decoy proteins from targets by their accessions, and how many decoys a target has."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

_WORDS = r"(?:decoy|reversed?|rev|random(?:ized)?|shuffled?|scrambled?|xxx)"
_USUAL_MARK = re.compile(
    # At the start or after `sp|`, but not in the entry name: sp|P04618|REV_HV1H2 is a real protein.
    r"(?:^|(?<=^\w\w\|))"
    # A number counts only after words that no gene has: REV1_YEAST and RND3_HUMAN are real too.
    rf"(?:#+{_WORDS}#+_?|{_WORDS}[_:.-]+|(?:decoy|random|shuffled?)\d+_)"
    r"|^(?-i:Rnd\d(?!_[A-Z]+$|$)_?)|^##"
    rf"|[_:.-]{_WORDS}(?=$|\|)",
    re.IGNORECASE,
)
_UNMISTAKABLE = re.compile("decoy|xxx|reversed|#", re.IGNORECASE)
_LEAST_ACCESSIONS = 3
_LEAST_SHARE = 0.002
_NUMBER = re.compile(r"\d+")
_MOST_COPIES = 10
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

    def marks_of(self, accessions: pd.Series) -> pd.Series:
        """Each accession's mark, or None. A mark such as `_Rev` counts only if it recurs."""
        found = [match and match[0] for match in map(self._search, accessions)]
        marks = pd.Series(found, index=accessions.index, dtype=object)
        if self.pattern is not None:
            return marks
        kinds = marks.dropna().map(lambda mark: _NUMBER.sub("", mark))
        recurrence = accessions[kinds.index].groupby(kinds).nunique()
        least = max(_LEAST_ACCESSIONS, _LEAST_SHARE * accessions.nunique())
        real = [
            kind for kind, n in recurrence.items() if n >= least or _UNMISTAKABLE.search(str(kind))
        ]
        return marks.where(kinds.isin(real).reindex(marks.index, fill_value=False), None)

    def twin_of(self, accession: str) -> str:
        """The target accession that a decoy was made from; a target's is its own."""
        found = self._search(accession)
        return accession[: found.start()] + accession[found.end() :] if found else accession


def ratio_from_marks(marks: Iterable[str]) -> float:
    """Decoy copies per target: `Rnd1` to `Rnd3` are three. All else, serial numbers too, is one."""
    numbers = sorted({int(found[0]) for mark in marks if (found := _NUMBER.search(mark))})
    copies = len(numbers)
    in_a_row = numbers in (list(range(copies)), list(range(1, copies + 1)))
    return float(copies if in_a_row and 0 < copies <= _MOST_COPIES else 1)


def ratio_from_sizes(decoy_residues: int, target_residues: int) -> float:
    ratio = decoy_residues / target_residues
    whole = max(round(ratio), 1)
    return float(whole) if abs(ratio - whole) <= _RATIO_ROUNDING else ratio


def decoys_are_shared(
    top: pd.DataFrame, others_peptides: Iterable[object], decoy_ratio: float
) -> bool:
    """Whether another engine finds this one's decoys as often as it finds its false targets.

    If each engine made its own decoys, false targets can agree but decoys cannot, and a consensus
    then understates its FDR severalfold. `top` has `folded`, `score` and `is_decoy`.
    """
    weak = top[top["score"] <= top.loc[top["is_decoy"], "score"].quantile(0.75)]
    weak = weak.drop_duplicates("folded")
    shared, is_decoy = weak["folded"].isin(others_peptides), weak["is_decoy"]
    # Weak targets beyond the number that the decoys predict are true, and engines do share those.
    true_targets = max((~is_decoy).sum() - is_decoy.sum() / decoy_ratio, 0)
    expected = decoy_ratio * max((shared & ~is_decoy).sum() - true_targets, 0)
    found = (shared & is_decoy).sum()
    if found == 0:
        return bool(expected < 6 * decoy_ratio)
    spread = (found + decoy_ratio * expected) ** 0.5
    return not (found < 0.7 * expected and expected - found > 3 * spread)
