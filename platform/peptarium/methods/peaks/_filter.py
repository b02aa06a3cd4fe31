"""CRF (Reiz et al. 2013, Bioinformatics 29:925) and Top-N, for many spectra or explained for one.

1. Expect EMP = 7 x MH+ / (mean residue mass) peaks, and rank the peaks by intensity.
2. The first 50% of EMP are HIGH and stay. Those up to 120% are LOW, and the rest go.
3. A LOW peak p stays if, for a HIGH peak q and gap = |MH+ + proton - (p + q)|, the gap is 0
   (rule 1), |p - q| is a residue (rule 2), or the gap is a residue (rule 3).

Both peaks are tried at each charge below the precursor's. Where the precursor may have several
charges, a peak gets the best fate that any of them gives it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from peptarium._wording import count, percent
from peptarium.chemistry._masses import PROTON, to_mz, to_neutral_mass
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import FragmentSpectrum, SpectrumBatch
from peptarium.methods.peaks import _kernel
from peptarium.methods.peaks._fates import LAST_KEPT, Fate
from peptarium.methods.peaks._residues import residue_table
from peptarium.methods.peaks._settings import PeakConstants

# Below this, no sum or product overflows.
_BEYOND_ANY_MZ = 1e100


class Judged(NamedTuple):
    """`fates` has a `Fate` for each peak of `batch`, and `not_screened` an entry a spectrum."""

    batch: SpectrumBatch
    fates: NDArray[np.uint8]
    not_screened: list[str | None]

    @property
    def kept(self) -> NDArray[np.bool_]:
        return self.fates <= LAST_KEPT.value


class Pair(NamedTuple):
    """Why a rule holds. `partner` is a place among the peaks; `error_da` is the rule's misfit."""

    partner: int
    precursor_charge: int
    charge: int
    partner_charge: int
    residue: str | None
    error_da: float


@dataclass
class PeakAccount:
    """Counts over all that has been judged. Every spectrum is kept, if perhaps with no peak."""

    spectra: int = 0
    not_screened: Counter[str] = field(default_factory=Counter)
    by_fate: NDArray[np.int64] = field(default_factory=lambda: np.zeros(len(Fate), np.int64))

    def add(self, judged: Judged) -> None:
        self.spectra += judged.batch.size
        self.not_screened.update(filter(None, judged.not_screened))
        self.by_fate += [np.count_nonzero(judged.fates == fate.value) for fate in Fate]

    def include(self, other: Self) -> None:
        self.spectra += other.spectra
        self.not_screened += other.not_screened
        self.by_fate += other.by_fate

    def as_json(self) -> dict[str, Any]:
        peaks, kept = int(self.by_fate.sum()), int(self.by_fate[: LAST_KEPT + 1].sum())
        compression = (peaks - kept) / peaks if peaks else 0.0
        return {
            "read": self.spectra,
            "kept": self.spectra,
            "removed": 0,
            "not_screened": self.not_screened.total(),
            "not_screened_reasons": dict(self.not_screened),
            "peaks": peaks,
            "kept_peaks": kept,
            "removed_peaks": peaks - kept,
            "compression": compression,
            "peaks_by_fate": {fate.key: int(self.by_fate[fate]) for fate in Fate},
            "summary": f"{kept:,} of {count(peaks, 'peak')} are kept: "
            f"a compression of {percent(compression)}.",
        }


def _can_be_ranked(batch: SpectrumBatch) -> NDArray[np.bool_]:
    return (np.abs(batch.mz) < _BEYOND_ANY_MZ) & np.isfinite(batch.intensity)


