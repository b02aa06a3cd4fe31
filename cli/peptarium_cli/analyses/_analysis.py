"""`analyze`, `export` and `rerun`."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import with_assignments
from peptarium_cli._files import Columns, column_maps
from peptarium_cli._terminal import Json, Port, Project, Queue, answer, changing, print_json
from peptarium_cli.analyses import _row_options as rows
from peptarium_cli.facility._jobs import announce_job, queue_files

if TYPE_CHECKING:
    from peptarium.workflows.exporting._exporter import Selection


class Kind(StrEnum):
    PSMS = "psms"
    PEPTIDES = "peptides"
    PROTEINS = "proteins"
    MZIDENTML = "mzidentml"
    MZTAB = "mztab"
    PRIDE = "pride"
    HTML = "html"
    EXCEL = "excel"
    PIN = "pin"
    MGF = "mgf"
    FASTA = "fasta"
    METHODS = "methods"
    ORIGINALS = "originals"


class Select(StrEnum):
    ACCEPTED = "accepted"
    UNASSIGNED = "unassigned"
    ALL = "all"


_RECORDS = {kind: ["PSM"] for kind in (Kind.MZIDENTML, Kind.MZTAB, Kind.PRIDE, Kind.PIN)}
_RECORDS |= {Kind.MGF: ["spectrum", "spectra"], Kind.METHODS: ["paragraph"]}
_RECORDS |= {Kind.FASTA: ["entry", "entries"], Kind.HTML: ["protein group"]}


def analyze(
    project: Project,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Files or folders. With none, the whole project."),
    ] = None,
    method: Annotated[
        str, typer.Option(help="auto, learned, msplus, apmf, pmtf or engine:NAME.")
    ] = "auto",
    tags: Annotated[
        str | None,
        typer.Option(metavar="FILE|NAME", help="For pmtf: a tag table, or a tag database."),
    ] = None,
    fdr: Annotated[float, typer.Option(help="As a fraction; 1 means no threshold.")] = 0.01,
    prefer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="Among rival files, use those with this in their name. Repeatable."
        ),
    ] = None,
    filtered_set: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the spectra that this set keeps.")
    ] = None,
    decoy_pattern: Annotated[
        str | None, typer.Option(metavar="REGEX", help="What marks a decoy's accession.")
    ] = None,
    entrapment: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN", help="Test the FDR on proteins that cannot be in the sample."
        ),
    ] = None,
    scx_rules: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of the basic residues that each SCX fraction allows."
        ),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/settings.md."
        ),
    ] = None,
    columns: Columns = None,
    serve: Annotated[bool, typer.Option("--serve", help="Then open the report.")] = False,
    port: Port = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Import what is new, combine the engines, estimate FDR and group the proteins."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._analyze import analyze_paths
    from peptarium.workflows.analysis._scx_rules import read_scx_rules
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium_cli._progress_bars import ProgressBars
    from peptarium_cli._showing import show_analysis

    paths = [*(paths or []), *column_maps(columns)]
    given: dict[str, object] = {
        "method": method,
        "fdr": fdr,
        "prefer": prefer or (),
        "decoy_pattern": decoy_pattern,
    }
    given |= {"filtered_set": filtered_set, "entrapment": entrapment}
    # `is_file` alone would fail on a name that is too long for a file.
    tag_file = Path(tags) if tags and os.access(tags, os.F_OK) and Path(tags).is_file() else None
    given["tags"] = tag_file.name if tag_file else tags
    if scx_rules:
        given["scx"] = {"rules": read_scx_rules(scx_rules)}
    settings = AnalysisSettings.checked(with_assignments(given, assignments or ()))
    if queue and serve:
        raise InputError("--queue and --serve do not go together. Queue it, then run `serve`.")
    if queue and tag_file:
        raise InputError("--queue needs --tags to be a database. Make one with `amt create`.")
    if queue:
        queue_files(paths, project, settings.model_dump(), as_json)
        return
    archive = Archive.from_environment()
    analyzed = analyze_paths(archive, paths, project, settings, ProgressBars(), tag_file)
    show_analysis(archive, analyzed, as_json, serve, port)


def export(
    context: typer.Context,
    kind: Annotated[Kind, typer.Argument(help="A table, a format, or the input files.")],
    analysis: Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A table is tab-separated, unless named .csv or .xlsx. Text may end in .gz. "
            "For pride, or an mgf for each run, name a folder or a .zip.",
        ),
    ],
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    select: Annotated[
        Select | None,
        typer.Option(help="Which PSMs or spectra, for mzidentml, mztab, pride and mgf."),
    ] = None,
    show: rows.Show = None,
    q: rows.Text = None,
    max_q: rows.MaxQ = None,
    min_score: rows.MinScore = None,
    engine: rows.Engine = None,
    rule: rows.Rule = None,
    run: rows.Run = None,
    charge: rows.Charge = None,
    modification: rows.Modification = None,
    min_ppm: rows.MinPpm = None,
    max_ppm: rows.MaxPpm = None,
    protein: rows.Protein = None,
    keep_decoys: Annotated[
        bool, typer.Option("--keep-decoys", help="For fasta: keep the decoys that passed too.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write an analysis as tables, for a repository, or for other programs.

    The filters are for psms, peptides, proteins and mgf. Those about PSMs keep a peptide or a
    protein group if one of its accepted PSMs meets them all.
    """
    from peptarium._wording import count
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._provenance import export_originals
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.exporting._export import export_analysis

    if kind == Kind.ORIGINALS:
        paths = [str(path) for path in export_originals(Archive.from_environment(), analysis, out)]
        answer(f"Wrote {count(len(paths), 'file')} to {out}", as_json, files=paths)
        return
    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    selection = cast("Selection | None", select and select.value)
    filters = rows.given_filters(context)
    writer = None
    if kind == Kind.HTML:
        from peptarium.web.analyses._html_report import write_html_report

        writer = write_html_report
    done = export_analysis(
        Archive.from_environment(),
        analysis,
        kind,
        out,
        fdr,
        selection,
        filters,
        keep_decoys,
        writer,
    )
    for warning in done.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        files = {"file": str(out), "files": list(map(str, done.files))}
        filtered = {"set_fdr": done.set_fdr.model_dump()} if done.set_fdr else {}
        counts = {"rows": done.rows, "fdr": done.fdr, "warnings": done.warnings}
        print_json(files | counts | filtered)
        return
    print(f"Wrote {count(done.rows, *_RECORDS.get(kind, ['row']))} to {out}", file=sys.stderr)
    if done.set_fdr:
        print(done.set_fdr.paragraph, file=sys.stderr)
    for path in done.files:
        if path != out:
            print(f"  {path}", file=sys.stderr)


def rerun(
    analysis: Annotated[int, typer.Option(metavar="ID", help="The analysis to repeat.")],
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Run an analysis again, on the same inputs and settings, and compare the results."""
    from peptarium.jobs._catalogue import submit
    from peptarium.workflows._summary import existing_analysis
    from peptarium.workflows.analysis._provenance import rerun_analysis
    from peptarium_cli._progress_bars import ProgressBars

    if queue:
        with changing() as transaction:
            project_id = existing_analysis(transaction.connection, analysis).project_id
            job_id = submit(transaction, project_id, "rerun", {"analysis": analysis})
        announce_job(job_id, as_json)
        return
    with changing() as transaction:
        result = rerun_analysis(transaction, analysis, ProgressBars())
    outcome = "is identical to" if result["identical"] else "differs from"
    answer(f"Analysis {result['analysis']} {outcome} analysis {analysis}.", as_json, **result)
