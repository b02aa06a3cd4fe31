"""A filtered set as the files that a filter of files gives. None is ever held in memory whole."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._table import table_lines
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.methods.eagleeye._search import Match
from peptarium.store._rows import Row
from peptarium.store.filtering import _filtered_sets, _set_listings
from peptarium.store.filtering._filtered_sets import SetSpectrum
from peptarium.workflows.exporting import _files
from peptarium.workflows.exporting._peak_files import stored_record
from peptarium.workflows.filtering import _background_tables as tables
from peptarium.workflows.filtering._quality_tables import SCORE_COLUMNS, quality_facts, score_row
from peptarium.workflows.filtering._query_files import distinct_stems, output_folder
from peptarium.workflows.filtering._set_matches import background_facts
from peptarium.workflows.filtering._set_summary import SetSummary

Part = Literal["all", "kept", "removed", "matches", "scores", "settings"]

_PEAK_TOTALS = ("peaks", "kept_peaks", "removed_peaks", "compression")
_PEAK_SPECTRUM_COUNTS = ("read", "not_screened", "not_screened_reasons")
_PIECE_BYTES = 1 << 16


class SetFile(NamedTuple):
    """`folder` is its place in a zip."""

    folder: str
    name: str
    text: Callable[[sa.Connection], Iterator[str]]


def _mgf(filtered: SetSummary, spectra: Iterable[SetSpectrum]) -> Iterator[str]:
    if filtered.stored.simulated:
        yield f"# {SIMULATED_MARK}\n"
    for each in spectra:
        text = io.StringIO()
        write_spectra(text, [stored_record(each.stored, each.mz, each.intensity)])
        yield text.getvalue()


def _kept(filtered: SetSummary, run: Row, connection: sa.Connection) -> Iterator[str]:
    ids = filtered.cut.spectra(run.id, "kept")
    return _mgf(filtered, _filtered_sets.stream_set_spectra(connection, ids, filtered.stored.id))


def _removed(filtered: SetSummary, run: Row, connection: sa.Connection) -> Iterator[str]:
    """What this set took from its input: whole spectra, or else peaks."""
    stored = filtered.stored
    ids = filtered.cut.spectra(run.id, "removed" if filtered.removes_spectra else "all")
    if filtered.removes_spectra:
        return _mgf(filtered, _filtered_sets.stream_set_spectra(connection, ids, stored.id))
    spectra = _filtered_sets.stream_set_spectra(connection, ids, stored.parent_id, less=stored.id)
    return _mgf(filtered, (spectrum for spectrum in spectra if len(spectrum.mz)))


def _matches(filtered: SetSummary, run: Row, connection: sa.Connection) -> Iterator[str]:
    def cells(row: Row) -> tuple[object, ...]:
        nearest_id = row.library_spectrum_id
        match = Match(not row.is_kept, row.not_screened, nearest_id, row.distance, row.p_value)
        nearest = tables.LibrarySpectrum(row.match, row.match_precursor_mz) if nearest_id else None
        return tables.match_row(row, match, nearest)

    rows = _set_listings.stream_matches(connection, filtered.cut, run.name)
    return table_lines(chain([tables.MATCH_COLUMNS], map(cells, rows)), "\t")


def _scores(filtered: SetSummary, run: Row, connection: sa.Connection) -> Iterator[str]:
    rows = _set_listings.stream_matches(connection, filtered.cut, run.name)
    cells = (score_row(row, row.is_kept, row.quality, row.not_screened) for row in rows)
    return table_lines(chain([SCORE_COLUMNS], cells), "\t")


def _settings(filtered: SetSummary, run: Row, _: sa.Connection) -> Iterator[str]:
    stored, counts = filtered.stored, next(its for one, its in filtered.runs if one.id == run.id)
    facts = {
        "run": run.name,
        "set": stored.name,
        "filtered_with": f"Peptarium {stored.software_version}",
        "after": [row.name for row in filtered.chain],
        "simulated": stored.simulated,
    }
    if filtered.is_background:
        facts |= background_facts(filtered, counts)
    elif filtered.is_quality:
        facts |= filtered.method_settings
        facts |= {"read": counts.read, "kept": counts.kept, "removed": counts.removed}
        facts["all_runs"] = quality_facts(stored.account)
    else:
        facts |= filtered.method_settings
        facts |= {name: counts.as_json(False)[name] for name in _PEAK_SPECTRUM_COUNTS}
        facts["all_runs"] = {name: stored.account[name] for name in _PEAK_TOTALS}
    return table_lines(tables.settings_rows(facts), "\t")


_WRITERS = {
    "kept.mgf": _kept,
    "removed.mgf": _removed,
    "matches.tsv": _matches,
    "scores.tsv": _scores,
    "settings.tsv": _settings,
}


def files_of(
    filtered: SetSummary, part: Part = "all", run_name: str | None = None
) -> list[SetFile]:
    runs = [run for run, _ in filtered.runs]
    names = [run.name for run in runs]
    if run_name is not None and run_name not in names:
        raise InputError(f"The set has no run {run_name!r}. Use {', '.join(names)}.")
    if part == "matches" and not filtered.is_background:
        raise InputError("Only a background set has a match table.")
    if part == "scores" and not filtered.is_quality:
        raise InputError("Only a quality set has a score table.")
    has = {"matches.tsv": filtered.is_background, "scores.tsv": filtered.is_quality}
    endings = [
        ending
        for ending in _WRITERS
        if part in ("all", ending.partition(".")[0]) and has.get(ending, True)
    ]
    stems = distinct_stems([f"{name}.mgf" for name in names])
    return [
        SetFile(folder, f"{stem}.{ending}", partial(_WRITERS[ending], filtered, run))
        for run, folder, stem in zip(runs, _files.distinct_names(names), stems, strict=True)
        if run_name in (None, run.name)
        for ending in endings
    ]


class _Pipe(io.RawIOBase):
    """Takes what zipfile writes. Since it cannot seek, zipfile never goes back."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: object) -> int:
        assert isinstance(data, bytes)
        self.waiting += data
        return len(data)

    def drain(self) -> bytes:
        piece, self.waiting = bytes(self.waiting), bytearray()
        return piece


def zipped(connection: sa.Connection, files: Sequence[SetFile]) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for file in files:
            with bundle.open(f"{file.folder}/{file.name}", "w", force_zip64=True) as member:
                for text in file.text(connection):
                    member.write(text.encode())
                    if len(pipe.waiting) >= _PIECE_BYTES:
                        yield pipe.drain()
    yield pipe.drain()


def save_set(
    connection: sa.Connection,
    filtered: SetSummary,
    out: Path,
    run_name: str | None = None,
    inputs: Sequence[Path] = (),
) -> list[Path]:
    """To a folder or a .zip, whole or not at all. None of `inputs` is replaced."""
    files = files_of(filtered, "all", run_name)
    if out.suffix.lower() != ".zip":
        with output_folder(out, inputs) as open_output:
            for file in files:
                with open_output(file.name) as opened:
                    opened.writelines(file.text(connection))
        return [out / file.name for file in files]
    if out.resolve() in map(Path.resolve, inputs):
        raise InputError(
            f"{out} is one of the inputs, and would be replaced. Choose another --out."
        )

    def write(opened: BinaryIO) -> int:
        opened.writelines(zipped(connection, files))
        return len(files)

    _files.save_file(out, write)
    return [out]
