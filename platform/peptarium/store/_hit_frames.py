"""The queries and peptidoforms of an analysis's hits, as frames to be joined in memory.

For a whole analysis that is several times as quick as the server's joins, which it plans on
estimates that are far too low.
"""

from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import looked_up, read_columns
from peptarium.store._tables import query
from peptarium.store.analyses._analysis_tables import analysis_hit, analysis_search

QUERY_KEY = ["search_id", "query_number"]


def queries_of(connection: sa.Connection, searches: sa.Select[Any], *names: str) -> pd.DataFrame:
    """`QUERY_KEY` and these columns, of every query of these searches."""
    columns = query.c.search_id, query.c.number.label("query_number"), *query.c[names]
    statement = sa.select(*columns).where(looked_up(query.c.search_id, searches))
    return read_columns(connection, statement)


def searches_of(analysis_id: int) -> sa.Select[Any]:
    own = analysis_search.c
    return sa.select(own.search_id).where(own.analysis_id == analysis_id)


def hits_of(analysis_id: int) -> sa.Select[Any]:
    """`QUERY_KEY` and `psm_number` of each hit that competed for a PSM."""
    own = analysis_hit.c
    return sa.select(*own[*QUERY_KEY, "psm_number"]).where(own.analysis_id == analysis_id)


def by_id(
    connection: sa.Connection, table: sa.Table, ids: sa.Select[Any], value: sa.ColumnElement[Any]
) -> pd.Series:
    """A value of each of these rows of a table that all projects share."""
    statement = sa.select(table.c.id, value.label("value")).where(looked_up(table.c.id, ids))
    return read_columns(connection, statement).set_index("id")["value"]
