"""What the pages of tag databases read from the request, and the frame that they share."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

import pandas as pd
import sqlalchemy as sa
from flask import Response, abort, render_template
from werkzeug.exceptions import NotFound

from peptarium.formats._table import table_lines
from peptarium.store._rows import Row, ordered
from peptarium.store.amt import _tag_listings, _tags
from peptarium.store.amt._tag_listings import Show, TagFilters
from peptarium.web._access import Need, visitor
from peptarium.web._attachments import tsv_download
from peptarium.web._request import choice_argument, integer_argument, number_argument, text_argument
from peptarium.workflows.exporting._files import safe_name
from peptarium.workflows.tags._overview import Overview

PREFIX = "/tag-databases"
DATABASE = "/<number:database_number>"
SORTABLE = ("number", "name", "mass", "net", "net_sd", "observations", "confidence", "q_value")
EXPORT_FORMATS = ("tsv", "csv")
LIMITS = ("min_observations", "min_confidence", "min_mass", "max_mass", "min_net", "max_net")


def may_read(project_id: int | None) -> bool:
    return visitor().may(Need.READER, project_id)


def requested_version(connection: sa.Connection, database_number: int) -> Row:
    return numbered_version(connection, database_number, integer_argument("version"))


def numbered_version(connection: sa.Connection, database_number: int, number: int | None) -> Row:
    """The latest for None."""
    for version in _tags.list_versions(connection, database_number):
        if number in (None, version.number):
            return version
    raise NotFound("There is no such tag database, or it has no such version.")


def requested_overview(connection: sa.Connection, database_number: int) -> Overview:
    return Overview.load(connection, requested_version(connection, database_number), may_read)


def requested_tags(version: Row) -> sa.Select[Any]:
    filters = TagFilters(
        choice_argument("show", get_args(Show)) or "usable",
        text_argument("q"),
        **{name: number_argument(name) for name in LIMITS},
    )
    return ordered(
        _tag_listings.listing(version.id, filters),
        choice_argument("sort", SORTABLE) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


def requested_tag(connection: sa.Connection, version: Row, number: int) -> Row:
    if (found := _tags.find_tag(connection, version.id, number=number)) is None:
        abort(404, "This version of the database has no such tag.")
    return found


def plain_rows(frame: pd.DataFrame) -> list[Any]:
    """Rows with attributes, in which what is unknown is None."""
    return list(frame.astype(object).where(frame.notna(), None).itertuples(index=False))


def database_page(connection: sa.Connection, template: str, version: Row, **values: object) -> str:
    latest = numbered_version(connection, version.tag_database_id, None)
    return render_template(template, database=version, latest=latest, **values)


def table_of(
    version: Row,
    subject: str,
    columns: Sequence[str],
    rows: Iterable[object],
    simulated: bool = False,
) -> Response:
    """A download of these attributes of each row. The rows are read as it is sent."""

    def cells() -> Iterable[Sequence[object]]:
        yield columns
        yield from ([getattr(row, column) for column in columns] for row in rows)

    stem = f"{safe_name(version.name)}-v{version.number}-{subject}"
    return tsv_download(table_lines(cells(), "\t"), stem, simulated or version.simulated)
