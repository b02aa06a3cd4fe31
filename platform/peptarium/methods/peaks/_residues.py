"""The residue masses that CRF's rules look for, as modifications change them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._unimod import look_up

_STANDARD = "ACDEFGHIKLMNPQRSTVWY"
_MASS = re.compile(r"[+-]?(\d{1,5}\.?\d*|\.\d+)", re.ASCII)
_SITES = r"(?P<sites>[A-Za-z -]+)"
# Comet's and X!Tandem's way, Mascot's way, and a residue with its mass.
_SPELLINGS = (
    re.compile(rf"(?P<what>.+)@{_SITES}"),
    re.compile(rf"(?P<what>.+) \({_SITES}\)"),
    re.compile(r"(?P<sites>[A-Z]+)[:=]?\[?(?P<what>[+-]?[\d.]+)\]?"),
)


class Residue(NamedTuple):
    label: str
    mass: float


class ResidueModification(NamedTuple):
    name: str
    delta_mass: float
    sites: str

    def __str__(self) -> str:
        return f"{self.name}@{self.sites}"


def parse_modification(written: str) -> ResidueModification:
    found = next(filter(None, (form.fullmatch(written.strip()) for form in _SPELLINGS)), None)
    if found is None:
        raise ValueError(
            f"{written!r} is not a modification; write a Unimod name or a mass, then the residues, "
            "as Oxidation@M or 79.9663@STY"
        )
    what, sites = found["what"].strip(), "".join(dict.fromkeys(found["sites"].strip()))
    if ("term" in found["sites"].lower() and not found["sites"].isupper()) or "-" in sites:
        raise ValueError(f"{written!r} is on a terminus, which changes no residue; leave it out")
    if not set(sites) <= set(_STANDARD) or not sites:
        raise ValueError(f"{written!r} must name residues among {_STANDARD}")
    if _MASS.fullmatch(what):
        return ResidueModification(f"{float(what):+}", float(what), sites)
    if (entry := look_up(what)) is None:
        raise ValueError(f"Unimod has no {what!r}; check the name, or give the mass, as 15.9949@M")
    return ResidueModification(entry.name, entry.mass, sites)


def _modified(residue: Residue, modification: ResidueModification) -> Residue:
    label, mass = f"{residue.label}[{modification.name}]", residue.mass + modification.delta_mass
    if mass < 1:
        raise ValueError(f"{modification} leaves {residue.label} no mass; check its sign and size")
    return Residue(label, mass)


def residue_table(fixed: Sequence[str] = (), variable: Sequence[str] = ()) -> list[Residue]:
    """By mass. A fixed modification replaces a residue, and a variable one adds a further form."""
    plain = {letter: Residue(letter, RESIDUE_MASSES[letter]) for letter in _STANDARD}
    for modification in map(parse_modification, fixed):
        for site in modification.sites:
            if plain[site].label != site:
                raise ValueError(f"{site} has two fixed modifications; give one, or their sum")
            plain[site] = _modified(plain[site], modification)
    forms = {
        _modified(plain[site], modification)
        for modification in map(parse_modification, variable)
        for site in modification.sites
    }
    return sorted((*plain.values(), *forms), key=lambda residue: (residue.mass, residue.label))
