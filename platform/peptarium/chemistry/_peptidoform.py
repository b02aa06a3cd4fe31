"""A peptide with its modifications, written as ProForma 2.0 (HUPO-PSI).

Engines round masses differently, so each delta is first made canonical: the Unimod name where one
is common for that site, else the mass to four decimals. One molecule then has one ProForma string.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

from peptarium.chemistry._masses import unmodified_mass
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, Site, is_listed, modification_at

# Smaller deltas are the rounding of a plain terminal H or OH, not modifications.
_SMALLEST_DELTA_DA = 0.005


class MassShift(NamedTuple):
    """A modification as an engine reports it. Position 0 and length + 1 are the termini."""

    position: int
    delta_mass: float


class FixedModification(NamedTuple):
    """A modification that a search put on every `site`: a residue, N_TERMINUS or C_TERMINUS."""

    site: str
    delta_mass: float


class Modification(NamedTuple):
    position: int
    delta_mass: float
    label: str


@dataclass(frozen=True, slots=True)
class Peptidoform:
    sequence: str
    modifications: tuple[Modification, ...] = ()

    @classmethod
    def from_shifts(cls, sequence: str, shifts: Iterable[MassShift]) -> Self:
        placed: list[Modification] = []
        for shift in sorted(shifts):
            if abs(shift.delta_mass) >= _SMALLEST_DELTA_DA:
                placed.append(_canonical(sequence, shift, placed))
        return cls(sequence, tuple(sorted(placed)))

    @property
    def mass(self) -> float | None:
        """The neutral monoisotopic mass, or None if a residue is B, Z or X."""
        mass = unmodified_mass(self.sequence)
        return mass and mass + sum(mod.delta_mass for mod in self.modifications)

    @property
    def proforma(self) -> str:
        if not self.modifications:
            return self.sequence
        parts: list[str] = []
        written = 0
        # The modifications are in order of position.
        for position, _, label in self.modifications:
            if position > written:
                before_terminus = "-" * (position > len(self.sequence))
                after_terminus = "-" * (written == 0 and bool(parts))
                parts += (after_terminus, self.sequence[written:position], before_terminus)
                written = position
            parts.append(f"[{label}]")
        return "".join(parts) + "-" * (written == 0) + self.sequence[written:]


_site = cache(Site)


def site_at(sequence: str, position: int) -> Site:
    name = sequence[position - 1 : position] or C_TERMINUS if position else N_TERMINUS
    return _site(name, position <= 1, position >= len(sequence))


def _possible_positions(sequence: str, shift: MassShift) -> list[int]:
    """Engines disagree on whether a terminal group sits on the terminus or the residue by it."""
    position, delta_mass = shift
    if position == 0:
        # Pyro-glutamate and its like belong to the first residue, and have no name on any other.
        inside = Site(sequence[0], is_first=False, is_last=False)
        return [0] if modification_at(delta_mass, inside) else [0, 1]
    if 1 < position < len(sequence):
        return [position]
    site = site_at(sequence, position)
    if is_listed(delta_mass, site) and not modification_at(delta_mass, site):
        return [position]
    return [position, *[0] * (position == 1), *[position + 1] * (position == len(sequence))]


def _canonical(sequence: str, shift: MassShift, placed: Sequence[Modification]) -> Modification:
    for position in _possible_positions(sequence, shift):
        entry = modification_at(shift.delta_mass, site_at(sequence, position))
        if entry and (named := Modification(position, entry.mass, entry.name)) not in placed:
            return named
    rounded = round(shift.delta_mass, 4)
    return Modification(shift.position, rounded, f"{rounded:+.4f}")


def with_fixed(
    sequence: str, shifts: Sequence[MassShift], fixed: Sequence[FixedModification]
) -> tuple[MassShift, ...]:
    """Add the fixed modifications that `shifts` leaves out, as some engines do."""
    if not fixed:
        return tuple(shifts)
    implied = [
        MassShift(position, delta_mass)
        for site, delta_mass in fixed
        if site in sequence or site in (N_TERMINUS, C_TERMINUS)
        for position, name in enumerate([N_TERMINUS, *sequence, C_TERMINUS])
        if name == site
        and not any(
            shift.position == position and abs(shift.delta_mass) >= _SMALLEST_DELTA_DA
            for shift in shifts
        )
    ]
    return (*shifts, *implied)
