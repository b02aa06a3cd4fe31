"""Modifications that a table lists in a column of their own."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from peptarium.formats._notation import UnknownModificationError

_ITEM = re.compile(r"(?:[^;,()]|\((?:[^()]|\([^()]*\))*+\)|[()])++")
_STYLES = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # Comet and Tide: 3_S_57.021464, or 1_V_42.0106_n
        r"(?P<at>\d{1,9})_(?P<kind>[SV])_(?P<what>[+-]?[\d.]+)(?:_(?P<end>[nc]))?",
        # MSFragger: 4C(57.0214). MS Amanda: C4(Carbamidomethyl|57.021464|fixed)
        r"(?P<at>\d{1,9})(?P<residue>[A-Z])\((?P<what>.+)\)",
        r"(?P<residue>[A-Z])(?P<at>\d{1,9})\((?P<what>.+)\)",
        r"(?P<end>[nc])(?:-?term)?(?:\(Prot\))?\((?P<what>.+)\)",
        # mzTab: 4-UNIMOD:35
        r"(?P<at>\d{1,9})-(?P<what>.+)",
        # OMSSA: oxidation of M:4
        r"(?P<what>.+):(?P<at>\d{1,9})",
    )
)
# OMSSA numbers a terminal group as the residue by it: `TMT 6-plex on n-term peptide:1`.
_TERMINUS_IN_NAME = re.compile(r" (?:of|on) (?:protein |peptide )?([nc])-?term(?: peptide)?$")
_NONE = ("", "-", "null", "none", "na", "n/a", "nan", "unmodified")


class Listed(NamedTuple):
    """`what` is a name or a mass."""

    position: int
    what: str
    is_fixed: bool


def lists_any(cell: str) -> bool:
    return cell.casefold() not in _NONE


def listed_modifications(sequence: str, cell: str) -> Iterator[Listed]:
    for item in filter(None, map(str.strip, _ITEM.findall(cell))):
        match = next(filter(None, (style.fullmatch(item) for style in _STYLES)), None)
        if match is None:
            raise UnknownModificationError(f"the modification {item[:60]!r} names no position")
        parts = match.groupdict("")
        in_name = _TERMINUS_IN_NAME.search(parts["what"])
        end = in_name[1] if in_name else parts.get("end", "").lower()
        position = {"n": 0, "c": len(sequence) + 1}[end] if end else int(parts["at"])
        residue = parts.get("residue", "").upper()
        if position > len(sequence) + 1 or residue not in ("", sequence[position - 1 : position]):
            raise ValueError(f"the modification {item[:60]!r} does not fit {sequence[:60]}")
        name, mass, kind, *_ = *parts["what"].split("|"), "", ""
        yield Listed(position, mass or name, kind == "fixed" or parts.get("kind") == "S")
