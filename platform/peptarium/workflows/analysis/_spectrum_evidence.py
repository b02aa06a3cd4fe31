"""Setting each candidate against its stored spectrum, a few thousand spectra at a time.

The peaks are all that were stored, whatever a filter would remove.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.learned import _fragments
from peptarium.methods.learned._matching import FragmentMatching
from peptarium.methods.learned._residues import Residues
from peptarium.store._rows import Row
from peptarium.store.imported._candidate_spectra import StoredPeaks, load_peaks_of
from peptarium.store.imported._searches import load_shifts

_SPECTRA_AT_ONCE = 4000
# So many spectra, spread over a run, show its tolerance and its ions.
_SAMPLED_SPECTRA = 1000


@dataclass(frozen=True)
class SpectrumEvidence:
    """The first three have a row or value for each candidate."""

    # The columns of `_fragments.FEATURES`. NaN where no spectrum is stored.
    features: pd.DataFrame
    # The stored spectrum's, since engines misreport it. The query's in a run without spectra.
    retention_seconds: pd.Series
    # Places in `residues`.
    forms: NDArray[np.int64]
    residues: Residues
    matching: list[FragmentMatching]


def load_spectrum_evidence(
    connection: sa.Connection,
    searches: Sequence[Row],
    candidates: pd.DataFrame,
    fragment_tolerance: str | None,
) -> SpectrumEvidence:
    """`candidates` has `run_id`, `spectrum_id`, `peptidoform_id`, `sequence`, `charge` and
    `retention_seconds`."""
    shifts = load_shifts(connection, candidates["peptidoform_id"].unique())
    load_peaks = partial(load_peaks_of, connection)
    return spectrum_evidence(searches, candidates, shifts, load_peaks, fragment_tolerance)


def spectrum_evidence(
    searches: Sequence[Row],
    candidates: pd.DataFrame,
    shifts: pd.DataFrame,
    load_peaks: Callable[[NDArray[np.int64]], StoredPeaks],
    fragment_tolerance: str | None,
) -> SpectrumEvidence:
    forms, residues = _residues_of(candidates, shifts)
    features = np.full((len(candidates), len(_fragments.FEATURES)), np.nan, np.float32)
    seconds = candidates["retention_seconds"].to_numpy(np.float64, copy=True)
    spectrum_ids = candidates["spectrum_id"].fillna(0).to_numpy(np.int64)
    charges = candidates["charge"].abs().to_numpy(np.int64)

    def with_peaks(rows: NDArray[np.int64]) -> tuple[_fragments.Candidates, NDArray[np.float64]]:
        ids, places = np.unique(spectrum_ids[rows], return_inverse=True)
        stored = load_peaks(ids)
        loaded = _fragments.Candidates(_batch(stored), residues, places, forms[rows], charges[rows])
        return loaded, stored.retention_seconds[places]

    matchings = []
    for run_id, places in candidates.groupby("run_id").indices.items():
        of_run = [search for search in searches if search.run_id == run_id]
        rows = np.asarray(places)[spectrum_ids[places] > 0]
        # Spectra that came after an analysis must not change its rerun.
        if not (of_run[0].has_spectra and len(rows)):
            continue
        rows = rows[np.argsort(spectrum_ids[rows], kind="stable")]
        numbers = pd.factorize(spectrum_ids[rows])[0]
        sample, _ = with_peaks(rows[numbers % (numbers[-1] // _SAMPLED_SPECTRA + 1) == 0])
        stated = _stated_tolerances(of_run, fragment_tolerance)
        matching = _fragments.choose_matching(sample, stated or _fragments.USUAL_TOLERANCES)
        matchings.append(
            FragmentMatching(
                run=of_run[0].run_name,
                tolerance=str(matching.tolerance),
                is_estimated=not stated,
                ions=list(matching.ions),
            )
        )
        for part in np.split(rows, np.flatnonzero(np.diff(numbers // _SPECTRA_AT_ONCE)) + 1):
            loaded, times = with_peaks(part)
            features[part] = _fragments.fragment_features(loaded, matching)
            if (times > 0).any():
                seconds[part] = times
    return SpectrumEvidence(
        pd.DataFrame(features, candidates.index, list(_fragments.FEATURES), copy=False),
        pd.Series(seconds, candidates.index),
        forms,
        residues,
        matchings,
    )


def _residues_of(
    candidates: pd.DataFrame, shifts: pd.DataFrame
) -> tuple[NDArray[np.int64], Residues]:
    forms, ids = pd.factorize(candidates["peptidoform_id"])
    sequences = candidates["sequence"][~candidates["peptidoform_id"].duplicated().to_numpy()]
    modified = ids.get_indexer(pd.Index(shifts["peptidoform_id"]))
    return forms, Residues.of(
        sequences.tolist(), modified, shifts["position"], shifts["delta_mass"]
    )


def _batch(stored: StoredPeaks) -> SpectrumBatch:
    """Without charges, since each candidate has its own."""
    starts, charges = np.zeros(len(stored.peak_starts), np.int64), np.empty(0, np.int64)
    return SpectrumBatch(
        stored.precursor_mz, starts, charges, stored.peak_starts, stored.mz, stored.intensity
    )


def _stated_tolerances(searches: Sequence[Row], given: str | None) -> list[Tolerance]:
    written = [given] if given else [search.fragment_tolerance for search in searches]
    return sorted(set(filter(None, map(Tolerance.parse_or_none, written))), key=str)
