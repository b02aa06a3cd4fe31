"""The `amt` commands that read tag databases."""

from pathlib import Path
from typing import Annotated

import typer

from peptarium_cli._terminal import Json, answer, changing, print_json
from peptarium_cli.amt._tag_changes import Version

app = typer.Typer()


@app.command("list")
def list_databases(as_json: Json = False) -> None:
    """List the tag databases, each by its latest version."""
    from peptarium.store.amt import _tags
    from peptarium.workflows.tags._overview import version_facts
    from peptarium_cli.amt._tag_reports import say_databases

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
    from peptarium_cli.amt._tag_reports import say_overview

    with changing() as transaction:
        version = named_version(transaction.connection, database)
        overview = Overview.load(transaction.connection, version, may_read=lambda _: True)
    if as_json:
        print_json(overview.as_json())
    else:
        say_overview(overview)


@app.command()
def diff(
    old: Annotated[str, typer.Argument(metavar="OLD[@VERSION]", help="A version.")],
    new: Annotated[
        str | None,
        typer.Argument(metavar="[NEW[@VERSION]]", help="Without it: what OLD itself changed."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of the tags that differ.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compare two versions of a tag database, or two databases."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.tags._differences import compare_named
    from peptarium_cli.amt._tag_reports import say_difference

    with changing() as transaction:
        difference = compare_named(transaction.connection, old, new)
    if out is not None:
        save_table(out, difference.lines)
    if as_json:
        print_json(difference.as_json())
    else:
        say_difference(difference)


@app.command()
def export(
    database: Version,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .tsv or .csv, which may end in .gz.")
    ],
    as_json: Json = False,
) -> None:
    """Write a version's tags as a table, without the excluded."""
    from peptarium._wording import count
    from peptarium.workflows.tags._export import export_tags

    with changing() as transaction:
        tags = export_tags(transaction.connection, database, out)
    answer(f"Wrote {count(tags, 'tag')} to {out}", as_json, file=str(out), tags=tags)
