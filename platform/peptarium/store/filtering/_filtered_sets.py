"""Filtered sets: storing one, finding it, and its spectra with the peaks that it kept."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._bulk import among, copy_rows, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, run, spectrum
from peptarium.store.filtering._filter_tables import filtered_run, filtered_set, filtered_spectrum
from peptarium.store.imported._spectra import unpacked_peaks
from peptarium.store.imported._spectrum_sets import SpectrumIds, stream_spectra


class Verdict(NamedTuple):
    """A row of `filtered_spectrum`."""

    spectrum_id: int
    is_kept: bool
    kept_peaks: bytes | None
    kept_peak_count: int
    not_screened: str | None = None
    library_spectrum_id: int | None = None
    distance: float | None = None
    p_value: float | None = None
    quality: float | None = None


@dataclass(slots=True)
class SetSpectrum:
    """A stored spectrum with only the peaks that a chain of filters has left it."""

    stored: Row
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    precursor_mz: float | None
    charges: tuple[int, ...]
    kept_peaks: bytes | None

    def narrowed(self, keep: NDArray[np.bool_]) -> bytes:
        """`kept_peaks` once only `keep` of these peaks remain."""
        mask = peak_mask(self.kept_peaks, self.stored.peak_count)
        mask[mask.copy()] = keep
        return np.packbits(mask).tobytes()


def peak_mask(kept_peaks: bytes | None, peak_count: int) -> NDArray[np.bool_]:
    if kept_peaks is None:
        return np.ones(peak_count, bool)
    return np.unpackbits(np.frombuffer(kept_peaks, np.uint8), count=peak_count).view(bool)


def fragment_spectra(run_ids: Iterable[int]) -> SpectrumIds:
    files = sa.select(imported_file.c.id).where(among(imported_file.c.run_id, run_ids))
    of_runs = sa.select(spectrum.c.id).where(spectrum.c.imported_file_id.in_(files))
    return of_runs.where(spectrum.c.ms_level > 1)


def kept_in(ids: SpectrumIds, set_id: int) -> SpectrumIds:
    """Those of `ids` that the set keeps."""
    verdict = filtered_spectrum.c
    kept = sa.select(verdict.spectrum_id).where(verdict.filtered_set_id == set_id, verdict.is_kept)
    return ids.where(spectrum.c.id.in_(kept))


def _mask_in(set_id: int | None, label: str) -> sa.Label[bytes]:
    verdict = filtered_spectrum.c
    mask = sa.select(verdict.kept_peaks).where(
        verdict.filtered_set_id == set_id, verdict.spectrum_id == spectrum.c.id
    )
    return mask.scalar_subquery().label(label)


def stream_set_spectra(
    connection: sa.Connection, ids: SpectrumIds, set_id: int | None, less: int | None = None
) -> Iterator[SetSpectrum]:
    """With the peaks that this set leaves them; without a set, with all.

    With `less`, only those of these peaks that that set does not keep.
    """
    masks = _mask_in(set_id, "kept_peaks"), _mask_in(less, "other_peaks")
    for row in stream_spectra(connection, ids, *masks):
        mz, intensity = (
            unpacked_peaks(packed, row.peak_count) for packed in (row.mz, row.intensity)
        )
        if (bits := row.kept_peaks) is not None or less is not None:
            kept = peak_mask(bits, row.peak_count)
            if less is not None:
                kept &= ~peak_mask(row.other_peaks, row.peak_count)
                bits = np.packbits(kept).tobytes()
            mz, intensity = mz[kept], intensity[kept]
        yield SetSpectrum(row, mz, intensity, row.precursor_mz, tuple(row.charges), bits)


def add_set(connection: sa.Connection, run_ids: Iterable[int], **values: object) -> int:
    added = filtered_set.insert().values(values).returning(filtered_set.c.id)
    set_id = int(connection.execute(added).scalar_one())
    rows = ((set_id, run_id) for run_id in run_ids)
    copy_rows(connection, filtered_run, ("filtered_set_id", "run_id"), rows)
    return set_id


def add_verdicts(connection: sa.Connection, set_id: int, verdicts: Sequence[Verdict]) -> None:
    rows = ((set_id, *verdict) for verdict in verdicts)
    copy_rows(connection, filtered_spectrum, ("filtered_set_id", *Verdict._fields), rows)


def finish_set(connection: sa.Connection, set_id: int, size: int, account: object) -> None:
    connection.execute(
        filtered_set.update().where(filtered_set.c.id == set_id), {"account": account}
    )
    refresh_statistics(connection, {filtered_spectrum: size})
    verdict = filtered_spectrum.c
    keys = imported_file.c.run_id, verdict.not_screened
    by_reason = (
        sa.select(
            *keys,
            sa.func.count().label("spectra"),
            sa.func.count().filter(~verdict.is_kept).label("removed"),
            sa.func.count().filter(verdict.distance.is_(None)).label("no_distance"),
        )
        .select_from(filtered_spectrum.join(spectrum).join(imported_file))
        .where(verdict.filtered_set_id == set_id)
        .group_by(*keys)
    )
    for row in connection.execute(by_reason).all():
        values = {"screened": row.spectra, "removed": row.removed, "no_distance": row.no_distance}
        if row.not_screened is not None:
            reason = sa.literal({row.not_screened: row.spectra}, JSONB)
            values = {"not_screened": filtered_run.c.not_screened.concat(reason)}
        of_run = filtered_run.update().filter_by(filtered_set_id=set_id, run_id=row.run_id)
        connection.execute(of_run.values(values))


def find_set(connection: sa.Connection, set_id: int) -> Row | None:
    return connection.execute(sa.select(filtered_set).where(filtered_set.c.id == set_id)).first()


def list_sets(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    """Newest first, with those in the bin."""
    sets = sa.select(filtered_set).where(filtered_set.c.project_id == project_id)
    return connection.execute(sets.order_by(filtered_set.c.id.desc())).all()


def list_set_runs(connection: sa.Connection, *set_ids: int) -> Sequence[Row]:
    """By name, each with its `filtered_set_id` and its counts in that set."""
    own = filtered_run.c
    counted = own["filtered_set_id", "screened", "removed", "no_distance", "not_screened"]
    runs = sa.select(run, *counted).join_from(filtered_run, run)
    of_sets = runs.where(among(own.filtered_set_id, set_ids))
    return connection.execute(of_sets.order_by(run.c.name)).all()
