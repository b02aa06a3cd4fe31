"""Spectra of known peptides, from annotated MGF files or from an analysis."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._notation import split_peptide
from peptarium.formats._records import Spectrum
from peptarium.store._bulk import among, read_frame
from peptarium.store._tables import spectrum as spectrum_table
from peptarium.store.analyses._listings import psm_listing
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.imported import _spectrum_sets
from peptarium.store.imported._spectra import unpacked_peaks
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary
from peptarium.workflows.filtering._query_files import query_files

_LABEL = re.compile(r"^[ \t]*SEQ[ \t]*=[ \t]*(\S.*)", re.MULTILINE | re.IGNORECASE)


@dataclass(slots=True)
class Unlabelled:
    """All that the sequencer gets. Even a title may give the peptide away."""

    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    precursor_mz: float | None
    charges: tuple[int, ...]


@dataclass
class KnownSpectra:
    """`runs`, `peptides` and `spectra` go in step. `left_out` counts spectra by reason."""

    source: str
    runs: list[str] = field(default_factory=list)
    peptides: list[str] = field(default_factory=list)
    spectra: list[Unlabelled] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def add(self, run: str, peptides: Sequence[str], spectrum: Unlabelled) -> None:
        distinct = set(map(fold_isoleucine, peptides))
        if len(distinct) != 1:
            self.left_out["with several peptides" if distinct else "without a peptide"] += 1
            return
        self.runs.append(run)
        self.peptides.append(distinct.pop())
        self.spectra.append(spectrum)


def _marked(name: str, is_simulated: bool) -> str:
    return f"{name} (simulated)" if is_simulated else name


def _labels(spectrum: Spectrum, file_name: str) -> list[str]:
    try:
        written = _LABEL.findall(getattr(spectrum, "header", ""))
        return [split_peptide(label.strip()).sequence for label in written]
    except ValueError as error:
        raise InputError(
            f"{file_name}, spectrum {spectrum.title}: its SEQ is no peptide: {error}. "
            "Write it like SEQ=PEPM[+15.995]IDEK."
        ) from error


def from_files(paths: Sequence[Path], progress: Progress) -> KnownSpectra:
    with query_files(paths, progress) as (files, skipped):
        known = KnownSpectra(listed(_marked(f.found.name, f.found.simulated) for f in files))
        known.warnings += (f"Skipped {other['file']}: {other['reason']}." for other in skipped)
        for file in files:
            for s in file.fragments(progress, "Reading"):
                peaks = Unlabelled(s.mz, s.intensity, s.precursor_mz, s.charges)
                known.add(file.stem, _labels(s, file.found.name), peaks)
            known.warnings += file.warnings
    if not known.spectra:
        raise InputError(
            f"{known.source}: no spectrum has one known peptide. Give an MGF with a SEQ= line in "
            "each spectrum, or use --analysis ID."
        )
    return known


def from_analysis(connection: sa.Connection, summary: Summary) -> KnownSpectra:
    known = KnownSpectra(_marked(f"analysis {summary.analysis.id}", summary.analysis.simulated))
    listing = psm_listing(summary.cut, Filters()).order_by(None).subquery()
    psms = read_frame(connection, sa.select(*listing.c["spectrum_id", "run", "sequence"]))
    if unjoined := int(psms["spectrum_id"].isna().sum()):
        known.left_out["without stored peaks"] = unjoined
    psms = psms.dropna(subset="spectrum_id").astype({"spectrum_id": "int64"})
    by_spectrum = psms.groupby("spectrum_id")
    runs, peptides = by_spectrum["run"].first(), by_spectrum["sequence"].agg(list)
    ids = sa.select(spectrum_table.c.id).where(among(spectrum_table.c.id, runs.index))
    for row in _spectrum_sets.stream_spectra(connection, ids):
        mz, intensity = (unpacked_peaks(its, row.peak_count) for its in (row.mz, row.intensity))
        peaks = Unlabelled(mz, intensity, row.precursor_mz, tuple(row.charges))
        known.add(runs[row.id], peptides[row.id], peaks)
    if not known.spectra:
        raise InputError(
            f"No accepted PSM of {known.source} has a stored spectrum. Import the runs' spectra, "
            "and analyse again."
        )
    return known
