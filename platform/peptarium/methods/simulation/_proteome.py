"""A simulated proteome, with isoforms, paralogues, contaminants, entrapment and reversed decoys."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.chemistry._masses import CARBAMIDOMETHYL, RESIDUE_MASSES, WATER
from peptarium.chemistry._sequences import tryptic_peptides
from peptarium.methods.learned._residues import Residues, by_code

OXIDATION = 15.994915
DECOY_PREFIX = "DECOY_"
ENTRAPMENT_PREFIX = "SIMTRAP"
CONTAMINANT_PREFIX = "SIMCON"
SEARCHED_MASSES = RESIDUE_MASSES | {"C": RESIDUE_MASSES["C"] + CARBAMIDOMETHYL}

_RESIDUES = list("ACDEFGHIKLMNPQRSTVWY")
# Roughly as in Swiss-Prot, in percent.
_FREQUENCIES = np.array([8, 1.5, 5.5, 7, 4, 7, 2, 6, 6, 10, 2.5, 4, 5, 4, 5.5, 6.5, 5, 6.5, 1, 3])
_HYDROPHOBIC = "AFILMVWY"
_CONTAMINANTS = ("trypsin", "keratin I", "keratin II", "serum albumin")
_EXPRESSED_SHARE = 0.6


def _random_sequence(rng: np.random.Generator, length: int) -> str:
    return "".join(rng.choice(_RESIDUES, length, p=_FREQUENCIES / _FREQUENCIES.sum()))


def _relatives(rng: np.random.Generator, sequence: str) -> Iterator[tuple[str, str]]:
    """Isoforms, which lose or swap a stretch, and paralogues, which differ at scattered places."""
    for _ in range(rng.choice([0, 1, 2, 3], p=[0.6, 0.22, 0.12, 0.06])):
        if rng.random() < 0.75:
            start = rng.integers(10, len(sequence) - 60)
            swapped = _random_sequence(rng, int(rng.choice([0, 40])))
            yield "isoform", sequence[:start] + swapped + sequence[start + 50 :]
        else:
            others = _random_sequence(rng, len(sequence))
            pairs = zip(sequence, others, rng.random(len(sequence)) < 0.08, strict=True)
            yield "paralogue", "".join(new if mutated else old for old, new, mutated in pairs)


def simulate_proteins(rng: np.random.Generator, genes: int, entrapment: int = 0) -> pd.DataFrame:
    """`accession`, `description`, `sequence`, and `abundance`, which is 0 for an absent protein."""
    rows = []
    for gene in range(1, genes + 1):
        sequence = "M" + _random_sequence(rng, int(rng.integers(120, 700)))
        abundance = rng.lognormal(0, 1.3) * (rng.random() < _EXPRESSED_SHARE)
        accession, name = f"SIM{gene:05d}", f"Simulated protein {gene}"
        rows.append((accession, name, sequence, abundance))
        for number, (kind, related) in enumerate(_relatives(rng, sequence), start=2):
            share = rng.random() * (rng.random() < 0.4)
            rows.append((f"{accession}-{number}", f"{name}, {kind}", related, abundance * share))
    for number, name in enumerate(_CONTAMINANTS, start=1):
        sequence = "M" + _random_sequence(rng, 350)
        description = f"Simulated contaminant, in place of {name}"
        rows.append((f"{CONTAMINANT_PREFIX}{number}", description, sequence, 6))
    for number in range(1, entrapment + 1):
        sequence = "M" + _random_sequence(rng, int(rng.integers(120, 700)))
        name = f"Simulated protein {number} of another species"
        rows.append((f"{ENTRAPMENT_PREFIX}{number:05d}", name, sequence, 0))
    rows += [(DECOY_PREFIX + a, f"Decoy of: {d}", s[::-1], 0) for a, d, s, _ in rows]
    return pd.DataFrame(rows, columns=["accession", "description", "sequence", "abundance"])


def draw_stickiness(rng: np.random.Generator) -> dict[str, float]:
    """How each residue holds a peptide on this study's column, which no table quite foretells."""
    return {r: (r in _HYDROPHOBIC) - 0.3 * (r in "HKR") + rng.normal(0, 0.2) for r in _RESIDUES}


def digest(
    rng: np.random.Generator, proteins: pd.DataFrame, stickiness: dict[str, float]
) -> pd.DataFrame:
    """The tryptic peptides by mass, and each once more with its first M oxidised.

    The columns are `sequence`, `proteins`, `mass`, `shift_at` (from 1; 0 for none), `shift_da`,
    `signal`, `elution` (0 to 1) and `basicity`, by which SCX separates.
    """
    holders = defaultdict(list)
    amounts: dict[str, float] = defaultdict(float)
    columns = proteins["accession"], proteins["sequence"], proteins["abundance"]
    for accession, protein, abundance in zip(*columns, strict=True):
        for peptide in tryptic_peptides(protein, 1, range(7, 26)):
            holders[peptide].append(accession)
            amounts[peptide] += abundance
    residues, size = Residues.of(list(holders)), len(holders)

    def total(values: dict[str, float]) -> NDArray[np.float64]:
        return np.add.reduceat(by_code(values, 0.0)[residues.codes], residues.starts[:-1])

    plain = pd.DataFrame({"sequence": list(holders), "proteins": list(holders.values())})
    missed_cleavage = plain["sequence"].str.contains("[KR][^P]")
    response = rng.lognormal(0, 1, size) * np.where(missed_cleavage, 0.15, 1)
    plain = plain.assign(
        mass=WATER + total(SEARCHED_MASSES),
        shift_at=0,
        shift_da=0.0,
        signal=response * np.array(list(amounts.values())),
        elution=total(stickiness) + rng.normal(0, 0.5, size),
        basicity=total({"K": 1, "R": 1, "H": 0.9}) + rng.normal(0, 0.25, size),
    )
    oxidised = plain.assign(
        mass=plain["mass"] + OXIDATION,
        shift_at=plain["sequence"].str.find("M") + 1,
        shift_da=OXIDATION,
        signal=plain["signal"] / 7,
        elution=plain["elution"] - 0.7,
    )
    peptides = pd.concat([plain, oxidised[oxidised["shift_at"] > 0]], ignore_index=True)
    peptides["elution"] = peptides["elution"].rank(pct=True)
    return peptides.sort_values("mass", kind="stable", ignore_index=True)
