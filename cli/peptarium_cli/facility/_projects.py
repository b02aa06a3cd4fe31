"""`projects`: members, share links, run facts and the audit log."""

from pathlib import Path
from typing import Annotated

import typer

from peptarium_cli._terminal import Json, answer, changing, listing, print_json, say

app = typer.Typer(help="Manage projects and who may read them.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="PROJECT", help="The project's name.")]
User = Annotated[str, typer.Argument(metavar="USER", help="The account's name.")]


@app.command("list")
def list_projects(as_json: Json = False) -> None:
    """List the projects."""
    from peptarium.store.imported import _projects

    with changing() as transaction:
        rows = _projects.list_projects(transaction.connection, None)
    listing("projects", rows, ["id", "name", "runs", "analyses"], as_json)


def _set_member(project: str, user: str, role: str | None, as_json: bool) -> None:
    from peptarium.store.facility._accounts import list_members
    from peptarium.workflows.facility import _sharing

    with changing() as transaction:
        project_id = _sharing.named_project(transaction.connection, project)
        _sharing.set_member(transaction, project_id, user, role)
        members = list_members(transaction.connection, project_id)
    listing("members", members, ["name", "role"], as_json)


@app.command()
def grant(
    project: Name,
    user: User,
    role: Annotated[str, typer.Option(help="viewer, editor or owner.")] = "viewer",
    as_json: Json = False,
) -> None:
    """Give an account a role in a project."""
    _set_member(project, user, role, as_json)


@app.command()
def revoke(project: Name, user: User, as_json: Json = False) -> None:
    """Take an account's role away."""
    _set_member(project, user, None, as_json)


@app.command()
def share(
    project: Name,
    label: Annotated[str, typer.Option(help="Who it is for.")] = "command line",
    days: Annotated[float, typer.Option(help="Days until it expires.")] = 30,
    as_json: Json = False,
) -> None:
    """Print a read-only link to a project."""
    from peptarium.workflows.facility import _sharing

    with changing() as transaction:
        project_id = _sharing.named_project(transaction.connection, project)
        path = f"/shared/{_sharing.issue_share_token(transaction, project_id, label, days)}"
    answer(f"To read the project, add this to the server's address: {path}", as_json, path=path)


@app.command()
def links(
    project: Name,
    revoke: Annotated[
        int | None, typer.Option(metavar="ID", min=1, max=2**31 - 1, help="Revoke this one.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List a project's share links."""
    from peptarium.store.facility._accounts import Kind, list_credentials
    from peptarium.workflows.facility import _sharing

    with changing() as transaction:
        project_id = _sharing.named_project(transaction.connection, project)
        if revoke is not None:
            _sharing.revoke_share(transaction, project_id, revoke)
        rows = list_credentials(transaction.connection, Kind.SHARE, project_id=project_id)
    listing("links", rows, ["id", "label", "expires_at"], as_json)


@app.command()
def facts(
    project: Name,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A sample sheet or SDRF file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List each run's sample, fraction, instrument and date, or set them from a file."""
    from peptarium._wording import count
    from peptarium.formats._sample_sheet import FACTS
    from peptarium.formats._source import Source
    from peptarium.store.imported._projects import list_runs
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.importing._facts import apply_sheet
    from peptarium_cli._reports import say_remarks

    with changing() as transaction:
        project_id = named_project(transaction.connection, project)
        report = apply_sheet(transaction, project_id, Source(file)) if file else None
        runs = list_runs(transaction.connection, project_id)
    if report is None:
        listing("runs", runs, ["name", *FACTS], as_json)
    elif as_json:
        print_json(report.as_json())
    else:
        say(f"Changed {count(len(report.changes), 'fact')}")
        for change in report.changes:
            say(f"  {change}")
        if rows := [f"{row.names[0]} (line {row.line})" for row in report.rows_without_run]:
            say(f"Rows without a run: {', '.join(rows)}")
        if report.runs_without_row:
            say(f"Runs without a row: {', '.join(report.runs_without_row)}")
        say_remarks([], report.warnings)


@app.command()
def history(
    project: Annotated[
        str | None, typer.Argument(metavar="[PROJECT]", help="By default, all.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print the audit log of one project, or of the whole archive."""
    from peptarium.store.facility._audit import list_events
    from peptarium.workflows.facility._sharing import named_project

    with changing() as transaction:
        connection = transaction.connection
        project_id = named_project(connection, project, in_bin=True) if project else None
        events = list_events(connection, project_id, limit=None)[::-1]
    listing("events", events, ["created_at", "actor", "action", "detail", "project_name"], as_json)
