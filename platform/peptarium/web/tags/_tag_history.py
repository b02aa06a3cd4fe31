"""Who changed a tag database, and how two of its versions differ."""

from collections import Counter
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa
from flask import Blueprint, Response

from peptarium.store._rows import Row
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive, choice_argument, integer_argument
from peptarium.web.tags._tag_request import (
    DATABASE,
    PREFIX,
    database_page,
    numbered_version,
    plain_rows,
    requested_overview,
    requested_version,
    table_of,
)
from peptarium.workflows.tags._differences import CHANGES, Difference, compare_versions

pages = Blueprint("tag_history", __name__, url_prefix=PREFIX)

LISTED_CHANGES = tuple(change for change in CHANGES if change != "unchanged")


class Compared(NamedTuple):
    """`tags` are those of the difference that the request asks for."""

    old: Row
    new: Row
    difference: Difference
    tags: pd.DataFrame


def requested_comparison(connection: sa.Connection, database_number: int) -> Compared:
    new, since = requested_version(connection, database_number), integer_argument("since")
    number = max(new.number - 1, 1) if since is None else since
    old = numbered_version(connection, database_number, number)
    difference = compare_versions(connection, old, new)
    tags = difference.tags
    if change := choice_argument("change", LISTED_CHANGES):
        tags = tags[tags["change"] == change]
    return Compared(old, new, difference, tags)


@pages.get(f"{DATABASE}/history")
@needs(Need.ACCOUNT)
def page(database_number: int) -> str:
    with archive().reading() as connection:
        overview = requested_overview(connection, database_number)
        return database_page(connection, "tags/history.html", overview.version, overview=overview)


@pages.get(f"{DATABASE}/differences")
@needs(Need.ACCOUNT)
def differences(database_number: int) -> str:
    with archive().reading() as connection:
        compared = requested_comparison(connection, database_number)
        paging = requested_paging(len(compared.tags))
        kinds = Counter(compared.difference.tags["change"])
        return database_page(
            connection,
            "tags/differences.html",
            compared.new,
            old=compared.old,
            difference=compared.difference,
            kinds=kinds,
            kind_titles=[(kind, kind.capitalize()) for kind in kinds],
            rows=plain_rows(compared.tags.iloc[paging.shown]),
            paging=paging,
        )


@pages.get(f"{DATABASE}/differences.tsv")
@needs(Need.ACCOUNT)
def download(database_number: int) -> Response:
    with archive().reading() as connection:
        old, new, _, tags = requested_comparison(connection, database_number)
    return table_of(new, f"since-v{old.number}", list(tags.columns), plain_rows(tags))
