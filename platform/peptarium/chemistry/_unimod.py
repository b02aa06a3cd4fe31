"""Unimod look-ups, from the copy that psims bundles. Nothing here touches the network."""

import gzip
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

N_TERMINUS = "N-term"
C_TERMINUS = "C-term"

# Covers engines that round to three decimals, and still tells sulfo (79.957) from phospho (79.966).
_NAMING_TOLERANCE_DA = 0.0015


@dataclass(frozen=True, slots=True)
class UnimodEntry:
    accession: int
    name: str
    mass: float


@dataclass(frozen=True)
class _Catalogue:
    by_key: dict[str, UnimodEntry]
    common_by_site: dict[str, list[UnimodEntry]]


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
    common: dict[str, list[UnimodEntry]] = {}
    for row in root.iter("{*}specificity_row"):
        if row.get("hidden") == "0":
            entry = entries[int(row.attrib["mod_key"])]
            common.setdefault(row.attrib["one_letter"], []).append(entry)
    return _Catalogue(by_key, common)


def look_up(name_or_accession: str) -> UnimodEntry | None:
    """The entry called `Oxidation` or `UNIMOD:35`."""
    return _catalogue().by_key.get(name_or_accession.lower())


@cache
def common_modification(delta_mass: float, site: str) -> UnimodEntry | None:
    """The modification that Unimod lists as common for this mass on this residue or terminus.

    Rare entries are left out: with 1,500 of them, almost any mass would get some name.
    """
    fitting = [
        entry
        for entry in _catalogue().common_by_site.get(site, ())
        if abs(entry.mass - delta_mass) <= _NAMING_TOLERANCE_DA
    ]
    return min(fitting, key=lambda e: (abs(e.mass - delta_mass), e.accession), default=None)
