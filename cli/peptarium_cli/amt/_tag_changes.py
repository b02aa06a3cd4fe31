"""The `amt` commands that make a tag database, or its next version."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, answer, changing, print_json, say, say_rows, warn
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    from peptarium.store._archive import Transaction
    from peptarium.workflows._progress import Progress
    from peptarium.workflows._settings import Settings
    from peptarium.workflows.tags._versions import Outcome

app = typer.Typer()

Name = Annotated[str, typer.Argument(metavar="NAME", help="The tag database.")]
Version = Annotated[
    str, typer.Argument(metavar="NAME[@VERSION]", help="By default the latest version.")
]
Fdr = Annotated[
    float | None, typer.Option(help="Of the whole database; by default as before, or 0.01.")
]
Into = Annotated[
    str | None, typer.Option(metavar="NAME", help="Make a new database, not a new version.")
]
Tags = Annotated[list[str], typer.Argument(metavar="TAG...", help="As `amt export` names them.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. Every account will see it.")]
JobProject = Annotated[
    str | None, typer.Option(metavar="NAME", help="With --queue: the project of the job.")
]


def _show(outcome: "Outcome", as_json: bool) -> None:
    from peptarium_cli.filtering._library_reports import describe_dropped

    warn(outcome.warnings)
    if as_json:
        print_json(outcome.as_json())
        return
    say(outcome.summary)
    if sources := outcome.details.get("sources"):
        rows = (
            [s["id"], s["kind"], f"{s['read']:,}", f"{s['kept']:,}", describe_dropped(s["dropped"])]
            for s in sources
        )
        say_rows([["source", "kind", "read", "kept", "dropped"], *rows])


def _change(
    run: Callable[["Transaction", Any, "Progress"], "Outcome"], settings: "Settings", as_json: bool
) -> None:
    from peptarium_cli._progress_bars import ProgressBars

    with changing() as transaction:
        outcome = run(transaction, settings, ProgressBars())
    _show(outcome, as_json)


def _queue(
    workflow: str,
    values: Mapping[str, object],
    project: str | None,
    as_json: bool,
    paths: list[Path] | None = None,
) -> None:
    from peptarium.jobs._catalogue import submit
    from peptarium.workflows.facility._sharing import ensure_project
    from peptarium.workflows.importing._input_files import discover
    from peptarium.workflows.importing._uploads import upload_found
    from peptarium_cli._progress_bars import ProgressBars

    if project is None:
        raise InputError("A job belongs to a project. Give --project NAME with --queue.")
    finding = discover(paths, ProgressBars()) if paths else nullcontext()
    with finding as found, changing() as transaction:
        project_id = ensure_project(transaction, project)
        if found:
            values = {**values, "uploads": upload_found(transaction, project_id, found.files)}
        job_id = submit(transaction, project_id, workflow, values)
    announce_job(job_id, as_json)


def add(
    context: typer.Context,
    database: Name,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Tag tables, or .mtdb files.")
    ] = None,
    analyses: Annotated[
        list[int] | None,
        typer.Option("--analysis", metavar="ID", help="An analysis of any project. Repeatable."),
    ] = None,
    runs: Annotated[
        list[str] | None,
        typer.Option("--run", metavar="NAME", help="Only this run of the analyses. Repeatable."),
    ] = None,
    fdr: Fdr = None,
    description: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For `create`: what the database is for.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="For `add`: replace a run that is already in.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/tag-databases.md."
        ),
    ] = None,
    project: JobProject = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    from peptarium.workflows.tags._adding import add_to_database
    from peptarium.workflows.tags._settings import AddSettings, CreateSettings
    from peptarium.workflows.tags._tables import read_tables

    values = {
        "database": database,
        "analyses": analyses,
        "runs": runs,
        "fdr": fdr,
        "description": description,
        "replace": replace or None,
    }
    values = with_assignments(only_given(values), assignments or ())
    if queue:
        _queue(f"tags-{context.info_name}", values, project, as_json, files)
        return
    settings = (CreateSettings if context.info_name == "create" else AddSettings).checked(values)
    tables = read_tables(files or ())
    _change(partial(add_to_database, tables=tables), settings, as_json)


app.command("create", help="Make a tag database from analyses and tag tables.")(add)
app.command("add", help="Add analyses or tag tables to a tag database, as a new version.")(add)


@app.command()
def withdraw(
    database: Name,
    sources: Annotated[
        list[int],
        typer.Option("--source", metavar="ID", help="As `amt show` lists it. Repeatable."),
    ],
    as_json: Json = False,
) -> None:
    """Take runs or tables out of a tag database, as a new version."""
    from peptarium.workflows.tags._changes import withdraw_sources
    from peptarium.workflows.tags._settings import WithdrawSettings

    settings = WithdrawSettings.checked({"database": database, "sources": sources})
    _change(withdraw_sources, settings, as_json)


def exclude(
    context: typer.Context, database: Name, tags: Tags, reason: Reason, as_json: Json = False
) -> None:
    from peptarium.workflows.tags._changes import exclude_tags, restore_tags
    from peptarium.workflows.tags._settings import ExclusionSettings

    settings = ExclusionSettings.checked({"database": database, "tags": tags, "reason": reason})
    change = exclude_tags if context.info_name == "exclude" else restore_tags
    with changing() as transaction:
        outcome = change(transaction, settings)
    _show(outcome, as_json)


app.command("exclude", help="Keep tags from being matched, as a new version.")(exclude)
app.command("restore", help="Let excluded tags be matched again, as a new version.")(exclude)


@app.command()
def subset(
    database: Version,
    min_observations: Annotated[
        int | None, typer.Option(help="Keep the tags seen this often.")
    ] = None,
    min_confidence: Annotated[
        float | None, typer.Option(help="Keep the tags with this probability of being right.")
    ] = None,
    fdr: Fdr = None,
    into: Into = None,
    project: JobProject = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Narrow or widen a tag database, by observations, confidence or FDR."""
    from peptarium.workflows.tags._deriving import take_subset
    from peptarium.workflows.tags._settings import SubsetSettings

    limits = {"min_observations": min_observations, "min_confidence": min_confidence, "fdr": fdr}
    values = only_given({"database": database, "into": into} | limits)
    if queue:
        _queue("tags-subset", values, project, as_json)
    else:
        _change(take_subset, SubsetSettings.checked(values), as_json)


