"""The export workflow: one kind of export of one analysis, to a file or a folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

from peptarium._errors import InputError
from peptarium.store._archive import Archive
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting import _files
from peptarium.workflows.exporting._exporter import Exporter, Selection
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.views._of_analysis import AnalysisView
from peptarium.workflows.views._set_fdr import SetFdr

_Writer = Callable[[Exporter, BinaryIO], int]

_TABLES = ("psms", "peptides", "proteins")
_SELECTIVE = ("mzidentml", "mztab", "pride", "mgf")
_WITHOUT_PROTEINS = ("psms", "pin", "mgf")


@dataclass(frozen=True)
class Exported:
    """`rows` counts rows, PSMs, spectra or entries. `files` starts with the one asked for."""

    files: list[Path]
    rows: int
    fdr: float
    warnings: list[str]
    # Of the rows that filters chose, if there were any.
    set_fdr: SetFdr | None


def _writer(
    exporter: Exporter, kind: str, out: Path, run: str | None, keep_decoys: bool
) -> Callable[[BinaryIO], int]:
    name = out.name.lower().removesuffix(".gz")
    if kind in _TABLES and out.suffix.lower() == ".xlsx":
        return partial(exporter.workbook, table=kind)
    if kind in _TABLES and name.endswith((".xlsx", ".xls", ".json", ".parquet")):
        raise InputError(
            f"{out}: that format is not written. End the name with .tsv, .csv or .xlsx."
        )
    if kind in _TABLES:
        return partial(exporter.table, table=kind, delimiter="," if name.endswith(".csv") else "\t")
    if kind == "excel" and out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: Excel opens a workbook only if its name ends with .xlsx.")
    writers: dict[str, Callable[[BinaryIO], int]] = {
        "mzidentml": exporter.mzidentml,
        "mztab": exporter.mztab,
        "excel": exporter.workbook,
        "pin": exporter.pin,
        "fasta": partial(exporter.fasta, keep_decoys=keep_decoys),
        "methods": exporter.methods,
        "mgf": partial(exporter.mgf, run=run),
    }
    return writers[kind]


def _save_together(out: Path, parts: Sequence[Part]) -> tuple[list[Path], list[int]]:
    if out.suffix.lower() != ".zip":
        return [out / part.name for part in parts], _files.save_folder(out, parts)
    counts: list[int] = []

    def write(file: BinaryIO) -> int:
        counts.extend(_files.write_zip(file, parts))
        return len(parts)

    _files.save_files(out.parent, [Part(out.name, write)])
    return [out], counts


def _save(
    exporter: Exporter,
    kind: str,
    out: Path,
    run: str | None,
    keep_decoys: bool,
    writer: _Writer | None,
) -> tuple[list[Path], int]:
    is_zip = out.suffix.lower() == ".zip"
    if kind == "pride":
        paths, counts = _save_together(out, exporter.submission())
        return paths, counts[0]
    if kind == "mgf" and (is_zip or out.is_dir() or not (out.suffix or out.exists())):
        paths, counts = _save_together(out, exporter.mgf_files(run))
        return paths, sum(counts)
    if is_zip:
        raise InputError(f"{out}: only pride and mgf are written as a .zip. Name a plain file.")
    write = partial(writer, exporter) if writer else _writer(exporter, kind, out, run, keep_decoys)
    parts = [Part(out.name, write)]
    if kind in ("mzidentml", "mztab") and _files.is_stream(out):
        exporter.warnings.append(f"No peak files are written beside {out}. Name a file as --out.")
    elif kind in ("mzidentml", "mztab"):
        # Named after the result, so that they cannot replace the user's own RUN.mgf.
        named = out.with_suffix("") if out.suffix.lower() == ".gz" else out
        exporter.peak_prefix = f"{named.stem}."
        parts += exporter.peak_files()
    return [out.parent / part.name for part in parts], _files.save_files(out.parent, parts)[0]


def export_analysis(
    archive: Archive,
    analysis_id: int,
    kind: str,
    out: Path,
    fdr: float | None = None,
    select: Selection | None = None,
    filters: Mapping[str, str] | None = None,
    keep_decoys: bool = False,
    writer: _Writer | None = None,
) -> Exported:
    """`writer` is for a kind that a higher layer writes, as the pages do the HTML report."""
    if select is not None and kind not in _SELECTIVE:
        raise InputError(f"--select is for {', '.join(_SELECTIVE)}. Leave it out for {kind}.")
    filters = filters or {}
    if filters and kind not in (*_TABLES, "mgf"):
        option = {"q": "text"}.get(name := next(iter(filters)), name).replace("_", "-")
        raise InputError(f"--{option} is for mgf, {', '.join(_TABLES)}. Leave it out for {kind}.")
    run = filters.get("run")
    # A run alone also limits spectra that have no PSM.
    is_filtered = bool(filters.keys() - {"run"} if kind == "mgf" else filters)
    if is_filtered and select is not None:
        raise InputError("Filters choose the PSMs themselves. Use --show in place of --select.")
    if keep_decoys and kind != "fasta":
        raise InputError(f"--keep-decoys is for fasta. Leave it out for {kind}.")
    with archive.reading() as connection, _files.blaming(out):
        summary = Summary.load(connection, analysis_id, fdr)
        table = kind if kind in _TABLES else "psms"
        view = AnalysisView(connection, summary, table, filters) if is_filtered else None
        set_fdr = view.fdr(connection) if view else None
        exporter = Exporter(archive, connection, summary, select or "accepted", filtered=view)
        paths, rows = _save(exporter, kind, out, run, keep_decoys, writer)
    caveats = () if kind in _WITHOUT_PROTEINS else summary.caveats()
    unmet = None if kind == "pin" else summary.why_nothing_passes
    warnings = list(filter(None, (summary.limitation, unmet, *caveats, *exporter.warnings)))
    return Exported(paths, rows, summary.cut.fdr, warnings, set_fdr)
