"""A simulated proteome, with isoforms, paralogues, contaminants and reversed decoys."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import RESIDUE_MASSES, WATER
from peptarium.chemistry._sequences import tryptic_peptides

CARBAMIDOMETHYL = 57.021464
DECOY_PREFIX = "DECOY_"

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


def simulate_proteins(rng: np.random.Generator, genes: int) -> pd.DataFrame:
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
        rows.append((f"SIMCON{number}", f"Simulated contaminant, in place of {name}", sequence, 6))
    rows += [(DECOY_PREFIX + a, f"Decoy of: {d}", s[::-1], 0) for a, d, s, _ in rows]
    return pd.DataFrame(rows, columns=["accession", "description", "sequence", "abundance"])


def digest(rng: np.random.Generator, proteins: pd.DataFrame) -> pd.DataFrame:
    """Tryptic peptides by mass: `sequence`, `proteins`, `mass`, `elution` (0 to 1), `signal`."""
    holders = defaultdict(list)
    amounts: dict[str, float] = defaultdict(float)
    columns = proteins["accession"], proteins["sequence"], proteins["abundance"]
    for accession, protein, abundance in zip(*columns, strict=True):
        for peptide in tryptic_peptides(protein, 1, range(7, 26)):
            holders[peptide].append(accession)
            amounts[peptide] += abundance
    peptides = pd.DataFrame({"sequence": list(holders), "proteins": list(holders.values())})
    sequences = peptides["sequence"]
    masses = RESIDUE_MASSES | {"C": RESIDUE_MASSES["C"] + CARBAMIDOMETHYL}
    peptides["mass"] = [WATER + sum(map(masses.__getitem__, peptide)) for peptide in holders]
    stickiness = sequences.str.count(f"[{_HYDROPHOBIC}]") + rng.normal(0, 0.8, len(peptides))
    peptides["elution"] = stickiness.rank(pct=True)
    missed_cleavage = sequences.str.contains("[KR][^P]")
    response = rng.lognormal(0, 1, len(peptides)) * np.where(missed_cleavage, 0.15, 1)
    peptides["signal"] = response * np.array(list(amounts.values()))
    return peptides.sort_values("mass", kind="stable", ignore_index=True)
