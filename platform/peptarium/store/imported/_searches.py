"""Searches, their queries and their PSMs."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import Insert, distinct_on, insert

from peptarium.store._bulk import among, copy_frame, copy_rows, read_columns, refresh_statistics
from peptarium.store._tables import peptide, peptidoform, psm, query, run, search, spectrum
from peptarium.store.imported._spectra import nearest_by_precursor

_ROW_COLUMNS = (
    *("query_number", "hit_number", "rank", "engine_mass", "matched_ions", "total_ions"),
    *("scores", "proteins", "sequence", "proforma", "mass", "shift_positions", "shift_masses"),
)
_STAGED_COLUMNS = ("search_id", *_ROW_COLUMNS)
# The values of _ROW_COLUMNS, with the arrays encoded.
PsmRow: TypeAlias = tuple[object, ...]

_staged = sa.Table(
    "staged_psm",
    sa.MetaData(),
    *(
        sa.Column(name, next(t.c[name].type for t in (psm, peptidoform, peptide) if name in t.c))
        for name in _STAGED_COLUMNS
    ),
    prefixes=["TEMPORARY"],
)


class PsmStaging:
    """Holds an import's PSMs until its end.

    Peptides are shared by the whole archive. Adding them once, in sorted order, means that
    concurrent imports wait for each other's but cannot deadlock.
    """

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self.count = 0
        _staged.create(connection)

    def add(self, search_id: int, rows: Sequence[PsmRow]) -> None:
        staged = ((search_id, *row) for row in rows)
        self.count += copy_rows(
            self._connection, _staged, _STAGED_COLUMNS, staged, arrays_encoded=True
        )

    def _add_shared(self, statement: Insert) -> None:
        """Allowing for conflicts is slow, and they come only from an import at the same moment."""
        try:
            with self._connection.begin_nested():
                self._connection.execute(statement)
        except sa.exc.IntegrityError:
            self._connection.execute(statement.on_conflict_do_nothing())

    def finish(self) -> None:
        execute, staged = self._connection.execute, _staged.c
        refresh_statistics(self._connection, {_staged: self.count, query: self.count // 5})
        # At the usual cost, a run's few thousand peptides are sought by reading all the archive's.
        execute(sa.text("SET LOCAL random_page_cost = 1.1"))
        new_peptides = (
            sa.select(staged.sequence)
            .distinct()
            .where(~sa.exists().where(peptide.c.sequence == staged.sequence))
            .order_by(staged.sequence)
        )
        self._add_shared(insert(peptide).from_select(["sequence"], new_peptides))
        described = ["proforma", "mass", "shift_positions", "shift_masses"]
        new_forms = (
            sa.select(peptide.c.id, *(staged[name] for name in described))
            .ext(distinct_on(staged.proforma))
            .join_from(_staged, peptide, peptide.c.sequence == staged.sequence)
            .where(~sa.exists().where(peptidoform.c.proforma == staged.proforma))
            .order_by(staged.proforma)
        )
        self._add_shared(insert(peptidoform).from_select(["peptide_id", *described], new_forms))
        own = [name for name in _STAGED_COLUMNS if name in psm.c]
        rows = sa.select(peptidoform.c.id, *(staged[name] for name in own)).join_from(
            _staged, peptidoform, peptidoform.c.proforma == staged.proforma
        )
        execute(psm.insert().from_select(["peptidoform_id", *own], rows))
        execute(sa.text("SET LOCAL random_page_cost TO DEFAULT"))
        _staged.drop(self._connection)
        refresh_statistics(self._connection, dict.fromkeys((peptide, peptidoform, psm), self.count))


def reserve_search_id(connection: sa.Connection) -> int:
    """PSMs are staged under their search's id before the file has told the search's settings."""
    next_id = sa.func.nextval(sa.func.pg_get_serial_sequence("search", "id"))
    return int(connection.execute(sa.select(next_id)).scalar_one())


def add_search(connection: sa.Connection, queries: pd.DataFrame, **values: object) -> None:
    connection.execute(search.insert().values(values))
    copy_frame(connection, query, queries, search_id=values["id"])


def rejoin_search(
    connection: sa.Connection, search_id: int, queries: pd.DataFrame, **values: object
) -> None:
    """Record the spectra of `queries`, which arrived after the search."""
    connection.execute(search.update().where(search.c.id == search_id).values(values))
    joined = queries.dropna(subset="spectrum_id")[["number", "spectrum_id"]].astype("int64")
    statement = query.update().where(
        query.c.search_id == search_id, query.c.number == sa.bindparam("query_number")
    )
    if len(joined):
        rows = [{"query_number": n, "spectrum_id": id_} for n, id_ in joined.to_numpy().tolist()]
        connection.execute(statement, rows)


def unjoined_searches_near(
    connection: sa.Connection, project_id: int, probes: pd.DataFrame
) -> list[int]:
    searches = (
        sa.select(query.c.search_id)
        .select_from(query.join(search).join(run))
        .where(run.c.project_id == project_id, query.c.spectrum_id.is_(None))
    )
    return nearest_by_precursor(connection, searches, query.c.precursor_mz, probes)


def load_queries(connection: sa.Connection, *search_ids: int) -> pd.DataFrame:
    statement = sa.select(query).where(among(query.c.search_id, search_ids))
    return read_columns(connection, statement.order_by(query.c.search_id, query.c.number))


def joined_spectrum_ids(connection: sa.Connection, search_id: int) -> set[int]:
    ids = sa.select(query.c.spectrum_id).where(query.c.spectrum_id.is_not(None))
    return set(connection.scalars(ids.where(query.c.search_id == search_id)))


def load_joined_spectra(
    connection: sa.Connection, search_ids: Iterable[int], file_ids: Iterable[int]
) -> pd.DataFrame:
    """The spectra of these files that these searches' queries are joined to, in file order."""
    joined = sa.select(query.c.spectrum_id).where(among(query.c.search_id, search_ids))
    names = (
        "id",
        "position",
        "native_id",
        "title",
        "scan_number",
        "retention_seconds",
        "precursor_mz",
    )
    statement = sa.select(
        *(spectrum.c[name] for name in names), spectrum.c.charges[1].label("charge")
    ).where(spectrum.c.id.in_(joined), among(spectrum.c.imported_file_id, file_ids))
    return read_columns(connection, statement.order_by(spectrum.c.id))


