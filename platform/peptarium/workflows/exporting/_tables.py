"""An analysis's tables as delimited text, for `export` and for downloads."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from peptarium.formats._table import table_lines
from peptarium.store import _listings
from peptarium.store._projects import Row
from peptarium.workflows._summary import Summary

# Column in the file: column of the listing.
_COLUMNS = {
    "psms": {
        **{name: name for name in ("run", "spectrum", "charge", "sequence", "peptidoform")},
        **{name: name for name in ("proteins", "q_value", "score", "engines")},
        "rule": "verdict",
        **{name: name for name in ("precursor_mz", "error_da", "error_ppm", "retention_seconds")},
    },
    "peptides": {
        **{name: name for name in ("sequence", "proteins", "q_value", "score", "label", "psms")},
        "psms_charge_1": "psms_1",
        "psms_charge_2": "psms_2",
        "psms_charge_3_or_more": "psms_3",
    },
    "proteins": {
        "group": "mark",
        "proteins": "accessions",
        **{name: name for name in ("description", "q_value", "score", "peptides")},
        **{name: name for name in ("own_peptides", "psms", "coverage", "family")},
    },
}


def accepted_listing(summary: Summary, table: str) -> sa.Select[Any]:
    return _listings.ordered(_listings.LISTINGS[table](summary.cut, _listings.Filters()))


def table_warnings(summary: Summary) -> list[str]:
    """All that someone who gets only a table should be told with it."""
    told = (
        summary.limitation,
        summary.why_nothing_passes,
        *summary.account.warnings,
        *summary.caveats(),
    )
    return list(dict.fromkeys(filter(None, told)))


def table_columns(
    summary: Summary, table: str, with_status: bool = False
) -> dict[str, Callable[[Row], object]]:
    columns: dict[str, Callable[[Row], object]] = {
        name: attrgetter(source) for name, source in _COLUMNS[table].items()
    }

    def best_score(engine: str) -> Callable[[Row], object]:
        return lambda row: row.best_scores.get(engine)

    if table == "peptides":
        columns |= {f"best_{e}_score": best_score(e) for e in sorted(summary.account.score_labels)}
    if with_status:
        columns |= {"decoy": attrgetter("is_decoy"), "passes_cut": attrgetter("accepted")}
    if summary.analysis.simulated:
        columns["data"] = lambda row: "simulated"
    return columns


def listing_lines(
    connection: sa.Connection,
    summary: Summary,
    table: str,
    listing: sa.Select[Any],
    delimiter: str = "\t",
    with_status: bool = False,
) -> Iterator[str]:
    columns = table_columns(summary, table, with_status)
    yield from table_lines([list(columns)], delimiter)
    rows = _listings.stream_rows(connection, listing)
    yield from table_lines(([get(row) for get in columns.values()] for row in rows), delimiter)
