"""The parameters and modification lists in mzTab's cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from peptarium.chemistry._peptidoform import MassShift
from peptarium.formats._notation import mass_of
from peptarium.formats.results import _values

_PARAM = re.compile(r'\[((?:"[^"]*+"|\[[^\[\]]*+\]|[^\[\]"])*+)\]')
_LISTED = re.compile(r"(?:\[[^\[\]]*+\]|[^,\[\]])++")
_MODIFICATION = re.compile(
    r"(?:(?P<sites>(?:\d+|null)(?:\[[^\]]*\])?(?:\|\d+(?:\[[^\]]*\])?)*)-)?(?P<name>[^|]+)(?:\|.*)?"
)
_SITE = re.compile(r"(\d+)(\[[^\]]*\])?")
_SIGNED_MASS = re.compile(r"[+-]?[\d.]+(?:e[+-]?\d+)?", re.IGNORECASE)


class Param(NamedTuple):
    accession: str = ""
    name: str = ""
    value: str = ""


class Placed(NamedTuple):
    shifts: tuple[MassShift, ...]
    # Whether a site had to be chosen among equals.
    is_ambiguous: bool


def params(cell: str) -> list[Param]:
    """From `[MS, MS:1001207, Mascot, ]`, or several of them. A name may hold unquoted commas."""
    found = []
    for text in _PARAM.findall(cell[:10_000]):
        parts = [part.strip() for part in next(csv.reader([text], skipinitialspace=True))]
        _, accession, *name, value = parts + [""] * (4 - len(parts))
        found.append(Param(accession, ", ".join(name), value))
    return found


def first_param(cell: str) -> Param:
    return next(iter(params(cell)), Param())


def delta_mass(accession: str) -> float:
    """Of `UNIMOD:35`, `MOD:00719`, `CHEMMOD:+15.995` or `CHEMMOD:-H2O`."""
    kind, _, rest = accession.strip().partition(":")
    if kind.upper() != "CHEMMOD":
        return mass_of(accession)
    if _SIGNED_MASS.fullmatch(rest):
        return _values.mass(rest)
    return (-1 if rest.startswith("-") else 1) * mass_of(f"formula:{rest.lstrip('+-')}")


def _candidates(sites: str) -> Iterator[tuple[int, float]]:
    """Each position, with its localisation score or else 0."""
    for position, note in _SITE.findall(sites):
        yield int(position), _values.numeric({"": first_param(note).value}).get("", 0.0)


def modifications(cell: str, sequence: str) -> Placed:
    shifts: list[MassShift] = []
    is_ambiguous = False
    for listed in _LISTED.findall("" if cell == "0" else cell):
        if not (found := _MODIFICATION.fullmatch(listed.strip())):
            raise ValueError(f"{listed[:40]!r} is not a modification")
        # A parameter in place of an accession is a neutral loss. A substitution is in the sequence.
        if found["name"].upper().startswith(("[", "SUBST:")):
            continue
        delta = delta_mass(found["name"])
        candidates = dict(_candidates(found["sites"] or ""))
        if not candidates or max(candidates) > len(sequence) + 1:
            raise ValueError(f"{listed[:40]!r} has no position in {sequence[:40]}")
        taken = {shift.position for shift in shifts}
        free = {at: score for at, score in candidates.items() if at not in taken} or candidates
        best = [at for at, score in free.items() if score == max(free.values())]
        is_ambiguous |= len(best) > 1
        shifts.append(MassShift(best[0], delta))
    return Placed(tuple(shifts), is_ambiguous)
