"""`analyze` and `export`."""

import json
import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, Port, Project, print_json

_TEXT_SETTINGS = ("decoy_pattern", "scores.")


class Table(StrEnum):
    PSMS = "psms"
    PEPTIDES = "peptides"
    PROTEINS = "proteins"


def _with_assignments(values: dict[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """Add each `--set NAME=VALUE` or `--set GROUP.NAME=VALUE`."""
    for assignment in assignments:
        name, equals, written = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write NAME=VALUE, such as msplus.min_length=7.")
        try:
            value = written if name.startswith(_TEXT_SETTINGS) else json.loads(written)
        except ValueError:
            value = written
        group, dot, inner = name.partition(".")
        if dot and not isinstance(values.setdefault(group, {}), dict):
            raise InputError(f"--set {assignment}: {group} has no parts. Write {group}=VALUE.")
        values[group] = values[group] | {inner: value} if dot else value
    return values


def analyze(
    project: Project,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Files or folders. With none, the whole project."),
    ] = None,
    method: Annotated[str, typer.Option(help="auto, msplus or engine:NAME.")] = "auto",
    fdr: Annotated[float, typer.Option(help="The false discovery rate, as a fraction.")] = 0.01,
    prefer: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Among rival files, use those with this in their name."),
    ] = None,
    decoy_pattern: Annotated[
        str | None, typer.Option(metavar="REGEX", help="What marks a decoy's accession.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/settings.md."
        ),
    ] = None,
    serve: Annotated[bool, typer.Option("--serve", help="Then open the report.")] = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Import what is new, combine the engines, estimate FDR and group the proteins."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._analyze import analyze_paths
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium_cli._progress_bars import ProgressBars
    from peptarium_cli._showing import show_analysis

    given = {"method": method, "fdr": fdr, "prefer": prefer or (), "decoy_pattern": decoy_pattern}
    settings = AnalysisSettings.checked(_with_assignments(given, assignments or ()))
    archive = Archive.from_environment()
    analyzed = analyze_paths(archive, paths or [], project, settings, ProgressBars())
    show_analysis(archive, analyzed, as_json, serve, port)


def export(
    table: Annotated[Table, typer.Argument(help="The table to write.")],
    analysis: Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Tab-separated, unless named .csv; may end in .gz.")
    ],
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    as_json: Json = False,
) -> None:
    """Write an analysis's accepted PSMs, peptides or protein groups."""
    from peptarium._wording import count
    from peptarium.store._archive import Archive
    from peptarium.workflows._export import export_table
    from peptarium.workflows.analysis._settings import AnalysisSettings

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    summary, rows = export_table(Archive.from_environment(), analysis, table, out, fdr)
    caveats = () if table == Table.PSMS else summary.caveats()
    warnings = list(filter(None, (summary.why_nothing_passes, *caveats)))
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print_json({"file": str(out), "rows": rows, "fdr": summary.cut.fdr, "warnings": warnings})
    else:
        print(f"Wrote {count(rows, 'row')} to {out}", file=sys.stderr)
