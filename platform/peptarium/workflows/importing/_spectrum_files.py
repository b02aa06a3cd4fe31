"""Importing a spectrum file: as a new run, or as another file of a run that is stored already."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import pandas as pd
import sqlalchemy as sa

from peptarium.formats._catalogue import SPECTRUM_READERS
from peptarium.formats._naming import run_name
from peptarium.formats._records import Spectrum
from peptarium.methods._joining import NAME_COLUMNS, has_varied_precursors, join_same_scans
from peptarium.store._bulk import refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import spectrum as spectrum_table
from peptarium.store.imported import _projects, _spectra
from peptarium.store.imported._spectra import SpectrumRow
from peptarium.workflows.importing._input_files import FoundFile
from peptarium.workflows.importing._linking import runs_called
from peptarium.workflows.importing._outcome import Accounting
from peptarium.workflows.importing._reading import Part, take_spectra

_PROBE_COUNT = 100
# More than the rounding of intensities can explain.
_FULLER = 1.01


@dataclass(frozen=True)
class _SameRun:
    run: Row
    aliases: pd.DataFrame

    def warnings(self) -> list[str]:
        if not self.aliases["intensity_ratio"].median() > _FULLER:
            return []
        return [
            f"its spectra hold more than those stored for run {self.run.name}, whose peaks stay. "
            "If those were filtered, import this file into a new project."
        ]


def _headers(spectra: Iterable[Spectrum], most: int | None = None) -> pd.DataFrame:
    rows = (
        (
            s.native_id,
            s.title,
            s.scan_number,
            s.retention_seconds,
            s.precursor_mz,
            s.charges[0] if len(s.charges) == 1 else None,
            s.position,
            s.position,
            s.intensity.sum(),
        )
        for s in spectra
        if s.ms_level > 1
    )
    columns = [*NAME_COLUMNS, "position", "index", "total_intensity"]
    frame = pd.DataFrame(list(islice(rows, most)), columns=columns, dtype=object)
    return frame.astype(dict.fromkeys(columns[2:], float))


def _aliases(headers: pd.DataFrame, names: pd.DataFrame, same_name: bool) -> pd.DataFrame | None:
    """The new file's spectra that the run has, or None if this is some other run."""
    joined = join_same_scans(headers, names)
    found = joined["spectrum"] >= 0
    least = min(len(headers), names["spectrum"].nunique()) * (0.5 if same_name else 0.9)
    if not found.any() or found.sum() < least:
        return None
    totals = names.dropna(subset="total_intensity").set_index("spectrum")["total_intensity"]
    ratios = headers["total_intensity"] / joined["spectrum"].map(totals)
    same_peaks = ratios[found].between(0.999, 1.001).mean() >= 0.5
    if not (same_peaks or has_varied_precursors(headers["precursor_mz"])):
        return None
    return headers.assign(spectrum_id=joined["spectrum"], intensity_ratio=ratios)[found]


def _find_same_run(connection: sa.Connection, project_id: int, file: FoundFile) -> _SameRun | None:
    runs = [run for run in _projects.list_runs(connection, project_id) if run.ms2_count]
    if not runs:
        return None
    read = SPECTRUM_READERS[file.format]
    named = {run.id for run in runs_called(connection, project_id, run_name(file.name))}
    probes = _headers(read(file.source()), _PROBE_COUNT)
    similar = set(_spectra.runs_holding(connection, project_id, probes))
    candidates = [run for run in runs if run.id in named | similar]
    if not candidates:
        return None
    headers = _headers(read(file.source()))
    fitting = [
        _SameRun(run, aliases)
        for run in candidates
        for aliases in [_aliases(headers, _spectra.load_names(connection, run.id), run.id in named)]
        if aliases is not None
    ]
    # A file that holds several stored runs is none of them.
    return fitting[0] if len(fitting) == 1 else None


def import_spectra(
    connection: sa.Connection, project_id: int, file_id: int, file: FoundFile, parts: Iterator[Part]
) -> tuple[int, Accounting, list[str]]:
    """Returns the run's id and any warnings too. Spectra that it has become further names."""
    name = run_name(file.name)
    same = _find_same_run(connection, project_id, file)
    known = set(same.aliases["position"]) if same else set()
    accounting = Accounting()
    levels: Counter[int] = Counter()

    def new_spectra() -> Iterator[SpectrumRow]:
        for spectrum in take_spectra(parts):
            accounting.read += 1
            if same and (
                spectrum.position in known or (spectrum.ms_level == 1 and same.run.ms1_count)
            ):
                accounting.dropped[f"already in run {same.run.name}"] += 1
            else:
                levels[spectrum.ms_level] += 1
                yield spectrum

    _spectra.add_spectra(connection, file_id, new_spectra())
    if not accounting.read:
        raise file.source().damaged("end of file", "there are no spectra")
    ms1_count, ms2_count = levels[1], levels.total() - levels[1]
    if same:
        run_id = same.run.id
        _spectra.add_aliases(connection, file_id, same.aliases)
    else:
        runs = runs_called(connection, project_id, name)
        # RUN.ms1 and RUN.ms2 are two halves of one run.
        waiting = [
            run.id
            for run in runs
            if not (run.ms1_count and ms1_count) and not (run.ms2_count and ms2_count)
        ]
        run_id = waiting[0] if waiting else _projects.add_run(connection, project_id, name)
    _projects.update_file(connection, file_id, run_id=run_id)
    _projects.count_spectra(connection, run_id, ms1_count, ms2_count)
    refresh_statistics(connection, {spectrum_table: levels.total()})
    return run_id, accounting, same.warnings() if same else []
