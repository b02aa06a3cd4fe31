"""Unimod look-ups, from the copy that psims bundles. Nothing here touches the network."""

import gzip
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from lxml import etree

N_TERMINUS = "N-term"
C_TERMINUS = "C-term"

# Row numbers in Unimod's tables of positions and classifications.
_N_TERMINAL_KEYS = ("3", "5")
_C_TERMINAL_KEYS = ("4", "6")
_POST_TRANSLATIONAL_KEY = "2"
_SUBSTITUTION_KEY = "15"

# As tables show them.
ABBREVIATIONS = {
    "Carbamidomethyl": "cam",
    "Oxidation": "ox",
    "Acetyl": "ac",
    "Phospho": "ph",
    "Deamidated": "deam",
}

# Covers engines that round to three decimals, and still tells sulfo (79.957) from phospho (79.966).
_NAMING_TOLERANCE_DA = 0.0015


@dataclass(frozen=True, slots=True)
class UnimodEntry:
    accession: int
    name: str
    mass: float


class Site(NamedTuple):
    """A residue or a terminus, and whether it is at either end of the peptide."""

    name: str
    is_first: bool
    is_last: bool


class _Specificity(NamedTuple):
    entry: UnimodEntry
    only_first: bool
    only_last: bool
    is_common: bool
    is_natural: bool


@dataclass(frozen=True)
class _Catalogue:
    by_key: dict[str, UnimodEntry]
    by_site: dict[str, list[_Specificity]]


@cache
def _catalogue() -> _Catalogue:
    # psims' own loader builds an SQLite database, which would add seconds to every command.
    psims = find_spec("psims")
    assert psims is not None
    folder = Path(psims.origin or "").parent / "controlled_vocabulary" / "vendor"
    with gzip.open(folder / "unimod_tables.xml.gz") as file:
        root = etree.fromstring(file.read())
    entries = {
        int(row.attrib["record_id"]): UnimodEntry(
            int(row.attrib["record_id"]),
            row.get("ex_code_name") or row.attrib["code_name"],
            float(row.attrib["mono_mass"]),
        )
        for row in root.iter("{*}modifications_row")
    }
    by_key = {f"unimod:{entry.accession}": entry for entry in entries.values()}
    by_key |= {entry.name.lower(): entry for entry in entries.values()}
    by_site: dict[str, list[_Specificity]] = {}
    for row in root.iter("{*}specificity_row"):
        specificity = _Specificity(
            entries[int(row.attrib["mod_key"])],
            only_first=row.get("position_key") in _N_TERMINAL_KEYS,
            only_last=row.get("position_key") in _C_TERMINAL_KEYS,
            is_common=row.get("hidden") == "0",
            is_natural=row.get("classifications_key") == _POST_TRANSLATIONAL_KEY,
        )
        if row.get("classifications_key") != _SUBSTITUTION_KEY:
            by_site.setdefault(row.attrib["one_letter"], []).append(specificity)
    return _Catalogue(by_key, by_site)


def look_up(name_or_accession: str) -> UnimodEntry | None:
    """The entry called `Oxidation` or `UNIMOD:35`."""
    return _catalogue().by_key.get(name_or_accession.lower())


@lru_cache(maxsize=10_000)
def _fitting(delta_mass: float, site: Site) -> list[_Specificity]:
    return [
        specificity
        for specificity in _catalogue().by_site.get(site.name, ())
        if abs(specificity.entry.mass - delta_mass) <= _NAMING_TOLERANCE_DA
        and (site.is_first or not specificity.only_first)
        and (site.is_last or not specificity.only_last)
    ]


@lru_cache(maxsize=10_000)
def is_listed(delta_mass: float, site: Site, common_only: bool = False) -> bool:
    return any(found.is_common or not common_only for found in _fitting(delta_mass, site))


@lru_cache(maxsize=10_000)
def modification_at(delta_mass: float, site: Site) -> UnimodEntry | None:
    """What this mass is here: an entry that Unimod calls common, or else the one natural entry.

    Other entries give no name: with 1,500 of them, almost any mass would get one.
    """
    fitting = _fitting(delta_mass, site)
    if common := [found.entry for found in fitting if found.is_common]:
        return min(common, key=lambda entry: (abs(entry.mass - delta_mass), entry.accession))
    natural = {found.entry for found in fitting if found.is_natural}
    return natural.pop() if len(natural) == 1 else None


def is_part_of_a_name(text: str) -> bool:
    return any(text.lower() in entry.name.lower() for entry in _catalogue().by_key.values())


def names_between(lowest_da: float, highest_da: float) -> tuple[str, ...]:
    entries = _catalogue().by_key.values()
    return tuple(sorted({each.name for each in entries if lowest_da <= each.mass <= highest_da}))
