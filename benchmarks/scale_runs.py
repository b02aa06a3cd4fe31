"""Simulated runs that are quick to write by the thousand: an MGF and Comet's table for each.

They are fit only for timing. What matters to a database is kept: a few proteins give most of the
hits, samples differ, contaminants are in every run, and false hits keep bringing new peptides.
A spectrum has one hit and ten peaks.
"""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import CARBAMIDOMETHYL, PROTON, WATER
from peptarium.formats import _fasta
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Protein
from peptarium.methods.simulation._proteome import (
    DECOY_PREFIX,
    OXIDATION,
    SEARCHED_MASSES,
    simulate_proteins,
)

FASTA_NAME = "simulated.fasta"
FASTA_ENTRIES = 100_000
PSMS_PER_RUN = 10_000
CONTAMINANT = "SIMCON1"
_INSTRUMENTS = ("Simulated A", "Simulated B", "Simulated C", "Simulated D")
_FIRST_DAY, _DAYS = date(2016, 1, 4), 3600
_GRADIENT_SECONDS = 5400
_CONTAMINANT_SHARE = 0.03
_Y_IONS, _B_IONS, _NOISE_PEAKS = np.arange(2, 7), np.arange(2, 5), 2


class RunPlan(NamedTuple):
    project: int
    number: int

    @property
    def name(self) -> str:
        return f"p{self.project:03d}_run{self.number:03d}"

    @property
    def sample(self) -> str:
        return f"Sample {self.project}.{(self.number + 1) // 2}"

    @property
    def instrument(self) -> str:
        return _INSTRUMENTS[self.project % len(_INSTRUMENTS)]

    @property
    def day(self) -> date:
        """Any number of projects is spread over the ten years."""
        start = int(self.project * 0.618034 % 1 * _DAYS)
        return _FIRST_DAY + timedelta(start + self.number // 3)


def _proteins(rng: np.random.Generator) -> pd.DataFrame:
    drawn = simulate_proteins(rng, genes=FASTA_ENTRIES // 3)
    drawn = drawn[~drawn["accession"].str.startswith(DECOY_PREFIX)]
    # The contaminants come last.
    targets = drawn.tail(FASTA_ENTRIES // 2)
    genes = targets["accession"].str.replace(r"SIM0*|-.*", "", regex=True)
    targets = targets.assign(description=targets["description"] + " GN=SG" + genes)
    decoys = targets.assign(
        accession=DECOY_PREFIX + targets["accession"],
        description="Decoy",
        sequence=targets["sequence"].str[::-1],
        abundance=0.0,
    )
    return pd.concat([targets, decoys], ignore_index=True)


class Proteome:
    """The FASTA as one text, and its tryptic peptides as stretches of that text."""

    def __init__(self) -> None:
        rng = np.random.default_rng(1)
        self.proteins = _proteins(rng)
        self._accessions = self.proteins["accession"].to_numpy(object)
        self._text = "".join(self.proteins["sequence"])
        codes = np.frombuffer(self._text.encode(), np.uint8)
        by_letter = np.array([SEARCHED_MASSES.get(chr(code), 0) for code in range(128)])
        # In whole micro-daltons, so that the sum over the whole text stays exact.
        masses = np.round(1e6 * by_letter).astype(np.int64)
        self._mass_before = masses[np.append(np.uint8(0), codes)]
        self._mass_before.cumsum(out=self._mass_before)

        protein_ends = self.proteins["sequence"].str.len().cumsum().to_numpy()
        is_end = (codes == ord("K")) | (codes == ord("R"))
        is_end[:-1] &= codes[1:] != ord("P")
        is_end[protein_ends - 1] = True
        cuts = np.flatnonzero(is_end) + 1
        start, end = np.append(cuts[:-1], cuts[:-2]), np.append(cuts[1:], cuts[2:])
        response = np.where(np.arange(len(start)) < len(cuts) - 1, 1, 0.1)
        owner = np.searchsorted(protein_ends, start, side="right")
        kept = np.flatnonzero(
            (end - start >= 7) & (end - start <= 25) & (end <= protein_ends[owner])
        )
        self._start, self._end, self._owner = start[kept], end[kept], owner[kept]
        self._response = response[kept] * rng.lognormal(0, 1.3, len(kept))
        self._elution = rng.beta(2, 2, len(kept))
        self._drawn_for, self._chances = 0, np.empty(0)

    def write_fasta(self, path: Path, size: int = FASTA_ENTRIES) -> None:
        entries = [Protein(*row[:3]) for row in self.proteins[:size].itertuples(index=False)]
        entries[0] = entries[0]._replace(description=f"({SIMULATED_MARK}) {entries[0].description}")
        with path.open("w") as file:
            _fasta.write_proteins(file, entries)

    def _mass_of(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return (self._mass_before[end] - self._mass_before[start]) / 1e6

    def _true_peptides(self, rng: np.random.Generator, project: int) -> np.ndarray:
        if project != self._drawn_for:
            own = np.random.default_rng([2, project]).lognormal(0, 1.2, len(self.proteins))
            is_contaminant = self.proteins["accession"].str.startswith("SIMCON").to_numpy()
            amount = self.proteins["abundance"].to_numpy() ** 1.6 * own * ~is_contaminant
            amount[is_contaminant] = _CONTAMINANT_SHARE * amount.sum() / is_contaminant.sum()
            chances = (amount[self._owner] * self._response).cumsum()
            self._drawn_for, self._chances = project, chances / chances[-1]
        return np.searchsorted(self._chances, rng.random(PSMS_PER_RUN))

    def scans(self, plan: RunPlan) -> pd.DataFrame:
        """One row a spectrum, in order of time, with its hit."""
        rng, size = np.random.default_rng([3, *plan]), PSMS_PER_RUN
        is_true = rng.random(size) < rng.uniform(0.55, 0.75)
        by_chance = rng.integers(len(self._start), size=size)
        peptide = np.where(is_true, self._true_peptides(rng, plan.project), by_chance)
        elution = np.where(is_true, self._elution[peptide], rng.random(size))
        seconds = 60 + _GRADIENT_SECONDS * elution + rng.normal(0, 8, size)
        order = np.argsort(seconds)
        peptide, is_true = peptide[order], is_true[order]
        start, end = self._start[peptide], self._end[peptide]
        sequence = [self._text[a:b] for a, b in zip(start.tolist(), end.tolist(), strict=True)]
        is_oxidised = np.array(["M" in text for text in sequence]) & (rng.random(size) < 0.15)
        mass = self._mass_of(start, end) + WATER + OXIDATION * is_oxidised
        offset_ppm = 2 * np.sin(plan.day.toordinal() / 200) + rng.normal(0, 0.5)
        ppm = np.where(is_true, rng.normal(offset_ppm, 1.5, size), rng.uniform(-20, 20, size))
        score = np.where(is_true, rng.gamma(4, 1.3, size), rng.gumbel(-0.5, 0.45, size))
        columns = {"start": start, "end": end, "sequence": sequence, "is_true": is_true}
        columns |= {"is_oxidised": is_oxidised, "mass": mass, "observed": mass * (1 + ppm * 1e-6)}
        columns |= {"seconds": seconds[order], "score": score, "scan": np.arange(1, size + 1)}
        charge = np.where(rng.random(size) < (mass - 1000) / 2000, 3, 2)
        protein = self._accessions[self._owner[peptide]]
        return pd.DataFrame(columns | {"charge": charge, "protein": protein})

    def _peaks(self, scans: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        """For each scan: m/z, intensity, m/z, intensity and so on."""
        start, end = scans[["start"]].to_numpy(), scans[["end"]].to_numpy()
        b = self._mass_of(start, start + _B_IONS) + PROTON
        y = self._mass_of(end - _Y_IONS, end) + WATER + PROTON
        mz = rng.uniform(150, 1200, (len(scans), len(_B_IONS) + len(_Y_IONS) + _NOISE_PEAKS))
        is_true = scans["is_true"].to_numpy()
        mz[is_true, :-_NOISE_PEAKS] = np.hstack([b, y])[is_true]
        intensity = rng.integers(100, 9999, mz.shape)
        return np.dstack([np.sort(mz), intensity]).reshape(len(scans), -1)

    def write_run(self, plan: RunPlan, folder: Path) -> None:
        scans = self.scans(plan)
        peaks = self._peaks(scans, np.random.default_rng([4, *plan]))
        entry = (
            f"BEGIN IONS\nTITLE={plan.name}.%d.%d.%d\nSCANS=%d\nRTINSECONDS=%.2f\nPEPMASS=%.5f\n"
            "CHARGE=%d+\n" + "%.3f %d\n" * (peaks.shape[1] // 2) + "END IONS\n"
        )
        heads = scans.assign(mz=scans["observed"] / scans["charge"] + PROTON)
        heads = heads[["scan", "scan", "charge", "scan", "seconds", "mz", "charge"]]
        values = tuple(np.hstack([heads, peaks]).ravel().tolist())
        (folder / f"{plan.name}.mgf").write_text(
            f"# {SIMULATED_MARK}\n" + entry * len(scans) % values
        )
        (folder / f"{plan.name}.txt").write_text(_comet_table(plan, scans))

    def write_sequences(self, plan: RunPlan, path: Path) -> None:
        """As if another tool had sequenced the run's spectra de novo."""
        scans = self.scans(plan)
        titles = [f"{plan.name}.{n}.{n}.{z}" for n, z in scans[["scan", "charge"]].to_numpy()]
        columns = {"spectrum": titles, "sequence": scans["sequence"], "reliability": 0.9}
        pd.DataFrame(columns).to_csv(path, sep="\t", index=False)

    def write_features(self, plan: RunPlan, path: Path) -> None:
        ions = self.scans(plan).drop_duplicates("mass")
        columns = {"feature": ions["scan"], "mass": ions["observed"], "charge": ions["charge"]}
        columns |= {"apex_seconds": ions["seconds"], "abundance": 1e4 * (2 + ions["score"]) ** 2}
        pd.DataFrame(columns).assign(data="simulated").to_csv(path, sep="\t", index=False)


def _comet_table(plan: RunPlan, scans: pd.DataFrame) -> str:
    lines = [
        f"CometVersion {SIMULATED_MARK}\t{plan.name}\t{plan.day}\t{FASTA_NAME}\n"
        "scan\tnum\tcharge\texp_neutral_mass\tcalc_neutral_mass\te-value\txcorr\tions_matched\t"
        "ions_total\tmodified_peptide\tprotein\n"
    ]
    names = "scan", "charge", "observed", "mass", "score", "sequence", "is_oxidised", "protein"
    for scan, charge, observed, mass, score, sequence, is_oxidised, protein in zip(
        *(scans[name].tolist() for name in names), strict=True
    ):
        form = sequence.replace("M", f"M[{OXIDATION:.4f}]", is_oxidised)
        form, ions = form.replace("C", f"C[{CARBAMIDOMETHYL:.4f}]"), 2 * len(sequence) - 2
        lines.append(
            f"{scan}\t1\t{charge}\t{observed:.5f}\t{mass:.5f}\t{10**-score:.2E}\t"
            f"{1.3 + 0.35 * score:.3f}\t{min(ions, int(5 + score))}\t{ions}\t"
            f"-.{form}.-\t{protein}\n"
        )
    return "".join(lines)