class PeakFilter:
    def __init__(self, constants: PeakConstants) -> None:
        self._constants = constants
        self.residues = residue_table(constants.fixed, constants.variable)
        masses = np.array([residue.mass for residue in self.residues])
        self.mean_residue_mass_da = constants.mean_residue_mass_da or fmean(masses)
        self._rules = _kernel.Rules(
            PROTON,
            masses,
            _kernel.least_misfits(masses),
            float(self.mean_residue_mass_da),
            float(constants.ions_per_residue),
            float(constants.high_percent),
            float(constants.low_percent),
            *Tolerance.parse(constants.fragment_tolerance).as_daltons_and_share(),
            *Tolerance.parse(constants.precursor_tolerance).as_daltons_and_share(),
            constants.max_fragment_charge or np.iinfo(np.int64).max,
            np.array([constants.rule_1, constants.rule_2, constants.rule_3]),
        )

    def in_use(self) -> dict[str, object]:
        """The settings that bear on the result, with the mean residue mass that was taken."""
        values = self._constants.in_use()
        if "mean_residue_mass_da" in values:
            values["mean_residue_mass_da"] = self.mean_residue_mass_da
        return values

    def _why_not_screened(self, spectrum: FragmentSpectrum) -> str | None:
        if not len(spectrum.mz):
            return "no peaks"
        if self._constants.method == "top-n":
            return None
        if not PROTON < (spectrum.precursor_mz or 0) < _BEYOND_ANY_MZ:
            return "no precursor"
        if not any(spectrum.charges):
            return "no charge"
        return "negative charge" if max(spectrum.charges) <= 0 else None

    def judge(self, spectra: Sequence[FragmentSpectrum]) -> Judged:
        batch, reasons = SpectrumBatch.of(spectra), list(map(self._why_not_screened, spectra))
        for peak in np.flatnonzero(~_can_be_ranked(batch)):
            reasons[np.searchsorted(batch.peak_starts, peak, "right") - 1] = "peaks not finite"
        screened = np.flatnonzero([reason is None for reason in reasons])
        fates = np.full(len(batch.mz), Fate.NOT_SCREENED, np.uint8)
        if self._constants.method == "crf":
            _kernel.crf_fates(*batch, screened, self._rules, fates)
        else:
            peaks = batch.peak_starts, batch.mz, batch.intensity
            _kernel.top_n_fates(*peaks, screened, self._constants.top, fates)
        return Judged(batch, fates, reasons)

    def explain(self, spectrum: FragmentSpectrum) -> tuple[list[Fate], dict[int, Pair]]:
        """Each peak's fate, and by their places the pairs of those that a rule kept.

        It uses one thread, so that the threads of a web server may call it at once.
        """
        one = SpectrumBatch.of([spectrum])
        if self._why_not_screened(spectrum) or not _can_be_ranked(one).all():
            return [Fate.NOT_SCREENED] * len(one.mz), {}
        fates = np.empty(len(one.mz), np.uint8)
        rows = np.empty((len(one.mz), _kernel.PAIR_COLUMNS), np.int64)
        if self._constants.method == "crf":
            precursor = one.precursor_mz[0], one.charges
            _kernel.judge_spectrum(one.mz, one.intensity, *precursor, self._rules, fates, rows)
        else:
            _kernel.keep_top(one.mz, one.intensity, self._constants.top, fates)
        named = list(map(Fate, fates.tolist()))
        return named, {
            peak: self._pair(one, peak, fate, *rows[peak].tolist())
            for peak, fate in enumerate(named)
            if Fate.RULE_1 <= fate <= Fate.RULE_3
        }

    def _pair(self, one: SpectrumBatch, peak: int, fate: Fate, partner: int, *charges: int) -> Pair:
        measured = one.precursor_mz[0], one.mz[peak], one.mz[partner]
        mh, p, q = (
            to_mz(to_neutral_mass(float(mz), z), 1) for mz, z in zip(measured, charges, strict=True)
        )
        residue, error = None, p + q - mh - PROTON
        if fate != Fate.RULE_1:
            mass = abs(p - q if fate == Fate.RULE_2 else error)
            nearest = min(self.residues, key=lambda each: abs(each.mass - mass)).mass
            alike = (each.label for each in self.residues if abs(each.mass - nearest) < 1e-6)
            residue, error = "/".join(alike), mass - nearest
        return Pair(partner, charges[0], charges[1], charges[2], residue, error)
