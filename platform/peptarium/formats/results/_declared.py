"""Modifications as a search declares them: fixed ones, and masses that are average or rounded."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from peptarium.chemistry._masses import HYDROGEN, HYDROXYL, RESIDUE_MASSES
from peptarium.chemistry._peptidoform import FixedModification, MassShift, site_at
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, is_listed
from peptarium.formats._notation import shift_at

# Programs differ by this much in the average mass of cysteine.
_SLACK_DA = 0.007
_AVERAGE_EXCESS = 0.001
_ROUNDING_DA = 0.1


class Static(NamedTuple):
    """A fixed modification. A terminal one may need a certain residue, or the protein's end."""

    site: str
    delta_mass: float
    beside: str = ""
    protein_end: bool = False


@cache
def unmodified_masses(average: bool) -> dict[str, float]:
    if not average:
        return RESIDUE_MASSES | {N_TERMINUS: HYDROGEN, C_TERMINUS: HYDROXYL}
    from pyteomics import mass

    groups = {name: mass.std_aa_comp[name] for name in RESIDUE_MASSES}
    groups |= {N_TERMINUS: mass.std_aa_comp["H-"], C_TERMINUS: mass.std_aa_comp["-OH"]}
    return {name: mass.calculate_mass(composition=c, average=True) for name, c in groups.items()}


def peptide_mass(sequence: str, shifts: Iterable[MassShift], average: bool) -> float:
    """NaN if a residue is B, Z or X."""
    masses = unmodified_masses(average)
    groups = (masses.get(name, float("nan")) for name in (N_TERMINUS, *sequence, C_TERMINUS))
    return sum(groups) + sum(shift.delta_mass for shift in shifts)


def static_shifts(sequence: str, statics: Iterable[Static], flanks: str) -> Iterator[MassShift]:
    """`flanks` is the residue before the peptide and the one after, with `-` for none."""
    ends = {
        N_TERMINUS: (0, sequence[0], flanks[:1]),
        C_TERMINUS: (len(sequence) + 1, sequence[-1], flanks[1:]),
    }
    for site, delta_mass, beside, protein_end in statics:
        if site in ends:
            position, residue, flank = ends[site]
            if residue in (beside or residue) and (flank == "-" or not protein_end):
                yield MassShift(position, delta_mass)
        elif site in sequence:
            yield from (MassShift(at, delta_mass) for at, r in enumerate(sequence, 1) if r == site)


def monoisotopic(
    sequence: str, shift: MassShift, average: bool, is_rough: bool = False
) -> MassShift:
    """The usual modification that an average or rounded delta stands for, or else the delta.

    A search by monoisotopic mass used its deltas as they stand, so they move only a little.
    """
    position, delta_mass = shift
    if is_listed(delta_mass, site_at(sequence, position)) or abs(delta_mass) > 10_000:
        return shift
    usual = shift_at(sequence, position, f"{delta_mass:+.0f}")
    if usual.delta_mass == round(delta_mass):
        return shift
    excess = abs(delta_mass) - abs(usual.delta_mass)
    is_round = abs(delta_mass - round(delta_mass, 1)) <= _SLACK_DA
    if average and (is_round or is_rough):
        fits = abs(excess) <= _ROUNDING_DA
    else:
        fits = -_SLACK_DA <= excess <= _SLACK_DA + average * _AVERAGE_EXCESS * abs(delta_mass)
    return usual if fits else shift


def monoisotopic_on(site: str, delta_mass: float, average: bool, is_rough: bool = False) -> float:
    sequence = f"A{site if len(site) == 1 else 'A'}A"
    position = {N_TERMINUS: 0, C_TERMINUS: 4}.get(site, 2)
    return monoisotopic(sequence, MassShift(position, delta_mass), average, is_rough).delta_mass


def everywhere(statics: Iterable[Static], average: bool) -> list[FixedModification]:
    """Those that hold for every peptide."""
    return [
        FixedModification(site, monoisotopic_on(site, delta_mass, average))
        for site, delta_mass, beside, protein_end in statics
        if not beside and not protein_end
    ]


def statics_named(name: str, delta_mass: float) -> list[Static]:
    """By the site in a name such as `Methyl (DE)` or `Gln->pyro-Glu (N-term Q)`."""
    words = name.rpartition("(")[2].rstrip(") ").split() if "(" in name else []
    residues = "".join(word for word in words if word.isalpha() and word.isupper())
    for terminus in (N_TERMINUS, C_TERMINUS):
        if terminus in words:
            return [Static(terminus, delta_mass, residues, "Protein" in words)]
    return [Static(residue, delta_mass) for residue in residues]
