"""PPV, matched peaks / all peaks, before and after a peak filter (Reiz 2013, Figure 3)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium._wording import count, listed, percent
from peptarium.chemistry._masses import to_neutral_mass
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._table import table_lines
from peptarium.methods._annotation import USUAL_TOLERANCE, is_matched
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store.analyses._cut import Cut
from peptarium.store.filtering import _peak_listings
from peptarium.store.filtering._filtered_sets import find_set, peak_mask
from peptarium.store.imported._spectra import unpacked_peaks
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.filtering._quality_settings import QUALITY


class PeakCounts(NamedTuple):
    peaks: int
    matched: int

    @classmethod
    def total(cls, counts: Iterable[Self]) -> Self:
        return cls(*map(sum, zip((0, 0), *counts, strict=True)))

    @classmethod
    def among(cls, matched: NDArray[np.bool_], kept_peaks: bytes | None) -> Self:
        if kept_peaks is not None:
            matched = matched[peak_mask(kept_peaks, len(matched))]
        return cls(len(matched), int(np.count_nonzero(matched)))

    @property
    def ppv(self) -> float | None:
        return self.matched / self.peaks if self.peaks else None

    def as_json(self) -> dict[str, float | None]:
        return {**self._asdict(), "ppv": self.ppv}


class SpectrumPpv(NamedTuple):
    spectrum_id: int
    run: str
    spectrum: str
    psm_number: int
    peptidoform: str
    charge: int
    precursor_mass: float | None
    tolerance: str
    before: PeakCounts
    after: PeakCounts

    @classmethod
    def of(cls, row: Row, tolerance: Tolerance) -> Self:
        shifts = map(MassShift, row.shift_positions, row.shift_masses)
        peptidoform = Peptidoform.from_shifts(row.sequence, shifts)
        mz = unpacked_peaks(row.mz, row.peak_count)
        matched = is_matched(peptidoform, row.charge, mz, tolerance)
        before, after = (
            PeakCounts.among(matched, its) for its in (row.given_peaks, row.kept_peaks)
        )
        mass = row.precursor_mz and to_neutral_mass(row.precursor_mz, row.charge)
        names = row.number, row.run, row.spectrum, row.psm_number, row.proforma
        return cls(*names, row.charge, mass, str(tolerance), before, after)


@remembered(most=4)
def _measured(
    connection: sa.Connection, of_set: Stamp, cut: Cut, tolerance: str | None
) -> tuple[list[SpectrumPpv], PeakCounts, PeakCounts]:
    stored_set, parsed = find_set(connection, of_set.id), cache(Tolerance.parse)
    assert stored_set is not None
    spectra = [
        SpectrumPpv.of(row, parsed(tolerance or row.fragment_tolerance or USUAL_TOLERANCE))
        for row in _peak_listings.stream_identified(connection, stored_set, cut)
    ]
    before = PeakCounts.total(each.before for each in spectra)
    return spectra, before, PeakCounts.total(each.after for each in spectra)


@dataclass(frozen=True)
class PpvReport:
    """`before` and `after` pool the peaks of all `spectra`."""

    stored_set: Row
    summary: Summary
    spectra: list[SpectrumPpv]
    before: PeakCounts
    after: PeakCounts

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        stored_set: Row,
        analysis_id: int,
        fdr: float | None = None,
        tolerance: str | None = None,
    ) -> Self:
        """The tolerance is by default that of the PSM's page: the analysis's, or its search's."""
        if stored_set.library_version_id or stored_set.method == QUALITY:
            raise InputError(f"Set {stored_set.name!r} removes no peaks. Name a CRF or Top-N set.")
        try:
            Tolerance.parse(tolerance or USUAL_TOLERANCE)
        except ValueError as error:
            raise InputError(f"{error}.") from error
        analysis = existing_analysis(connection, analysis_id, stored_set.project_id)
        summary = Summary.load(connection, analysis_id, fdr)
        given = tolerance or analysis.settings.get("fragment_tolerance")
        measured = _measured(connection, Stamp.of(stored_set), summary.cut, given)
        return cls(stored_set, summary, *measured)

    @property
    def is_simulated(self) -> bool:
        return bool(self.stored_set.simulated or self.summary.analysis.simulated)

    @cached_property
    def tolerances(self) -> list[str]:
        return sorted({each.tolerance for each in self.spectra})

    @property
    def sentence(self) -> str:
        before, after, cut = self.before, self.after, self.summary.cut
        level = f"at {percent(cut.fdr)} FDR" if cut.fdr < 1 else "with no threshold"
        accepts = f"analysis {cut.analysis_id} accepts {level}"
        if before.ppv is None or after.ppv is None:
            why = self.summary.why_nothing_passes
            return why or f"The set has no peaks of the spectra that {accepts}."
        return (
            f"The set has {count(len(self.spectra), 'spectrum', 'spectra')} that {accepts}. "
            f"PPV is {percent(before.ppv)} before the filter and {percent(after.ppv)} after it. "
            f"Of {count(before.matched, 'peak')} within {listed(self.tolerances)} of a b or y ion, "
            f"the filter keeps {after.matched:,}."
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "set": self.stored_set.id,
            "analysis": self.summary.cut.analysis_id,
            "fdr": self.summary.cut.fdr,
            "spectra": len(self.spectra),
            "fragment_tolerances": self.tolerances,
            "before": self.before.as_json(),
            "after": self.after.as_json(),
            "simulated": self.is_simulated,
            "summary": self.sentence,
        }

    def table(self) -> Iterable[tuple[object, ...]]:
        """A header, then a row a spectrum."""
        label = {"data": "simulated"} if self.is_simulated else {}
        counts = (f"{n}_{when}" for when in ("before", "after") for n in self.before.as_json())
        yield "run", "spectrum", "peptidoform", "charge", "fragment_tolerance", *counts, *label
        for s in self.spectra:
            values = *s.before.as_json().values(), *s.after.as_json().values()
            yield s.run, s.spectrum, s.peptidoform, s.charge, s.tolerance, *values, *label.values()

    def save(self, out: Path) -> None:
        save_table(out, lambda delimiter: table_lines(self.table(), delimiter))
