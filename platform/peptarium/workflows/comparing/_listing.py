"""What only one of two analyses accepts, as rows and as a table."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.formats._table import table_lines
from peptarium.methods._differences import Fate
from peptarium.store._bulk import among
from peptarium.store._rows import Row, ordered
from peptarium.store.analyses import _listings
from peptarium.store.analyses._row_filters import Filters
from peptarium.workflows._summary import Summary
from peptarium.workflows.comparing._pairs import LEVELS, Level, Side


class Difference(NamedTuple):
    """`run`, `spectrum` and the other analysis's hit on that spectrum are for PSMs."""

    number: int
    run: str | None
    spectrum: str | None
    peptide: str | None
    proteins: list[str]
    score: float
    q_value: float | None
    reason: str
    other_number: int | None
    other_peptide: str | None
    other_is_decoy: bool | None
    other_q_value: float | None


def _rows(
    connection: sa.Connection, summary: Summary, level: Level, numbers: Iterable[int]
) -> list[Row]:
    listing = _listings.LISTINGS[level](summary.cut, Filters(show="all"))
    chosen = listing.where(among(listing.selected_columns["number"], numbers))
    return list(connection.execute(ordered(chosen)))


def list_differences(
    connection: sa.Connection, side: Side, level: Level, fates: pd.Series
) -> list[Difference]:
    """`fates` is some of `side.only(level)`."""
    partners = side.psms.loc[fates.index, "partner"].to_dict() if level == "psms" else {}
    others = _rows(connection, side.other, level, partners.values()) if partners else []
    by_number = {row.number: row for row in others}
    fate_of = fates.to_dict()

    def difference(row: Row) -> Difference:
        own, other = row._mapping, by_number.get(partners.get(row.number))
        return Difference(
            number=row.number,
            run=own.get("run"),
            spectrum=own.get("spectrum"),
            peptide=own.get("peptidoform") or own.get("sequence"),
            proteins=row.accessions if level == "proteins" else row.proteins,
            score=row.score,
            q_value=row.q_value,
            reason=Fate(fate_of[row.number]).name.lower(),
            other_number=other.number if other else None,
            other_peptide=other.peptidoform if other else None,
            other_is_decoy=other.is_decoy if other else None,
            other_q_value=other.q_value if other else None,
        )

    return list(map(difference, _rows(connection, side.summary, level, fates.index)))


def difference_lines(connection: sa.Connection, sides: list[Side], delimiter: str) -> Iterator[str]:
    is_simulated = any(side.summary.analysis.simulated for side in sides)
    header = ["level", "only_in", "lacking_in", *Difference._fields, *["data"] * is_simulated]
    yield from table_lines([header], delimiter)
    for side in sides:
        analyses = side.summary.analysis.id, side.other.analysis.id
        for level in LEVELS:
            rows = list_differences(connection, side, level, side.only(level))
            cells = ([level, *analyses, *row, *["simulated"] * is_simulated] for row in rows)
            yield from table_lines(cells, delimiter)
