"""Filters of stored runs, and the commands for the sets that they make."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium_cli._terminal import Json, changing, print_json, say, say_rows, warn

if TYPE_CHECKING:
    from peptarium.workflows.filtering._set_summary import SetSummary

Runs = Annotated[
    list[str] | None,
    typer.Option("--run", metavar="NAME", help="With --project: only this run. Repeatable."),
]
After = Annotated[
    str | None,
    typer.Option("--after", metavar="SET", help="With --project: filter what this set keeps."),
]
Name = Annotated[str | None, typer.Option("--name", metavar="NAME", help="The new set's name.")]
SetId = Annotated[int, typer.Argument(metavar="ID", help="The set's number.")]
_OtherCutOff = Annotated[float | None, typer.Option(help="Another cut-off than the set's.")]


def _warn(warnings: Sequence[str]) -> None:
    warn(warnings)


def _show(filtered: "SetSummary", as_json: bool, **more: object) -> None:
    _warn(filtered.warnings)
    if as_json:
        print_json(filtered.as_json() | more)
        return
    if filtered.stored.simulated:
        say("SIMULATED DATA")
    say(filtered.sentence)
    if filtered.library:
        say(f"Library {filtered.library.name}, version {filtered.library.number}.")
    if filtered.chain:
        say(f"After {', then '.join(row.name for row in filtered.chain)}.")
    rows = [
        (run.name, *counts[:4], ", ".join(f"{n} {why}" for why, n in counts.not_screened.items()))
        for run, counts in filtered.runs
    ]
    table = [("run", "read", "kept", "removed", "no candidate", "not screened"), *rows]
    shown = 5 if filtered.is_background else 4 if filtered.is_quality else 2
    say_rows((*row[:shown], row[5]) for row in table)


def filter_stored(
    workflow: str,
    paths: Sequence[Path],
    project: str,
    values: Mapping[str, object],
    out: Path | None,
    queue: bool,
    as_json: bool,
) -> None:
    """Import the files, if any, and filter. All of it is stored and written, or none."""
    from peptarium._errors import InputError
    from peptarium.workflows.facility._sharing import ensure_project, named_project
    from peptarium.workflows.filtering import _stored_filters
    from peptarium.workflows.filtering._set_files import save_set
    from peptarium.workflows.filtering._set_summary import SetSummary
    from peptarium.workflows.importing._import import import_discovered
    from peptarium.workflows.importing._input_files import discover
    from peptarium_cli._progress_bars import ProgressBars
    from peptarium_cli.facility._jobs import queue_files

    settings, progress = _stored_filters.SETTINGS[workflow].checked(values), ProgressBars()
    if queue and out is not None:
        raise InputError("--queue and --out do not go together. Queue it, then `filter export`.")
    if queue:
        queue_files(paths, project, settings.model_dump(), as_json, workflow)
        return
    with ExitStack() as stack:
        found = stack.enter_context(discover(paths, progress)) if paths else None
        transaction = stack.enter_context(changing())
        connection, file_ids, more = transaction.connection, None, dict[str, object]()
        project_id = (
            ensure_project(transaction, project) if found else named_project(connection, project)
        )
        _stored_filters.check(connection, project_id, settings, has_runs=found is None)
        if found:
            report = import_discovered(transaction, found, project_id, progress)
            file_ids, more["imported"] = {file.file_id for file in report.files}, report.as_json()
            _warn([*report.warnings, *(f"skipped, {f.reason}: {f.name}" for f in report.skipped)])
        set_id = _stored_filters.filter_stored(
            transaction, project_id, settings, progress, file_ids
        )
        filtered = SetSummary.load(connection, set_id)
        if out is not None:
            inputs = [*paths, *(file.path for file in (found.files if found else ()))]
            more["files"] = list(map(str, save_set(connection, filtered, out, inputs=inputs)))
    _show(filtered, as_json, **more)


def list_sets(
    project: Annotated[str, typer.Option(metavar="NAME", help="The project.")],
    as_json: Json = False,
) -> None:
    """List a project's filtered sets."""
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.filtering._set_summary import sets_of

    with changing() as transaction:
        project_id = named_project(transaction.connection, project)
        sets = [filtered.as_json() for filtered in sets_of(transaction.connection, project_id)]
    if as_json:
        print_json({"sets": sets})
        return
    columns = ("set", "name", "method", "library", "p_value", "read", "kept", "removed")
    rows = ([*(its[name] for name in columns), ", ".join(its["after"])] for its in sets)
    say_rows([(*columns, "after"), *rows])


def show(set_id: SetId, p_value: _OtherCutOff = None, as_json: Json = False) -> None:
    """Print a set's counts, run by run, and its settings."""
    from peptarium.workflows.filtering._set_summary import SetSummary

    with changing() as transaction:
        filtered = SetSummary.load(transaction.connection, set_id, p_value)
    _show(filtered, as_json)
    if not as_json:
        say("Settings")
        say_rows(filtered.method_settings.items())


def move(
    set_id: SetId,
    p_value: Annotated[float, typer.Option(help="The new cut-off.")],
    name: Name = None,
    as_json: Json = False,
) -> None:
    """Save a background set at another cut-off, as a new set, without searching again."""
    from peptarium.workflows.filtering._moving import move_cut_off
    from peptarium.workflows.filtering._set_summary import SetSummary

    with changing() as transaction:
        new_id = move_cut_off(transaction, set_id, p_value, name)
        filtered = SetSummary.load(transaction.connection, new_id)
    _show(filtered, as_json)


def export(
    set_id: SetId,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A folder, or a .zip with a folder for each run.")
    ],
    p_value: _OtherCutOff = None,
    run: Annotated[str | None, typer.Option(metavar="NAME", help="Only this run.")] = None,
    as_json: Json = False,
) -> None:
    """Write a set's kept and removed MGF, its match table and its settings."""
    from peptarium.workflows.filtering._set_files import save_set
    from peptarium.workflows.filtering._set_summary import SetSummary

    with changing() as transaction:
        filtered = SetSummary.load(transaction.connection, set_id, p_value)
        paths = save_set(transaction.connection, filtered, out, run)
    if as_json:
        print_json({"set": set_id, "p_value": filtered.cut.p_value, "files": list(map(str, paths))})
        return
    say("Wrote")
    say_rows([path] for path in paths)


def losses(
    set_id: SetId,
    analysis: Annotated[int, typer.Option(metavar="ID", help="An analysis of the same project.")],
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    p_value: _OtherCutOff = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the peptides as a table.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say which accepted PSMs, peptides and proteins a set would remove."""
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.filtering._losses import Losses
    from peptarium.workflows.filtering._set_summary import SetSummary

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with changing() as transaction:
        filtered = SetSummary.load(transaction.connection, set_id, p_value)
        found = Losses.load(transaction.connection, filtered, analysis, fdr)
    if out is not None:
        found.save(out)
    _warn(found.warnings)
    if as_json:
        print_json(found.as_json())
        return
    say(found.sentence)
    if out is None:
        say_rows(
            (
                row.sequence,
                f"{row.psms_lost} of {row.psms} PSMs",
                "lost entirely" if row.lost_entirely else "still found",
                ";".join(row.proteins),
            )
            for row in found.peptides
        )


def add_commands(app: typer.Typer) -> None:
    app.command("list")(list_sets)
    for command in (show, move, export, losses):
        app.command()(command)
