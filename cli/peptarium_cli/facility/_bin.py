"""`bin`: deleting projects and their results, and bringing them back."""

from typing import Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, answer, changing, listing

app = typer.Typer(
    help="Delete projects, analyses, filtered sets and matchings, by way of the bin.",
    no_args_is_help=True,
)

Project = Annotated[str | None, typer.Option(metavar="NAME", help="A whole project.")]
Analysis = Annotated[int | None, typer.Option(metavar="ID", help="One analysis.")]
Set = Annotated[int | None, typer.Option("--set", metavar="ID", help="One filtered set.")]
Matching = Annotated[int | None, typer.Option(metavar="ID", help="One AMT matching.")]


def _target(project: str | None, **results: int | None) -> tuple[str, int]:
    from peptarium.workflows.facility._sharing import named_project

    if [project, *results.values()].count(None) != len(results):
        raise InputError(
            "Give either --project NAME or --analysis ID or --set ID or --matching ID."
        )
    if project is None:
        return next((kind, row_id) for kind, row_id in results.items() if row_id is not None)
    with changing() as transaction:
        return "project", named_project(transaction.connection, project, in_bin=True)


@app.command("list")
def list_bin(as_json: Json = False) -> None:
    """List what is in the bin."""
    from peptarium.store.facility._bin import list_binned

    with changing() as transaction:
        rows = list_binned(transaction.connection)
    listing("bin", rows, ["kind", "id", "project_name", "binned_at"], as_json)


@app.command()
def add(
    project: Project = None,
    analysis: Analysis = None,
    set_id: Set = None,
    matching: Matching = None,
    as_json: Json = False,
) -> None:
    """Move a project, an analysis, a filtered set or a matching to the bin."""
    from peptarium.workflows.facility._bin import move_to_bin

    kind, row_id = _target(project, analysis=analysis, set=set_id, matching=matching)
    with changing() as transaction:
        move_to_bin(transaction, kind, row_id)
    answer(f"The {kind} is in the bin.", as_json, kind=kind, id=row_id)


@app.command()
def restore(
    project: Project = None,
    analysis: Analysis = None,
    set_id: Set = None,
    matching: Matching = None,
    as_json: Json = False,
) -> None:
    """Take a project, an analysis, a filtered set or a matching out of the bin."""
    from peptarium.workflows.facility._bin import restore_from_bin

    kind, row_id = _target(project, analysis=analysis, set=set_id, matching=matching)
    with changing() as transaction:
        restore_from_bin(transaction, kind, row_id)
    answer(f"The {kind} is restored.", as_json, kind=kind, id=row_id)


@app.command()
def purge(
    project: Project = None,
    analysis: Analysis = None,
    set_id: Set = None,
    matching: Matching = None,
    as_json: Json = False,
) -> None:
    """Delete for good something that is in the bin."""
    from peptarium.store._archive import Archive
    from peptarium.store.facility._audit import command_line_actor
    from peptarium.workflows.facility._bin import delete_for_good

    kind, row_id = _target(project, analysis=analysis, set=set_id, matching=matching)
    delete_for_good(Archive.from_environment(), command_line_actor(), kind, row_id)
    answer(f"The {kind} is deleted for good.", as_json, kind=kind, id=row_id)