def load_forms(connection: sa.Connection, search_ids: Iterable[int]) -> pd.DataFrame:
    """The peptidoforms of these searches' hits, by id: `peptide_id`, `sequence` and `mass`."""
    found = sa.select(psm.c.peptidoform_id).where(among(psm.c.search_id, search_ids))
    statement = (
        sa.select(*peptidoform.c["id", "peptide_id", "mass"], peptide.c.sequence)
        .join_from(peptidoform, peptide)
        .where(peptidoform.c.id.in_(found))
    )
    return read_columns(connection, statement).set_index("id").sort_index()


def load_hits(
    connection: sa.Connection, search_id: int, score_places: Iterable[int]
) -> pd.DataFrame:
    """Every rank. The scores at these places, from 0, come as `score_0` and so on."""
    statement = sa.select(
        *psm.c["query_number", "hit_number", "rank", "peptidoform_id"],
        *psm.c["engine_mass", "matched_ions", "total_ions"],
        psm.c.proteins[1].label("first_protein"),
        *(psm.c.scores[at + 1].label(f"score_{at}") for at in score_places),
    )
    hits = read_columns(connection, statement.where(psm.c.search_id == search_id))
    order = np.lexsort((hits["hit_number"], hits["query_number"]))
    return hits.take(order).reset_index(drop=True)


def load_shifts(connection: sa.Connection, peptidoform_ids: Iterable[int]) -> pd.DataFrame:
    """A row for each modification: `peptidoform_id`, `position` and `delta_mass`."""
    statement = sa.select(
        peptidoform.c.id.label("peptidoform_id"),
        sa.func.unnest(peptidoform.c.shift_positions, type_=sa.Integer).label("position"),
        sa.func.unnest(peptidoform.c.shift_masses, type_=sa.Double).label("delta_mass"),
    ).where(among(peptidoform.c.id, peptidoform_ids))
    shifts = read_columns(connection, statement)
    return shifts.sort_values(["peptidoform_id", "position", "delta_mass"], ignore_index=True)
