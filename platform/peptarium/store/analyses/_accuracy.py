"""What APMF and PMTF read beside the hits, and what they measured for each PSM."""

from collections.abc import Iterable, Sequence

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, copy_frame, read_columns, read_frame, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import peptidoform, spectrum
from peptarium.store.amt._tag_tables import psm_accuracy
from peptarium.store.analyses._analysis_tables import analysis, analysis_search
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import psm_listing
from peptarium.store.analyses._row_filters import Filters


def load_scan_order(connection: sa.Connection, file_ids: Iterable[int]) -> pd.DataFrame:
    """Every spectrum of these files, without its peaks."""
    names = ("id", "imported_file_id", "position", "ms_level", "retention_seconds")
    scans = sa.select(*spectrum.c[names]).where(among(spectrum.c.imported_file_id, file_ids))
    return read_columns(connection, scans.order_by(spectrum.c.id))


def load_proformas(connection: sa.Connection, peptidoform_ids: Iterable[int]) -> pd.Series:
    forms = sa.select(*peptidoform.c["id", "proforma"])
    found = read_columns(connection, forms.where(among(peptidoform.c.id, peptidoform_ids)))
    return found.set_index("id")["proforma"]


def add_accuracy(connection: sa.Connection, analysis_id: int, psms: pd.DataFrame) -> None:
    rows = psms.assign(psm_number=psms["number"])
    copy_frame(connection, psm_accuracy, rows, analysis_id=analysis_id)
    refresh_statistics(connection, {psm_accuracy: len(rows)})


def load_passed(connection: sa.Connection, analysis_id: int, run: str) -> pd.DataFrame:
    """The run's targets that pass the filters: `sequence`, `intensity` and `q_value`."""
    shown = psm_listing(Cut.at(connection, analysis_id, 1.0), Filters(run=run)).subquery()
    return read_frame(connection, sa.select(*shown.c["sequence", "intensity", "q_value"]))


def analyses_of_run(
    connection: sa.Connection, project_id: int, run: str, method: str
) -> Sequence[Row]:
    """Newest first."""
    with_run = sa.select(analysis_search.c.analysis_id).filter_by(run_name=run)
    own = sa.select(*analysis.c["id", "method"]).where(analysis.c.id.in_(with_run))
    kept = own.filter_by(project_id=project_id, method=method, binned_at=None)
    return connection.execute(kept.order_by(analysis.c.id.desc())).all()
