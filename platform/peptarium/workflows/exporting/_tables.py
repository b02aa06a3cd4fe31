"""An analysis's tables as delimited text, for `export` and for downloads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, BinaryIO

import sqlalchemy as sa

from peptarium._wording import marked_name
from peptarium.formats._table import table_lines
from peptarium.store._rows import Row, ordered, stream_rows
from peptarium.store.analyses import _listings
from peptarium.store.analyses._row_filters import Filters
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._files import Part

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


def file_stem(summary: Summary) -> str:
    return marked_name(f"analysis-{summary.analysis.id}", summary.analysis.simulated)


def table_part(
    summary: Summary, name: str, rows: Iterable[Sequence[object]], delimiter: str = "\t"
) -> Part:
    """A table of an analysis whose first row has the headings."""
    if summary.analysis.simulated:
        rows = ([*row, "simulated" if at else "data"] for at, row in enumerate(rows))

    def write(file: BinaryIO) -> int:
        return sum(bool(file.write(line.encode())) for line in table_lines(rows, delimiter)) - 1

    return Part(f"{file_stem(summary)}-{name}.tsv", write)


def accepted_listing(summary: Summary, table: str) -> sa.Select[Any]:
    return ordered(_listings.LISTINGS[table](summary.cut, Filters()))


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
    summary: Summary, table: str, with_status: bool = False, listing: sa.Select[Any] | None = None
) -> dict[str, Callable[[Row], object]]:
    columns: dict[str, Callable[[Row], object]] = {
        name: attrgetter(source) for name, source in _COLUMNS[table].items()
    }

    def best_score(engine: str) -> Callable[[Row], object]:
        return lambda row: row.best_scores.get(engine)

    if table == "peptides":
        columns |= {f"best_{e}_score": best_score(e) for e in sorted(summary.account.score_labels)}
    if table != "proteins" and summary.has_posterior_errors:
        columns["posterior_error"] = attrgetter("posterior_error")
    if table == "psms" and (filters := summary.account.accurate_mass):
        measured = {name: name for name in ("residual_ppm", "individual_fdr", "intensity")}
        measured |= {"tag": "tag_name", "net_error": "net_error"} if filters.tags else {}
        columns |= {name: attrgetter(source) for name, source in measured.items()}
    if summary.account.entrapment is not None:
        columns["is_entrapment"] = attrgetter("is_entrapment")
    if listing is not None and "matching_psms" in listing.selected_columns:
        columns["matching_psms"] = attrgetter("matching_psms")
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
    columns = table_columns(summary, table, with_status, listing)
    yield from table_lines([list(columns)], delimiter)
    rows = stream_rows(connection, listing)
    yield from table_lines(([get(row) for get in columns.values()] for row in rows), delimiter)
