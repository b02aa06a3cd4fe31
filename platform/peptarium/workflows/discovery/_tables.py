"""A discovery's tables and its MS BLAST query, as text and as files."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import sqlalchemy as sa

from peptarium.formats._table import table_lines
from peptarium.store._rows import stream_rows
from peptarium.store.discovery import _discoveries
from peptarium.workflows.discovery._account import FunnelStep
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.exporting._files import Part, blaming, distinct_names, save_folder

_SEQUENCE = "charge precursor_mz tool rank sequence peptidoform probabilities reliability"
_SUPPORT = "accession description peptides spectra best_score"
# By table: its rows, and its columns.
_LISTED: dict[str, tuple[Callable[[int], sa.Select[Any]], str]] = {
    "groups": (_discoveries.group_listing, f"group route {_SUPPORT}"),
    "proteins": (_discoveries.protein_listing, f"group route source {_SUPPORT} analysis_group"),
    "hits": (
        _discoveries.hit_listing,
        "run spectrum protein start end score group route query query_start aligned_query "
        "aligned_protein tool peptidoform reliability",
    ),
    "sequences": (_discoveries.sequence_listing, f"run spectrum {_SEQUENCE} is_reliable fate"),
    "spectra": (_discoveries.spectrum_listing, "run spectrum quality fate"),
}
TABLES = (*_LISTED, "funnel")


def _rows(
    connection: sa.Connection, found: Discovery, name: str, listing: sa.Select[Any] | None
) -> Iterator[Iterable[object]]:
    """The header comes first."""
    if name == "funnel":
        yield FunnelStep._fields
        yield from found.account.funnel
        return
    listing_of, header = _LISTED[name]
    listing = listing_of(found.stored.id) if listing is None else listing
    columns = listing.selected_columns
    group = "group_number" if "group_number" in columns else "number"
    chosen = (columns[group if title == "group" else title] for title in header.split())
    order = columns.get("number", columns.get("spectrum_id"))
    yield header.split()
    yield from stream_rows(connection, listing.with_only_columns(*chosen).order_by(order))


def table_text(
    connection: sa.Connection,
    found: Discovery,
    name: str,
    delimiter: str = "\t",
    listing: sa.Select[Any] | None = None,
) -> Iterator[str]:
    """`listing` gives other rows than all of the table's, or another order."""
    rows, is_simulated = _rows(connection, found, name, listing), found.stored.simulated
    yield from table_lines([[*next(rows), *["data"] * is_simulated]], delimiter)
    yield from table_lines(([*row, *["simulated"] * is_simulated] for row in rows), delimiter)


def _written(lines: Callable[[], Iterable[str]], file: BinaryIO) -> int:
    return sum(file.write(line.encode()) > 0 for line in lines())


def discovery_files(connection: sa.Connection, found: Discovery) -> list[Part]:
    """The tables, and each run's query."""
    texts: dict[str, Callable[[], Iterable[str]]] = {
        f"{name}.tsv": partial(table_text, connection, found, name) for name in TABLES
    }
    queries = _discoveries.ms_blast_queries(connection, found.stored.id)
    for name, query in zip(distinct_names(queries), queries.values(), strict=True):
        texts[f"{name}.msblast.txt"] = partial(list, [query + "\n"])
    return [Part(name, partial(_written, lines)) for name, lines in texts.items()]


def save_discovery(connection: sa.Connection, found: Discovery, folder: Path) -> list[Path]:
    parts = discovery_files(connection, found)
    with blaming(folder):
        save_folder(folder, parts)
    return [folder / part.name for part in parts]
