"""The enzyme of a search, and the sites that it left uncut."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Each engine's name for a parameter.
_ENZYME = ("enzyme", "CLE", "search_enzyme_name", "search_enzyme_name_1", "protein, cleavage site")
_MISSED_CLEAVAGES = (
    "missed cleavages",
    "PFA",
    "allowed_missed_cleavage",
    "allowed_missed_cleavage_1",
    "scoring, maximum missed cleavage sites",
)
_TERMINI = ("enzyme termini", "num_enzyme_termini", "protein, cleavage semi")
_IS_SEMI = {"1": True, "2": False, "yes": True, "no": False}
_CLEAVAGE_RULES = {"[RK]|{P}": "trypsin", "[KR]|{P}": "trypsin", "[X]|[X]": "unspecific cleavage"}

# Patterns for the two residues around a site, which suit both Python and PostgreSQL.
_TRYPSIN, _TRYPSIN_P = "[KR][^P]", "[KR]."
_SITES = {
    "trypsin": _TRYPSIN,
    "trypsin/p": _TRYPSIN_P,
    "stricttrypsin": _TRYPSIN_P,
    "lysc": "K[^P]",
    "lysc/p": "K.",
    "lysn": ".K",
    "argc": "R[^P]",
    "aspn": ".D",
    "gluc": "[DE][^P]",
    "v8de": "[DE][^P]",
    "v8e": "E[^P]",
    "chymotrypsin": "[FWYL][^P]",
    "cnbr": "M.",
}
_TANDEM_RULE = re.compile(r"([\[{])([A-Z]+)[\]}]\|([\[{])([A-Z]+)[\]}]")


class Enzyme(NamedTuple):
    name: str
    missed_cleavages: int | None = None
    is_semi_specific: bool | None = None


class Cleavage(NamedTuple):
    """`sites` is None where missed cleavages cannot be counted. `basis` says why, or by what."""

    sites: str | None
    basis: str

    def missed_in(self, sequence: str) -> int:
        return len(re.findall(f"(?={self.sites})", sequence)) if self.sites else 0


def stated_enzyme(parameters: Mapping[str, str]) -> Enzyme | None:
    def first(names: Iterable[str]) -> str:
        return next((parameters[name].strip() for name in names if parameters.get(name)), "")

    if not (name := first(_ENZYME)):
        return None
    missed, termini = first(_MISSED_CLEAVAGES), first(_TERMINI)
    return Enzyme(
        "unspecific cleavage" if termini == "0" else _CLEAVAGE_RULES.get(name, name),
        int(missed) if missed.isdecimal() and len(missed) < 4 else None,
        _IS_SEMI.get(termini),
    )


def _sites_of(name: str) -> str | None:
    def side(bracket: str, residues: str) -> str:
        return "." if residues == "X" else f"[{'^' * (bracket == '{')}{''.join(sorted(residues))}]"

    if rule := _TANDEM_RULE.fullmatch(name):
        return side(rule[1], rule[2]) + side(rule[3], rule[4])
    return _SITES.get(re.sub(r"[^a-z0-9/]", "", name.lower()).removeprefix("semi"))


def cleavage_of(enzymes: Iterable[Enzyme | None]) -> Cleavage:
    """From the enzymes of one run's searches, with None for each that states none."""
    if not (stated := [enzyme for enzyme in enzymes if enzyme]):
        return Cleavage(_TRYPSIN, "trypsin is assumed, because no search names its enzyme")
    names = {_sites_of(enzyme.name): enzyme.name for enzyme in stated}
    if names.keys() == {_TRYPSIN, _TRYPSIN_P}:
        del names[_TRYPSIN_P]
    if len(names) > 1:
        return Cleavage(None, f"the searches name different enzymes: {', '.join(names.values())}")
    ((sites, name),) = names.items()
    if sites is None:
        return Cleavage(None, f"no sites are known for the search's enzyme, {name}")
    if all(enzyme.missed_cleavages == 0 for enzyme in stated):
        return Cleavage(None, "the search allowed no missed cleavage")
    return Cleavage(sites, f"the search's enzyme is {name}")
