"""Monoisotopic masses, and conversions between mass and m/z."""

from pyteomics import mass

PROTON: float = mass.nist_mass["H+"][0][0]
HYDROGEN: float = mass.calculate_mass(formula="H")
HYDROXYL: float = mass.calculate_mass(formula="OH")
WATER: float = mass.calculate_mass(formula="H2O")
ISOTOPE_STEP: float = mass.nist_mass["C"][13][0] - mass.nist_mass["C"][12][0]

# B, Z and X stand for several residues, so they have no mass.
RESIDUE_MASSES: dict[str, float] = dict(mass.std_aa_mass)


def to_mz(neutral_mass: float, charge: int) -> float:
    return (neutral_mass + charge * PROTON) / abs(charge)


def to_neutral_mass(mz: float, charge: int) -> float:
    return mz * abs(charge) - charge * PROTON


def unmodified_mass(sequence: str) -> float | None:
    """A peptide's neutral mass, or None if a residue is B, Z or X."""
    try:
        return sum(map(RESIDUE_MASSES.__getitem__, sequence)) + WATER
    except KeyError:
        return None
