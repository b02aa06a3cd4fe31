"""A finding's two spectra, marked as CLASP saw them and annotated with the accepted peptide."""

from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._annotation import USUAL_TOLERANCE, MatchedPeak, match_fragments
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.clasp._comparing import Marked, mark_pair
from peptarium.store._rows import Row
from peptarium.store.analyses import _clasp
from peptarium.store.filtering._filtered_sets import stream_set_spectra
from peptarium.store.imported._spectrum_sets import with_ids
from peptarium.workflows.clasp._findings import Findings
from peptarium.workflows.clasp._ions import peptidoform_of


class Side(NamedTuple):
    """`labels` name peaks by their place, as y4, b3 2+, or y7* for one that carries the shift."""

    stored: Row
    peaks: Marked
    labels: dict[int, str]


def _labels(peaks: Marked, mz: np.ndarray, matches: list[MatchedPeak], mark: str) -> dict[int, str]:
    labels: dict[int, str] = {}
    for (series, number, charge, _), at, _ in matches:
        place = int(np.flatnonzero(mz == at)[0])
        if not mark or peaks.is_shifted[place]:
            labels.setdefault(place, f"{series}{number}{mark}" + f" {charge}+" * (charge > 1))
    return labels


def load_pair(connection: sa.Connection, findings: Findings, finding: Row) -> list[Side]:
    """The rejected spectrum, then the accepted one."""
    ids = [finding.spectrum_id, finding.accepted_spectrum_id]
    loaded = {s.stored.id: s for s in stream_set_spectra(connection, with_ids(ids), None)}
    spectra = [loaded[spectrum_id] for spectrum_id in ids]
    settings, fragment = findings.settings, Tolerance.parse(findings.account.fragment_tolerance)
    shift = settings.shifts[finding.modification].mass_da if finding.modification else 0.0
    charge = min(finding.charge, abs(finding.accepted_charge))
    marked = mark_pair(SpectrumBatch.of(spectra), shift, charge, settings.noise_sd, fragment)

    form = peptidoform_of(_clasp.load_forms(connection, [finding.peptidoform_id]).iloc[0])
    # CLASP's 2 Da would give a name to nearly any peak.
    tolerance = min(fragment, Tolerance.parse(USUAL_TOLERANCE), key=lambda t: t.daltons_at(1000))
    own_charges = finding.charge, abs(finding.accepted_charge)
    labels = [
        _labels(peaks, peaks.mz, match_fragments(form, z, peaks.mz, peaks.intensity, tolerance), "")
        for peaks, z in zip(marked, own_charges, strict=True)
    ]
    rejected = marked[0]
    for z in range(1, max(charge - 1, 1) + 1) if shift else ():
        moved = rejected.mz - shift / z
        matches = match_fragments(form, charge, moved, rejected.intensity, tolerance)
        labels[0] |= _labels(rejected, moved, [m for m in matches if m.fragment.charge == z], "*")
    return list(map(Side, (spectrum.stored for spectrum in spectra), marked, labels))
