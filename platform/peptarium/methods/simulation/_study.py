"""A simulated study in memory: its proteins, and run by run its scans, hits and peaks."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import CARBAMIDOMETHYL
from peptarium.chemistry._peptidoform import MassShift
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.homology._mutation import mutate
from peptarium.methods.simulation import _acquisition, _engines, _peaks, _proteome

# By engine, how many hits it lists for a spectrum.
RANKS = {"comet": 3, "xtandem": 1}
_BASICITY_OF_FRACTIONS = (1.1, 2.7)


@dataclass(frozen=True)
class StudyDesign:
    """With one version of NumPy, a design always gives the same study.

    `with_spectra` and `with_pin` change nothing else.
    """

    seed: int = 1
    runs: int = 3
    first_run: int = 1
    spectra_per_run: int = 1500
    genes: int = 500
    identifiable_share: float = 0.6
    with_spectra: bool = True
    with_pin: bool = False
    # Proteins of a species that is not in the sample.
    entrapment_proteins: int = 0
    # Run n is then SCX fraction n. Otherwise the runs are replicates.
    is_fractionated: bool = False
    precursor_window: Tolerance = _engines.WIDE


@dataclass(frozen=True)
class SimulatedRun:
    number: int
    name: str
    scans: pd.DataFrame
    surveys: pd.DataFrame
    # By engine. Each hit has the columns of its peptide.
    hits: dict[str, pd.DataFrame]
    fragments: SpectrumBatch | None


def run_name(number: int) -> str:
    return f"simulated_run_{number}"


def shifts_of(sequence: str, shift_at: int, shift_da: float) -> tuple[MassShift, ...]:
    shifts = [MassShift(shift_at, shift_da)] if shift_at else []
    if "C" in sequence:
        cysteines = (at for at, residue in enumerate(sequence, start=1) if residue == "C")
        shifts += (MassShift(at, CARBAMIDOMETHYL) for at in cysteines)
    return tuple(sorted(shifts))


class Sample:
    """What was put on the column, and the database that it is searched against."""

    def __init__(self, seed: int, genes: int, entrapment_proteins: int = 0) -> None:
        rng = np.random.default_rng(seed)
        stickiness = _proteome.draw_stickiness(rng)
        self._cleavage = _peaks.draw_cleavage(rng)
        self.proteins = _proteome.simulate_proteins(rng, genes, entrapment_proteins)
        self.peptides = _proteome.digest(rng, self.proteins, stickiness)
        foreign = _proteome.simulate_proteins(rng, genes // 2 + 1)
        self._missing = foreign[foreign["abundance"] > 0]
        self._foreign = _proteome.digest(rng, self._missing, stickiness)

    def blank(self) -> Self:
        """The same column with nothing on it but the contaminants."""
        blank = copy.copy(self)
        first_proteins = self.peptides["proteins"].str[0]
        is_contaminant = first_proteins.str.startswith(_proteome.CONTAMINANT_PREFIX)
        blank.peptides = self.peptides.assign(signal=self.peptides["signal"] * is_contaminant)
        return blank

    def related_species(self, distance_pam: int, seed: int) -> pd.DataFrame:
        """A relative of every protein in the sample, whether the database has it or not."""
        present = pd.concat([self.proteins[self.proteins["abundance"] > 0], self._missing])
        sequences, _ = mutate(present["sequence"].tolist(), distance_pam, seed)
        rows = (
            (f"SIMREL{number:05d}", f"Simulated protein {number} of a related species", sequence)
            for number, sequence in enumerate(sequences, start=1)
        )
        return pd.DataFrame(rows, columns=["accession", "description", "sequence"])

    def runs(self, design: StudyDesign) -> Iterator[SimulatedRun]:
        basicities = np.linspace(*_BASICITY_OF_FRACTIONS, design.runs)
        for number, basicity in enumerate(basicities, design.first_run):
            yield self._run(design, number, basicity if design.is_fractionated else None)

    def _run(self, design: StudyDesign, number: int, basicity: float | None) -> SimulatedRun:
        rng = np.random.default_rng([design.seed, number])
        count, share = design.spectra_per_run, design.identifiable_share
        scans, surveys = _acquisition.acquire(
            rng, self.peptides, self._foreign, count, share, basicity
        )
        scans["spectrum"] = "scan=" + scans["scan_number"].astype(str)
        candidates = _engines.draw_candidates(rng, scans, self.peptides, design.precursor_window)
        described = self.peptides[["sequence", "proteins", "mass", "shift_at", "shift_da"]]
        candidates = candidates.join(described, on="peptide")
        hits = {engine: _engines.search(rng, candidates, ranks) for engine, ranks in RANKS.items()}
        fragments = None
        if design.with_spectra:
            wrong = candidates[~candidates["is_true"]]
            fragments = _peaks.fragment_scans(rng, scans, wrong, self._cleavage)
        return SimulatedRun(number, run_name(number), scans, surveys, hits, fragments)
