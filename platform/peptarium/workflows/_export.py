"""An analysis's tables as delimited text, for `export` and for downloads."""

import gzip
import uuid
from collections.abc import Callable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.formats._table import table_lines
from peptarium.store import _listings
from peptarium.store._archive import Archive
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
    told = (summary.why_nothing_passes, *summary.account.warnings, *summary.caveats())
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


def export_table(
    archive: Archive, analysis_id: int, table: str, out: Path, fdr: float | None = None
) -> tuple[Summary, int]:
    """Write the accepted targets, and return how many. `out` appears whole or not at all."""
    name = out.name.lower().removesuffix(".gz")
    if name.endswith((".xlsx", ".xls", ".json", ".parquet")):
        raise InputError(f"{out}: that format is not written. End the name with .tsv or .csv.")
    # A pipe or a device cannot be replaced, only written to.
    in_place = out.exists() and not out.is_file()
    draft = out if in_place else out.resolve().with_name(f".{uuid.uuid4().hex}.part")
    opener = gzip.open if out.suffix.lower() == ".gz" else open
    with archive.reading() as connection:
        summary = Summary.load(connection, analysis_id, fdr)
        listing = accepted_listing(summary, table)
        delimiter = "," if name.endswith(".csv") else "\t"
        rows = -1
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            with opener(draft, "wt", encoding="utf-8", newline="") as file:
                for line in listing_lines(connection, summary, table, listing, delimiter):
                    file.write(line)
                    rows += 1
            if not in_place:
                draft.replace(out.resolve())
        except OSError as error:
            raise InputError(f"{out}: {error.strerror}. Choose another --out.") from error
        finally:
            if not in_place and draft.exists():
                draft.unlink()
    return summary, rows
