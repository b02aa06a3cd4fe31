"""Named sets: making one from a table, opening it, and renaming, sharing or deleting it."""

from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium.store._rows import Row
from peptarium.store.analyses._named_sets import find_named_set
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, tsv_download
from peptarium.web._changes import change, field, full_address, number_field
from peptarium.web._request import archive, integer_argument, requested_project
from peptarium.workflows.views import _named
from peptarium.workflows.views._view import View

pages = Blueprint("named_sets", __name__)

ROUTE = "/named-sets/<number:named_set_id>"
OF_ANALYSIS = "<any(psms, peptides, proteins, hits):table>"


def requested_named_set(connection: sa.Connection, set_id: int) -> Row:
    return find_named_set(connection, set_id) or abort(404, "What this set filters is in the bin.")


def _table_url(table: str, source_id: int, arguments: dict[str, Any]) -> str:
    if table == "matches":
        return url_for("matchings.matches", matching_id=source_id, **arguments)
    endpoint = "discoveries.listing" if table == "hits" else "tables.page"
    return url_for(endpoint, analysis_id=source_id, table=table, **arguments)


def _address(named: Row) -> str:
    return full_address(url_for("named_sets.page", named_set_id=named.id))


def view_values(connection: sa.Connection, view: View) -> dict[str, Any]:
    """What views.html needs. The URL's `set` is named only while the table is still that set."""
    named = find_named_set(connection, integer_argument("set") or 0)
    shown = (view.table, view.source_id, view.row_arguments)
    if named and shown != (named.table_name, named.source_id, View.of_rows(named.arguments)):
        named = None
    return {
        "filtered": view,
        "set_fdr": view.fdr(connection),
        "named": named,
        "address": named and _address(named),
    }


def _save(table: str, source_id: int) -> ResponseReturnValue:
    given = {name: value for name, value in request.args.items() if name in _named.ARGUMENTS[table]}
    target = _table_url(table, source_id, given)
    with change("The set is saved. Every reader of the project can open it.") as transaction:
        view = _named.open_view(transaction.connection, table, source_id, given)
        set_id = _named.save_view(transaction, view, field("name"))
        target = url_for("named_sets.page", named_set_id=set_id)
    return redirect(target)


@pages.post(f"/analyses/<number:analysis_id>/{OF_ANALYSIS}/named-sets")
@needs(Need.EDITOR)
def save(analysis_id: int, table: str) -> ResponseReturnValue:
    return _save(table, analysis_id)


@pages.post("/matchings/<number:matching_id>/matches/named-sets")
@needs(Need.EDITOR)
def save_matches(matching_id: int) -> ResponseReturnValue:
    return _save("matches", matching_id)


@pages.get(ROUTE)
@needs(Need.READER)
def page(named_set_id: int) -> ResponseReturnValue:
    with archive().reading() as connection:
        named = requested_named_set(connection, named_set_id)
    arguments = named.arguments | {"set": named.id}
    return redirect(_table_url(named.table_name, named.source_id, arguments))


@pages.get(f"{ROUTE}/rows.tsv")
@needs(Need.READER)
def download(named_set_id: int) -> Response:
    with archive().reading() as connection:
        named = requested_named_set(connection, named_set_id)
        view = _named.view_of(connection, named)
    stem = f"named-set-{named.id}-{view.table}"
    return tsv_download(read_while_sent(view.lines), stem, named.simulated)


def _settings(set_id: int, link: str | None = None) -> str:
    with archive().reading() as connection:
        named = requested_named_set(connection, set_id)
        project = requested_project(connection, named.project_id)
    return render_template(
        "analyses/named_set.html",
        project=project,
        named=named,
        address=_address(named),
        secret=link,
    )


@pages.get(f"{ROUTE}/settings")
@needs(Need.EDITOR)
def settings(named_set_id: int) -> str:
    return _settings(named_set_id)


@pages.post(f"{ROUTE}/name")
@needs(Need.EDITOR)
def rename(named_set_id: int) -> ResponseReturnValue:
    with change("The set is renamed. Its address stays the same.") as transaction:
        _named.rename_set(transaction, named_set_id, field("name"))
    return redirect(url_for("named_sets.settings", named_set_id=named_set_id))


@pages.post(f"{ROUTE}/links")
@needs(Need.OWNER)
def add_link(named_set_id: int) -> str:
    link = None
    with change() as transaction:
        path = _named.share_path(transaction, named_set_id, field("label"), number_field("days"))
        link = full_address(request.script_root + path)
    return _settings(named_set_id, link)


@pages.post(f"{ROUTE}/delete")
@needs(Need.EDITOR)
def delete(named_set_id: int) -> ResponseReturnValue:
    with archive().reading() as connection:
        project_id = requested_named_set(connection, named_set_id).project_id
    with change("The named set is deleted. The results are untouched.") as transaction:
        _named.delete_set(transaction, named_set_id)
    return redirect(url_for("sets.of_project", project_id=project_id))
