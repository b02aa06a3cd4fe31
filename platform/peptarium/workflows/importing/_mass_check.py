"""Turning a hit into a peptidoform, checked against the mass that the engine calculated."""

from functools import lru_cache
from typing import NamedTuple

from peptarium.chemistry._masses import unmodified_mass
from peptarium.chemistry._peptidoform import MassShift, Peptidoform, with_fixed
from peptarium.formats._records import Hit, Search
from peptarium.store import _arrays
from peptarium.store._arrays import EncodedArray

# Allows for an m/z rounded to two decimals, and still catches K for Q (0.036).
_TOLERANCE_DA = 0.025
# An average mass exceeds the monoisotopic one by about 0.06%.
_AVERAGE_EXCESS = 0.001
_UNMODIFIED = _arrays.integers(()), _arrays.doubles(())


class CheckedPeptidoform(NamedTuple):
    """The last columns of a staged PSM."""

    sequence: str
    proforma: str
    mass: float | None
    shift_positions: EncodedArray
    shift_masses: EncodedArray


@lru_cache(maxsize=20_000)
def _modified(sequence: str, shifts: tuple[MassShift, ...]) -> CheckedPeptidoform:
    form = Peptidoform.from_shifts(sequence, shifts)
    positions = tuple([mod.position for mod in form.modifications])
    masses = _arrays.doubles([mod.delta_mass for mod in form.modifications])
    return CheckedPeptidoform(
        sequence, form.proforma, form.mass, _arrays.integers(positions), masses
    )


def _described(sequence: str, shifts: tuple[MassShift, ...]) -> CheckedPeptidoform:
    if shifts:
        return _modified(sequence, shifts)
    return CheckedPeptidoform(sequence, sequence, unmodified_mass(sequence), *_UNMODIFIED)


def _agrees(mass: float | None, engine_mass: float | None, search: Search) -> bool:
    if mass is None or engine_mass is None:
        return True
    excess = _AVERAGE_EXCESS * mass if search.average_masses else 0.0
    return -_TOLERANCE_DA <= engine_mass - mass <= _TOLERANCE_DA + excess


def checked_peptidoform(hit: Hit, search: Search) -> tuple[CheckedPeptidoform, bool]:
    """The peptidoform, and whether its mass is the engine's.

    Some files leave fixed modifications out of their hits. The engine's mass settles whether this
    one does.
    """
    as_listed = _described(hit.sequence, hit.shifts)
    if as_listed.mass and hit.engine_mass and _agrees(as_listed.mass, hit.engine_mass, search):
        return as_listed, True
    completed = _described(
        hit.sequence, with_fixed(hit.sequence, hit.shifts, search.fixed_modifications)
    )
    return completed, _agrees(completed.mass, hit.engine_mass, search)
