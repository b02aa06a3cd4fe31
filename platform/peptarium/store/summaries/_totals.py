"""How many rows a table of an analysis shows, and among which numbers they lie."""

import sqlalchemy as sa

from peptarium.store._remembering import remembered
from peptarium.store._rows import count_rows
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import LISTINGS
from peptarium.store.analyses._row_filters import Filters, Show
from peptarium.store.summaries._fdr_steps import LEVELS, Level
from peptarium.store.summaries._tallies import FixedTally


def _level(cut: Cut, table: str) -> Level:
    return {"psms": cut.psms, "peptides": cut.peptides, "proteins": cut.groups}[table]


@FixedTally
def row_counts(connection: sa.Connection, cut: Cut) -> dict[str, int]:
    return {
        name: count_rows(connection, table.select().where(table.c.analysis_id == cut.analysis_id))
        for name, table in LEVELS.items()
    }


@remembered(most=256)
def _count(connection: sa.Connection, cut: Cut, table: str, filters: Filters) -> int:
    listing = LISTINGS[table](cut, filters).where(number_range(cut, table, filters.show))
    return count_rows(connection, listing)


def total_rows(connection: sa.Connection, cut: Cut, table: str, filters: Filters) -> int:
    if filters != Filters(show=filters.show) or filters.show == "entrapment":
        return _count(connection, cut, table, filters)
    level = _level(cut, table)
    passing = {"accepted": level.targets, "decoys": level.decoys}
    if filters.show in passing:
        return passing[filters.show]
    rows = row_counts(connection, cut)[table]
    return rows if filters.show == "all" else rows - sum(passing.values())


def number_range(cut: Cut, table: str, show: Show) -> sa.ColumnElement[bool]:
    """True of every row that is shown. It lets the index leap over those that cannot be."""
    level = _level(cut, table)
    number: sa.Column[int] = LEVELS[table].c.number
    if show in ("accepted", "decoys", "entrapment"):
        return number <= level.last_number
    all_before_pass = level.last_number == level.targets + level.decoys
    return number > level.last_number if show == "rejected" and all_before_pass else sa.true()
