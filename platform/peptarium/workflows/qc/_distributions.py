"""What lies behind one run's numbers: its course over time, and its distributions."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from peptarium.chemistry._contaminants import Kind
from peptarium.methods._qc import counts_in, quartiles_in, round_edges, without_far_out
from peptarium.store.qc._points import Points, RunPoints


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


def _column(points: Points | None, name: str) -> NDArray[np.float64]:
    return np.empty(0) if points is None else points[name].astype(np.float64)


def _over_time(scans: Points | None, psms: Points | None) -> list[TimeBin]:
    acquired, accepted = (_column(its, "retention_seconds") / 60 for its in (scans, psms))
    minutes = np.concatenate([acquired, accepted])
    # Some files write zero for every time.
    if not (minutes > 0).any():
        return []
    edges = round_edges(minutes)
    scan_counts, psm_counts = counts_in(edges, acquired), counts_in(edges, accepted)
    has_scans = (acquired > 0).any()
    has_psms = psms is not None and (not len(psms) or (accepted > 0).any())
    return [
        TimeBin(
            from_minutes=edges[at],
            to_minutes=edges[at + 1],
            acquired=scan_counts[at] if has_scans else None,
            accepted=psm_counts[at] if has_psms else None,
        )
        for at in range(len(edges) - 1)
    ]


def _drift(psms: Points | None) -> list[DriftBin]:
    if not ((minutes := _column(psms, "retention_seconds") / 60) > 0).any():
        return []
    edges = round_edges(minutes, fineness=1)
    return [
        DriftBin(from_minutes=edges[at], to_minutes=edges[at + 1], quartiles_ppm=quartiles)
        for at, quartiles in enumerate(quartiles_in(edges, minutes, _column(psms, "error_ppm")))
        if quartiles
    ]


def _charges(scans: Points | None, psms: Points | None) -> list[ChargeCount]:
    acquired, accepted = (
        Counter(_column(its, "charge").astype(int).tolist()) for its in (scans, psms)
    )
    return [
        ChargeCount(
            charge=charge or None,
            acquired=None if scans is None else acquired[charge],
            accepted=None if psms is None else accepted[charge],
        )
        for charge in sorted(acquired | accepted, key=lambda charge: (not charge, abs(charge)))
    ]


def distributions_of(points: RunPoints, is_judged: bool, knows_sites: bool) -> Distributions:
    """Unless `is_judged`, it is unknown which PSMs would be accepted."""
    scans, psms = points.scans if len(points.scans) else None, points.psms if is_judged else None
    missed = points.psms["missed"]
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
        missed_cleavages=np.bincount(missed, minlength=3).tolist()
        if knows_sites and len(missed)
        else [],
        leading_contaminants=[
            LeadingContaminant(**protein._asdict(), accepted=accepted, peptides=peptides)
            for protein, accepted, peptides in points.contaminants
        ],
    )