@app.command()
def merge(
    database: Version,
    other: Annotated[
        str, typer.Argument(metavar="OTHER[@VERSION]", help="The database to merge into it.")
    ],
    into: Into = None,
    project: JobProject = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Merge two tag databases, on the NET scale of the first."""
    from peptarium.workflows.tags._deriving import merge_databases
    from peptarium.workflows.tags._settings import MergeSettings

    values = only_given({"database": database, "other": other, "into": into})
    if queue:
        _queue("tags-merge", values, project, as_json)
    else:
        _change(merge_databases, MergeSettings.checked(values), as_json)


@app.command()
def validate(
    database: Version,
    analysis: Annotated[
        int, typer.Option(metavar="ID", help="Its searches are analysed again, by PMTF.")
    ],
    fdr: Annotated[float | None, typer.Option(help="By default the analysis's.")] = None,
    exclude: Annotated[
        bool, typer.Option("--exclude", help="Exclude the contradicted tags, as a new version.")
    ] = False,
    into: Annotated[
        str | None, typer.Option(metavar="NAME", help="Make a database of the confirmed tags.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of each tag's verdict.")
    ] = None,
    project: JobProject = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Test a tag database by PMTF: which tags do other runs confirm, and which contradict?"""
    from peptarium.workflows.tags._settings import ValidateSettings
    from peptarium.workflows.tags._validating import validate_database

    given = {"database": database, "analysis": analysis, "fdr": fdr, "into": into}
    values = only_given(given | {"exclude": exclude})
    if queue and out:
        raise InputError("--queue and --out do not go together. Leave one out.")
    if queue:
        _queue("tags-validate", values, project, as_json)
    else:
        _change(partial(validate_database, out=out), ValidateSettings.checked(values), as_json)


@app.command()
def delete(database: Name, as_json: Json = False) -> None:
    """Delete a tag database with all its versions, for good, unless a result uses one."""
    from peptarium.workflows.tags._changes import delete_database

    with changing() as transaction:
        name = delete_database(transaction, database).name
    answer(f"Tag database {name} is deleted for good.", as_json, name=name)
