"""The `amt` commands that read tag databases."""

import typer

from peptarium_cli._tag_changes import Version
from peptarium_cli._terminal import Json, changing, print_json

app = typer.Typer()


@app.command("list")
def list_databases(as_json: Json = False) -> None:
    """List the tag databases, each by its latest version."""
    from peptarium.store import _tags
    from peptarium.workflows.tags._overview import version_facts
    from peptarium_cli._tag_reports import say_databases

    with changing() as transaction:
        latest = _tags.list_databases(transaction.connection)
    if as_json:
        print_json({"tag_databases": list(map(version_facts, latest))})
    else:
        say_databases(latest)


@app.command()
def show(database: Version, as_json: Json = False) -> None:
    """Show a tag database's sources, their alignment, its FDR, exclusions and versions."""
    from peptarium.workflows.tags._naming import named_version
    from peptarium.workflows.tags._overview import Overview
    from peptarium_cli._tag_reports import say_overview

    with changing() as transaction:
        version = named_version(transaction.connection, database)
        overview = Overview.load(transaction.connection, version, may_read=lambda _: True)
    if as_json:
        print_json(overview.as_json())
    else:
        say_overview(overview)
