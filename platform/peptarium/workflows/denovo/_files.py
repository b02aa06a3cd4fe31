"""De novo sequencing of spectrum files, into one table."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._records import Spectrum
from peptarium.formats._table import table_lines
from peptarium.formats.denovo._frames import SEQUENCE_COLUMNS, as_sequences
from peptarium.methods._spectrum_batch import in_batches
from peptarium.methods.denovo._sequencing import sequence_with, sequencer_for
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows.exporting._delimited import delimiter_for, save_table
from peptarium.workflows.filtering._query_files import QueryFile, query_files

_WRITTEN_COLUMNS = [name for name in SEQUENCE_COLUMNS if name != "gaps"]


class DenovoSettings(SequencingSettings, Settings):
    pass


def _distinct_names(spectra: Sequence[Spectrum], uses: Counter[str]) -> Iterator[str]:
    """A title that the file repeats is told apart by the spectrum's position."""
    for spectrum in spectra:
        name = spectrum.native_id or spectrum.title or ""
        uses[name] += 1
        yield name if uses[name] == 1 else f"{name} index={spectrum.position}"


def sequence_file(
    file: QueryFile, settings: SequencingSettings, progress: Progress
) -> pd.DataFrame:
    """The sequences frame, with the `fragment_tolerance` in its `attrs`. The run is the stem."""
    sequencer, frames, uses = None, [], Counter[str]()
    for spectra in in_batches(file.fragments(progress, "Sequencing")):
        sequencer = sequencer or sequencer_for(spectra, settings)[0]
        names = list(_distinct_names(spectra, uses))
        frames.append(sequence_with(sequencer, spectra, names, file.stem))
    if repeats := uses.total() - len(uses):
        file.warnings += (
            f"{file.found.name}: index=N was added to {count(repeats, 'repeated title')}.",
        )
    sequences = as_sequences(
        pd.concat(frames) if frames else pd.DataFrame(columns=list(SEQUENCE_COLUMNS))
    )
    sequences.attrs = {"fragment_tolerance": sequencer and str(sequencer.tolerance)}
    return sequences


def _rows(frames: Sequence[pd.DataFrame]) -> Iterator[Sequence[object]]:
    yield _WRITTEN_COLUMNS
    for frame in frames:
        cells = frame[_WRITTEN_COLUMNS].round({"reliability": 4}).astype(object)
        yield from cells.where(cells.notna(), None).itertuples(index=False)


def _account(file: QueryFile, sequences: pd.DataFrame) -> dict[str, Any]:
    best = sequences[sequences["rank"] == 1]
    return {
        "file": file.found.name,
        "run": file.stem,
        "spectra": len(best),
        "sequenced": int((best["peptidoform"] != "").sum()),
        "reliable": int(best["is_reliable"].sum()),
        "fragment_tolerance": sequences.attrs["fragment_tolerance"],
    }


def sequence_files(
    paths: Sequence[Path], out: Path, settings: SequencingSettings, progress: Progress
) -> dict[str, Any]:
    delimiter_for(out)
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file as --out.")
    with query_files(paths, progress) as (files, skipped):
        inputs = [*paths, *(file.found.path for file in files)]
        if os.path.realpath(out) in map(os.path.realpath, inputs):
            raise InputError(
                f"{out} is one of the inputs, and would be lost. Choose another --out."
            )
        frames = [sequence_file(file, settings, progress) for file in files]
    accounts = [_account(file, frame) for file, frame in zip(files, frames, strict=True)]
    totals = {
        key: sum(account[key] for account in accounts)
        for key in ("spectra", "sequenced", "reliable")
    }
    if not totals["spectra"]:
        raise InputError(
            f"{', '.join(map(str, paths))}: there are no MS/MS spectra to sequence. "
            "Name a file that has some."
        )
    save_table(out, lambda delimiter: table_lines(_rows(frames), delimiter))
    return {
        **totals,
        "out": str(out),
        "simulated": any(file.found.simulated for file in files),
        "files": accounts,
        "skipped": skipped,
        "warnings": [warning for file in files for warning in file.warnings],
    }
