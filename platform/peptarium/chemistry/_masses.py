"""Monoisotopic masses, and conversions between mass and m/z.

They are pyteomics' to the last bit, which a test checks. Importing it loads pandas and SQLAlchemy,
and would double the start-up of the commands that need neither.
"""

PROTON = 1.00727646677
HYDROGEN = 1.00782503207
HYDROXYL = 17.002739651629998
WATER = 18.0105646837
AMMONIA = 17.02654910101
CARBON_MONOXIDE = 27.99491461956
CARBAMIDOMETHYL = 57.021464
ISOTOPE_STEP = 1.0033548378
# Peptides and their fragments cluster at multiples of this. A decoy's or control's shift must keep
# to it, or it would land where there are none, and chance would seem smaller than it is.
CLUSTER_DA = 1.000495

# B, Z and X stand for several residues, so they have no mass.
RESIDUE_MASSES = {
    "G": 57.02146372057,
    "A": 71.03711378471,
    "S": 87.03202840427001,
    "P": 97.05276384885,
    "V": 99.06841391299,
    "T": 101.04767846841,
    "C": 103.00918478471,
    "L": 113.08406397713001,
    "I": 113.08406397713001,
    "J": 113.08406397713001,
    "N": 114.04292744114001,
    "D": 115.02694302383001,
    "Q": 128.05857750527997,
    "K": 128.09496301399997,
    "E": 129.04259308796998,
    "M": 131.04048491299,
    "H": 137.05891185845002,
    "F": 147.06841391298997,
    "U": 150.95363508471,
    "R": 156.10111102359997,
    "Y": 163.06332853254997,
    "W": 186.07931294985997,
    "O": 237.14772686284996,
}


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
