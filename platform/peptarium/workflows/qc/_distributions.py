"""What lies behind one run's numbers: its course over time, and its distributions."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from peptarium.chemistry._contaminants import Kind
from peptarium.chemistry._enzymes import Cleavage
from peptarium.methods._qc import counts_in, quartiles_in, round_edges, without_far_out
from peptarium.store.qc._contaminants import Contaminant

_MOST_LEADING = 10


class _Part(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class TimeBin(_Part):
    from_minutes: float
    to_minutes: float
    acquired: int | None
    accepted: int | None


class DriftBin(_Part):
    from_minutes: float
    to_minutes: float
    quartiles_ppm: list[float]
    """The lower quartile, the median and the upper quartile."""


class ErrorBin(_Part):
    from_ppm: float
    to_ppm: float
    accepted: int


class ChargeCount(_Part):
    charge: int | None
    """Null where the file gives no charge, or several."""
    acquired: int | None
    accepted: int | None


class LeadingContaminant(_Part):
    kind: Kind
    accession: str
    description: str
    accepted: int
    peptides: int


class Distributions(_Part):
    over_time: list[TimeBin]
    errors: list[ErrorBin]
    far_out_errors: int
    """PSMs more than five interquartile ranges beyond the quartiles, which `errors` leaves out."""
    errors_over_time: list[DriftBin]
    charges: list[ChargeCount]
    missed_cleavages: list[int]
    """Accepted PSMs with none, one, two and so on."""
    leading_contaminants: list[LeadingContaminant]


def _column(frame: pd.DataFrame | None, name: str) -> np.ndarray:
    return np.empty(0) if frame is None else frame[name].to_numpy(float)


def _over_time(scans: pd.DataFrame | None, psms: pd.DataFrame | None) -> list[TimeBin]:
    acquired, accepted = (_column(frame, "retention_seconds") / 60 for frame in (scans, psms))
    minutes = np.concatenate([acquired, accepted])
    # Some files write zero for every time.
    if not (minutes > 0).any():
        return []
    edges = round_edges(minutes)
    scan_counts, psm_counts = counts_in(edges, acquired), counts_in(edges, accepted)
    has_scans = (acquired > 0).any()
    has_psms = psms is not None and (psms.empty or (accepted > 0).any())
    return [
        TimeBin(
            from_minutes=edges[at],
            to_minutes=edges[at + 1],
            acquired=scan_counts[at] if has_scans else None,
            accepted=psm_counts[at] if has_psms else None,
        )
        for at in range(len(edges) - 1)
    ]


def _drift(psms: pd.DataFrame | None) -> list[DriftBin]:
    if not ((minutes := _column(psms, "retention_seconds") / 60) > 0).any():
        return []
    edges = round_edges(minutes, fineness=1)
    return [
        DriftBin(from_minutes=edges[at], to_minutes=edges[at + 1], quartiles_ppm=quartiles)
        for at, quartiles in enumerate(quartiles_in(edges, minutes, _column(psms, "error_ppm")))
        if quartiles
    ]


def _charges(scans: pd.DataFrame | None, psms: pd.DataFrame | None) -> list[ChargeCount]:
    acquired, accepted = (
        Counter(np.nan_to_num(_column(frame, "charge")).astype(int).tolist())
        for frame in (scans, psms)
    )
    return [
        ChargeCount(
            charge=charge or None,
            acquired=None if scans is None else acquired[charge],
            accepted=None if psms is None else accepted[charge],
        )
        for charge in sorted(acquired | accepted, key=lambda charge: (not charge, abs(charge)))
    ]


def _missed_cleavages(psms: pd.DataFrame | None, cleavage: Cleavage | None) -> list[int]:
    if psms is None or psms.empty or not (cleavage and cleavage.sites):
        return []
    missed = [cleavage.missed_in(sequence) for sequence in psms["sequence"].tolist()]
    return list(np.bincount(missed, minlength=3).tolist())


def _leading(
    psms: pd.DataFrame | None, by_peptide: Mapping[int, Contaminant]
) -> list[LeadingContaminant]:
    accepted, peptides = Counter[Contaminant](), Counter[Contaminant]()
    for number, many in Counter(_column(psms, "peptide_number").astype(int).tolist()).items():
        if protein := by_peptide.get(number):
            accepted[protein] += many
            peptides[protein] += 1
    return [
        LeadingContaminant(**its._asdict(), accepted=accepted[its], peptides=peptides[its])
        for its in sorted(accepted, key=lambda its: (-accepted[its], its))[:_MOST_LEADING]
    ]


def distributions_of(
    scans: pd.DataFrame | None,
    psms: pd.DataFrame | None,
    cleavage: Cleavage | None,
    contaminants: Mapping[int, Contaminant],
) -> Distributions:
    """None stands for what is unknown: the scans acquired, or the PSMs accepted."""
    errors = _column(psms, "error_ppm")
    near = without_far_out(errors)
    edges = round_edges(near)
    return Distributions(
        over_time=_over_time(scans, psms),
        errors=[
            ErrorBin(from_ppm=edges[at], to_ppm=edges[at + 1], accepted=many)
            for at, many in enumerate(counts_in(edges, near))
        ],
        far_out_errors=int(np.isfinite(errors).sum()) - len(near),
        errors_over_time=_drift(psms),
        charges=_charges(scans, psms),
        missed_cleavages=_missed_cleavages(psms, cleavage),
        leading_contaminants=_leading(psms, contaminants),
    )
