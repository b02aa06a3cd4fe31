"""Named sets: filtered tables that a project keeps under a name."""

from datetime import datetime
from typing import Literal

import sqlalchemy as sa
from flask import Response
from pydantic import Field

from peptarium.store.analyses._named_sets import list_named_sets
from peptarium.web._access import Need, actor, needs
from peptarium.web._request import archive
from peptarium.web.analyses._named_sets import ROUTE, download, requested_named_set
from peptarium.web.api._replies import Body, Items, Reply, replies, version_1
from peptarium.workflows.views import _named
from peptarium.workflows.views._set_fdr import SetFdr

pages = version_1("named_sets")


class NamedSet(Reply):
    id: int
    name: str
    project_id: int
    analysis_id: int | None
    matching_id: int | None
    table_name: str
    arguments: dict[str, str]
    """With these, the table's own route gives the set's rows."""
    actor: str
    created_at: datetime
    simulated: bool


class NamedSetDetail(NamedSet):
    set_fdr: SetFdr


class SetName(Body):
    name: str


class NewMatchSet(SetName):
    arguments: dict[str, str | int | float] = Field(default_factory=dict)
    """The threshold, filters and order, as the table's own route takes them."""


class NewNamedSet(NewMatchSet):
    table_name: Literal["psms", "peptides", "proteins", "hits"]


def _detail(connection: sa.Connection, set_id: int) -> NamedSetDetail:
    named = requested_named_set(connection, set_id)
    return NamedSetDetail.of(named, set_fdr=_named.view_of(connection, named).fdr(connection))


def _save(table: str, source_id: int, new: NewMatchSet) -> NamedSetDetail:
    with archive().transaction(actor()) as transaction:
        view = _named.open_view(transaction.connection, table, source_id, new.arguments)
        return _detail(transaction.connection, _named.save_view(transaction, view, new.name))


@pages.get("/projects/<number:project_id>/named-sets")
@needs(Need.READER)
@replies()
def of_project(project_id: int) -> Items[NamedSet]:
    """A project's named sets, by name."""
    with archive().reading() as connection:
        return Items(items=NamedSet.each(list_named_sets(connection, project_id)))


@pages.post("/analyses/<number:analysis_id>/named-sets")
@needs(Need.EDITOR)
@replies(body=NewNamedSet, status=201)
def save(analysis_id: int) -> NamedSetDetail:
    """Name a filtered table of an analysis, or the hits of one of its discoveries."""
    new = NewNamedSet.from_request()
    return _save(new.table_name, analysis_id, new)


@pages.post("/matchings/<number:matching_id>/named-sets")
@needs(Need.EDITOR)
@replies(body=NewMatchSet, status=201)
def save_matches(matching_id: int) -> NamedSetDetail:
    """Name a filtered table of a matching's matches."""
    return _save("matches", matching_id, NewMatchSet.from_request())


@pages.get(ROUTE)
@needs(Need.READER)
@replies()
def one(named_set_id: int) -> NamedSetDetail:
    """A named set, with its own FDR."""
    with archive().reading() as connection:
        return _detail(connection, named_set_id)


@pages.get(f"{ROUTE}/rows.tsv")
@needs(Need.READER)
@replies()
def rows(named_set_id: int) -> Response:
    """A named set's rows, tab-separated."""
    response = download(named_set_id)
    # As the API describes all its files.
    response.mimetype = "application/octet-stream"
    return response


@pages.patch(ROUTE)
@needs(Need.EDITOR)
@replies(body=SetName)
def rename(named_set_id: int) -> NamedSet:
    """Rename a set."""
    name = SetName.from_request().name
    with archive().transaction(actor()) as transaction:
        _named.rename_set(transaction, named_set_id, name)
        return NamedSet.of(requested_named_set(transaction.connection, named_set_id))
