"""Filters as they are written: the same names in a URL, in a named set and as options."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self, TypeVar, get_args

from peptarium._errors import InputError
from peptarium.chemistry._unimod import ABBREVIATIONS, look_up, names_between
from peptarium.methods._verdicts import PASSING, Verdict
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.analyses._row_filters import Accessions, Filters, MassRange, Modified, Show

_Choice = TypeVar("_Choice", bound=str)

RULES = {verdict.value: (verdict.value,) for verdict in Verdict} | {"passed": PASSING}
# By argument: the words that go before its value.
TITLES = {
    "q": "text",
    "max_q": "q-value ≤",
    "min_score": "score ≥",
    "engine": "engine",
    "rule": "rule",
    "run": "run",
    "charge": "charge",
    "modification": "modification",
    "min_ppm": "ppm ≥",
    "max_ppm": "ppm ≤",
    "protein": "protein",
    "peptide": "peptide",
}
# Admits engines that round to two decimals, and tells sulfo (79.957) from phospho (79.966).
_SAME_MASS_DA = 0.005
_MASS = re.compile(r"[+-]?[0-9]{1,5}(?:\.([0-9]+))?")
_SPOKEN = {short: name for name, short in ABBREVIATIONS.items()} | {
    "phosphorylation": "Phospho",
    "acetylation": "Acetyl",
    "deamidation": "Deamidated",
    "methylation": "Methyl",
    "carbamidomethylation": "Carbamidomethyl",
}
_USUAL = ("show", "accepted")
_LONGEST_PROTEIN = 200
_MOST_WILDCARDS = 3


@dataclass(frozen=True)
class Arguments:
    """Text by name. None is empty."""

    written: Mapping[str, str]

    @classmethod
    def among(cls, given: Mapping[str, object], names: Collection[str]) -> Self:
        texts = {name: str(given[name]) for name in names if given.get(name) is not None}
        for name, text in texts.items():
            if re.search("[\ud800-\udfff]", text):
                raise InputError(f"{name} holds bytes that are not text. Type it again.")
        tidied = {name: text.replace("\0", "").strip() for name, text in texts.items()}
        said = {name: text for name, text in tidied.items() if text}
        return cls({name: text for name, text in said.items() if (name, text) != _USUAL})

    def text(self, name: str) -> str:
        return self.written.get(name, "")

    def choice(self, name: str, choices: Collection[_Choice]) -> _Choice | None:
        if (text := self.text(name)) and text not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {text!r}.")
        return next((choice for choice in choices if choice == text), None)

    def whole(self, name: str) -> int | None:
        if not (text := self.text(name)):
            return None
        if not re.fullmatch(r"[+-]?[0-9]{1,10}", text) or abs(int(text)) > LARGEST_ID:
            raise InputError(f"{name} must be a whole number, not {text!r}.")
        return int(text)

    def number(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            value = float(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{name} must be a number, such as 2.5, not {text!r}.")
        return value

    def rate(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            value = float(text.replace(",", ".").removesuffix("%")) / (100 if "%" in text else 1)
        except ValueError:
            value = math.nan
        if not 0 <= value <= 1:
            raise InputError(f"{name} must be from 0 to 1, as 0.005 or 0.5%, not {text!r}.")
        return round(value, 12)

    def sorting(self, columns: Collection[str]) -> tuple[str, bool]:
        """The column, and whether it descends."""
        descending = self.choice("order", ("asc", "desc")) == "desc"
        return self.choice("sort", columns) or "number", descending

    def filters(self) -> Filters:
        """A protein's decoy twins are still to be looked up."""
        min_ppm, max_ppm = self.number("min_ppm"), self.number("max_ppm")
        if min_ppm is not None and max_ppm is not None and min_ppm > max_ppm:
            raise InputError(f"min_ppm ({min_ppm:g}) is above max_ppm ({max_ppm:g}). Swap them.")
        return Filters(
            show=self.choice("show", get_args(Show)) or "accepted",
            text=self.text("q"),
            max_q=self.rate("max_q"),
            min_score=self.number("min_score"),
            protein=_accessions(self.text("protein")),
            run=self.text("run") or None,
            engine=self.text("engine").lower() or None,
            verdicts=RULES.get(self.choice("rule", RULES) or "", ()),
            charge=self.whole("charge"),
            modification=_modified(self.text("modification")),
            min_ppm=min_ppm,
            max_ppm=max_ppm,
            peptide=self.whole("peptide"),
        )

    def described(self, names: Collection[str]) -> dict[str, str]:
        """Each filter in words, by its name."""
        return {name: f"{TITLES[name]} {self.text(name)}" for name in names if self.text(name)}


def in_words(written: Mapping[str, str]) -> str:
    """All of a named set's arguments."""
    titles = TITLES | {"fdr": "FDR"}
    return ", ".join(f"{titles.get(name, name)} {text}" for name, text in written.items())


def _accessions(written: str) -> Accessions | None:
    """A whole accession, or whole parts of one between its bars. `*` stands for anything."""
    if not written:
        return None
    are_several = re.search(r";|,\s", written)
    if len(written) > _LONGEST_PROTEIN or written.count("*") > _MOST_WILDCARDS or are_several:
        raise InputError(
            f"protein must be one accession, such as P02769, with at most {_MOST_WILDCARDS} "
            "wildcards, such as *_HUMAN."
        )
    pieces = map(re.escape, written.strip("|").split("*"))
    return Accessions(f"(^|[|;]){'[^;]*'.join(pieces)}([|;]|$)")


def _modified(written: str) -> Modified | None:
    if not written:
        return None
    if written.lower() in ("any", "none"):
        return "any" if written.lower() == "any" else "none"
    if number := _MASS.fullmatch(written.replace("\N{MINUS SIGN}", "-").replace(",", ".")):
        # People both round and cut off: phospho is 79.97 and 79.96.
        mass = float(number[0])
        reach = max(10.0 ** -len(number[1]), _SAME_MASS_DA) if number[1] else 0.5
    elif entry := look_up(_SPOKEN.get(written.lower(), written)):
        mass, reach = entry.mass, _SAME_MASS_DA
    else:
        raise InputError(
            f"modification {written!r} is not in Unimod. Give a name such as Oxidation, Phospho "
            "or Deamidated, without a residue; or a mass such as +15.995, any, or none."
        )
    return MassRange(mass - reach, mass + reach, names_between(mass - reach, mass + reach))
