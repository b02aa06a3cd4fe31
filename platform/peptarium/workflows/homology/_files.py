"""The homology search of files: spectra, de novo results or peptides in, and a table out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._table import table_lines
from peptarium.methods.denovo._merging import merge_tools
from peptarium.methods.denovo._reliability import judge
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.homology._search import RunQuery
from peptarium.workflows._progress import Progress
from peptarium.workflows.denovo._files import sequence_file
from peptarium.workflows.denovo._imported import holds_sequences, load_sequences
from peptarium.workflows.denovo._reliability import ReliabilitySettings
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.filtering._query_files import query_files
from peptarium.workflows.homology._proteins import database_of, read_targets
from peptarium.workflows.homology._settings import HomologySettings

_OF_THE_SEQUENCE = ["sequence", "tool", "reliability"]


class FileHomologySettings(HomologySettings, ReliabilitySettings):
    denovo: SequencingSettings = SequencingSettings()


@dataclass
class _Gathered:
    frames: list[pd.DataFrame] = field(default_factory=list)
    # By run, of those that were sequenced here.
    fragment_tolerances: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False


def _results_at(path: Path) -> list[Path]:
    if path.is_dir():
        return [file for file in sorted(path.rglob("*")) if holds_sequences(file, was_named=False)]
    return [path] if holds_sequences(path) else []


def _gather(paths: Sequence[Path], settings: FileHomologySettings, progress: Progress) -> _Gathered:
    gathered, reliable = _Gathered(), settings.reliability_filter
    results = {path: _results_at(path) for path in paths}
    if files := [file for its in results.values() for file in its]:
        imported = load_sequences(files, *reliable)
        gathered.frames.append(imported.sequences)
        gathered.warnings += imported.warnings
        gathered.warnings += [
            f"{path}: only its de novo results are searched ({count(len(its), 'file')}). "
            "To sequence spectra too, name their files."
            for path, its in results.items()
            if its and path.is_dir()
        ]
    if others := [path for path, its in results.items() if not its]:
        with query_files(others, progress) as (spectrum_files, skipped):
            gathered.warnings += [f"Skipped {s['file']}: {s['reason']}." for s in skipped]
            for file in spectrum_files:
                frame = sequence_file(file, settings.denovo, progress)
                gathered.frames.append(judge(frame, *reliable))
                gathered.fragment_tolerances[file.stem] = frame.attrs["fragment_tolerance"]
                gathered.warnings += file.warnings
                gathered.simulated |= file.found.simulated
    return gathered


def _run_account(
    sequences: pd.DataFrame, query: RunQuery | None, hits: pd.DataFrame
) -> dict[str, Any]:
    return {
        "spectra": sequences["spectrum"].nunique(),
        "reliable_spectra": sequences.loc[sequences["is_reliable"], "spectrum"].nunique(),
        "peptides": query.peptides if query else 0,
        "strings": query.strings if query else 0,
        "threshold": query.threshold if query else None,
        "lost_to_glycines": len(query.lost_to_glycines) if query else 0,
        "spectra_with_hits": hits["spectrum"].nunique(),
    }


def _why_empty(sequences: pd.DataFrame, min_reliability: float) -> str:
    if not sequences["sequence"].str.strip("BX").any():
        return "Give MS/MS spectra that can be sequenced, or at least one peptide."
    return (
        f"No sequence has a reliability above {min_reliability:g}. "
        "Check --fragment-tolerance, or lower it with --set min_reliability=0.3."
    )


def _hit_rows(hits: pd.DataFrame) -> Iterator[Sequence[object]]:
    hits = hits.assign(p_value=hits["p_value"].map("{:.3g}".format)).round({"reliability": 3})
    yield list(hits.columns)
    yield from hits.astype(object).where(hits.notna(), None).itertuples(index=False, name=None)


def search_files(
    paths: Sequence[Path],
    fasta: Path,
    settings: FileHomologySettings,
    out: Path,
    ms_blast_out: Path | None,
    progress: Progress,
) -> dict[str, Any]:
    # First, so that a wrong FASTA is refused before any spectrum is sequenced.
    with progress.step(f"Reading {fasta.name}"):
        database = database_of(read_targets(fasta))
    gathered = _gather(paths, settings, progress)
    sequences = merge_tools(gathered.frames, settings.denovo.candidates)
    tables, queries, runs = [], [], []
    for run, its in sequences.groupby("run", sort=False):
        tolerance = gathered.fragment_tolerances.get(str(run), settings.denovo.fragment_tolerance)
        with progress.step(f"Searching {run}"):
            found = settings.search(its[its["is_reliable"]], database, tolerance)
        query = next(iter(found.queries), None)
        runs.append({"run": run, **_run_account(its, query, found.hits)})
        if query is None:
            gathered.warnings.append(f"{run} has no reliable sequence, and was not searched.")
            continue
        queries.append(query)
        table = found.hits.join(sequences[_OF_THE_SEQUENCE], on="row").drop(columns="row")
        tables.append(table.assign(threshold=query.threshold))
    if not queries:
        why = _why_empty(sequences, settings.min_reliability)
        raise InputError(f"{', '.join(map(str, paths))}: the query is empty. {why}")
    hits = pd.concat(tables, ignore_index=True)
    if ms_blast_out is not None:
        save_table(ms_blast_out, lambda _: (f"{query.ms_blast}\n" for query in queries))
    save_table(out, lambda delimiter: table_lines(_hit_rows(hits), delimiter))
    return {
        "hits": len(hits),
        "spectra_with_hits": sum(run["spectra_with_hits"] for run in runs),
        "proteins": hits["protein"].nunique(),
        "database": {"proteins": len(database.accessions), "residues": database.residues},
        "runs": runs,
        "file": str(out),
        "simulated": gathered.simulated,
        "warnings": gathered.warnings,
    }
