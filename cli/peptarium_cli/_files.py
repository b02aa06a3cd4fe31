"""`import` and `inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, Project, Queue, print_json, say, say_rows
from peptarium_cli.facility._jobs import queue_files

# Twice as long as NFS may go on showing a file's old size and time.
_SETTLE_SECONDS = 120

Columns = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="A column map for a table of results in no known format. Repeatable."
    ),
]


def column_maps(columns: list[Path] | None) -> list[Path]:
    """They are checked at once, since a map that fits no table would pass unnoticed."""
    from peptarium.formats._source import Source
    from peptarium.formats.tables._user_map import read_map

    for path in columns or ():
        read_map(Source(path))
    return columns or []


def import_files(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders or archives.")
    ],
    project: Project,
    columns: Columns = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep taking in the files of one folder as they appear.")
    ] = False,
    settle: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help=f"With --watch: how long a file must not change. By default {_SETTLE_SECONDS}.",
        ),
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Store spectra, search results and FASTA files in a project."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.importing._import import import_paths
    from peptarium_cli import _reports
    from peptarium_cli._progress_bars import ProgressBars

    maps = column_maps(columns)
    if watch:
        from peptarium_cli._watching import watch_folder

        if len(paths) > 1:
            raise InputError("--watch takes one folder. Start a watch for each.")
        if settle is not None and not 0.1 <= settle <= 86_400:
            raise InputError(f"--settle {settle:g}: give 0.1 to 86400 seconds.")
        watch_folder(paths[0], project, settle or _SETTLE_SECONDS, queue, as_json, maps)
        return
    if settle is not None:
        raise InputError("--settle belongs to --watch. Add that, or leave it out.")
    paths = [*paths, *maps]
    if queue:
        queue_files(paths, project, None, as_json)
        return
    report = import_paths(Archive.from_environment(), paths, project, ProgressBars())
    if as_json:
        print_json(report.as_json())
    else:
        _reports.say_import(report)
        _reports.say_remarks(report.notes, report.warnings)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, folder or archive.")],
    columns: Columns = None,
    as_json: Json = False,
) -> None:
    """Tell a file's format and count what it holds. Needs no database."""
    from peptarium.workflows._inspect_paths import inspect_path

    facts = inspect_path(file, column_maps(columns))
    if as_json:
        print_json(facts)
        return
    files, skipped, warnings = (facts.pop(key, []) for key in ("files", "skipped", "warnings"))
    say_rows((name, ", ".join(v) if isinstance(v, list) else v) for name, v in facts.items())
    say_rows((each["file"], each["format"]) for each in files)
    for each in skipped:
        say(f"Skipped, {each['reason']}: {each['file']}")
    for warning in warnings:
        say(f"Warning: {warning}")
