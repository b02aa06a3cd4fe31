"""`named-sets`: filtered tables that a project keeps under a name."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, answer, changing, listing, print_json, say
from peptarium_cli.analyses import _row_options as rows

if TYPE_CHECKING:
    import sqlalchemy as sa

app = typer.Typer(help="Name, share and export filtered tables.", no_args_is_help=True)

Number = Annotated[int, typer.Argument(metavar="ID", help="The named set's number.")]
Name = Annotated[str, typer.Argument(help="A name that no other named set of the project has.")]


class Table(StrEnum):
    PSMS = "psms"
    PEPTIDES = "peptides"
    PROTEINS = "proteins"
    MATCHES = "matches"
    HITS = "hits"


def _report(connection: "sa.Connection", set_id: int, as_json: bool) -> None:
    from peptarium.workflows.views._named import existing_set, view_of

    named = existing_set(connection, set_id)
    view = view_of(connection, named)
    fdr, path = view.fdr(connection), f"/named-sets/{set_id}"
    if as_json:
        facts = ("id", "name", "analysis_id", "matching_id", "table_name", "arguments", "simulated")
        stored = {name: getattr(named, name) for name in facts}
        print_json(stored | {"path": path, "set_fdr": fdr.model_dump()})
        return
    say(f"Named set {set_id}{' (simulated)' * named.simulated}: {named.name}, at {path}")
    filters = ", ".join(f"{name}={value}" for name, value in named.arguments.items())
    say(f"The {view.table} of {named.source} {named.source_id}, with {filters}")
    say(fdr.paragraph)


@app.command()
def save(
    context: typer.Context,
    table: Annotated[Table, typer.Argument(help="The table; hits are those of a discovery.")],
    name: Name,
    analysis: Annotated[int | None, typer.Option(metavar="ID", help="The analysis.")] = None,
    matching: Annotated[
        int | None, typer.Option(metavar="ID", help="For matches: the matching.")
    ] = None,
    discovery: Annotated[
        int | None, typer.Option(metavar="ID", help="For hits: another than the newest.")
    ] = None,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the result's own.")] = None,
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
    as_json: Json = False,
) -> None:
    """Keep a filtered table under a name, and print its own FDR."""
    from peptarium.workflows.views._named import open_view, save_view

    source_id, other = (matching, analysis) if table == Table.MATCHES else (analysis, matching)
    if source_id is None or other is not None:
        raise InputError("Give --matching ID for matches, and --analysis ID for any other table.")
    given = {"fdr": fdr, "discovery": discovery, **rows.given_filters(context)}
    with changing() as transaction:
        view = open_view(transaction.connection, table.value, source_id, given)
        set_id = save_view(transaction, view, name)
    show_set(set_id, as_json)


@app.command("list")
def list_sets(
    project: Annotated[str, typer.Option(metavar="NAME", help="The project.")],
    as_json: Json = False,
) -> None:
    """List a project's named sets."""
    from peptarium.store.analyses._named_sets import list_named_sets
    from peptarium.workflows.facility._sharing import named_project

    with changing() as transaction:
        connection = transaction.connection
        found = list_named_sets(connection, named_project(connection, project))
    columns = ["id", "name", "table_name", "analysis_id", "matching_id", "arguments", "simulated"]
    listing("named_sets", found, columns, as_json)


@app.command("show")
def show_set(number: Number, as_json: Json = False) -> None:
    """Print a named set's filters and its own FDR."""
    with changing() as transaction:
        _report(transaction.connection, number, as_json)


@app.command()
def export(
    number: Number,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Tab-separated, unless named .csv.")],
    as_json: Json = False,
) -> None:
    """Write a named set's rows."""
    from peptarium._wording import count
    from peptarium.workflows.views._named import existing_set, save_rows, view_of

    with changing() as transaction:
        connection = transaction.connection
        view = view_of(connection, existing_set(connection, number))
        written, fdr = save_rows(connection, view, out), view.fdr(connection)
    if as_json:
        print_json({"file": str(out), "rows": written, "set_fdr": fdr.model_dump()})
    else:
        typer.echo(f"Wrote {count(written, 'row')} to {out}. {fdr.paragraph}", err=True)


@app.command()
def share(
    number: Number,
    label: Annotated[str, typer.Option(help="Who it is for.")] = "command line",
    days: Annotated[float, typer.Option(help="Days until it expires.")] = 30,
    as_json: Json = False,
) -> None:
    """Print a read-only link to the whole project, which lands on this set."""
    from peptarium.workflows.views._named import share_path

    with changing() as transaction:
        path = share_path(transaction, number, label, days)
    text = f"This lands on the set, and opens its whole project. Add it to the address: {path}"
    answer(text, as_json, path=path)


@app.command()
def rename(number: Number, name: Name, as_json: Json = False) -> None:
    """Rename a set. Its address stays the same."""
    from peptarium.workflows.views._named import rename_set

    with changing() as transaction:
        rename_set(transaction, number, name)
    answer(f"Named set {number} is renamed.", as_json, id=number)


@app.command()
def delete(number: Number, as_json: Json = False) -> None:
    """Delete a named set, but none of the results that it shows."""
    from peptarium.workflows.views._named import delete_set

    with changing() as transaction:
        delete_set(transaction, number)
    answer(f"Named set {number} is deleted.", as_json, id=number)
