"""Runs with their stored quality. The newest analysis and background set stand for each."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from peptarium.store._readable import Readable, project_is_open
from peptarium.store._remembering import Stamp
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, run, search, spectrum
from peptarium.store.analyses._analysis_tables import analysis, analysis_input, analysis_search
from peptarium.store.filtering._filter_tables import (
    analysis_filter,
    filtered_run,
    filtered_set,
    library,
    library_version,
)
from peptarium.store.qc._qc_tables import run_qc

_Select = sa.Select[*tuple[Any, ...]]


def _runs(readable: Readable) -> _Select:
    """With `dated_at`, which falls back on the first import, and `simulated`."""
    own = sa.select(*imported_file.c["run_id", "created_at", "simulated"])
    results = sa.select(search.c.run_id, *imported_file.c["created_at", "simulated"])
    files = sa.union_all(own, results.join_from(search, imported_file)).subquery()
    imported = sa.select(
        sa.func.min(files.c.created_at).label("at"),
        sa.func.bool_or(files.c.simulated).label("simulated"),
    )
    first = imported.where(files.c.run_id == run.c.id).lateral()
    runs = sa.select(
        run.c.id.label("run_id"),
        run.c.name.label("run"),
        *run.c["project_id", "sample", "instrument", "ms2_count"],
        project.c.name.label("project"),
        sa.func.coalesce(run.c.acquired_at, first.c.at, project.c.created_at).label("dated_at"),
        run.c.acquired_at.is_(None).label("dated_by_import"),
        sa.func.coalesce(first.c.simulated, False).label("simulated"),
    ).select_from(run.join(project).join(first, sa.true()))
    return runs.where(project_is_open(readable))


def _has_later_scans(analysis_id: sa.ColumnElement[int]) -> sa.Exists:
    """Whether the run has MS2 scans that the analysis lacked."""
    file, used = imported_file.alias().c, analysis_input.c
    was_used = sa.exists().where(used.analysis_id == analysis_id, used.imported_file_id == file.id)
    scans = sa.select(spectrum.c.id).filter_by(imported_file_id=file.id, ms_level=2)
    first = scans.order_by(spectrum.c.position).limit(1).correlate_except(spectrum)
    # CASE, so that spectra are read only for the few files that came later.
    has_new_scan = sa.case(
        (was_used.correlate_except(analysis_input), False),
        else_=first.scalar_subquery().is_not(None),
    )
    return sa.exists().where(file.run_id == run.c.id, has_new_scan).correlate(run, analysis)


def _with_quality(runs: _Select, analysis_id: int | None = None) -> _Select:
    measured = (
        sa.select(
            *(c for c in run_qc.c if isinstance(c.type, sa.Integer | sa.Double)),
            *analysis.c["method", "fdr"],
            analysis_filter.c.filtered_set_id.label("limited_to_set_id"),
            _has_later_scans(analysis.c.id).label("has_later_scans"),
        )
        .select_from(search.join(run_qc).join(analysis).outerjoin(analysis_filter))
        .where(search.c.run_id == run.c.id, analysis.c.binned_at.is_(None))
        .order_by(analysis.c.id.desc(), run_qc.c.search_id)
    )
    if analysis_id is not None:
        measured = measured.where(analysis.c.id == analysis_id)
    background = (
        sa.select(
            filtered_set.c.id.label("background_set_id"),
            library.c.name.label("library"),
            library_version.c.number.label("library_version"),
            filtered_set.c.parent_id.label("background_after_set_id"),
            filtered_run.c.screened,
            filtered_run.c.removed.label("background"),
        )
        .select_from(filtered_run.join(filtered_set).join(library_version).join(library))
        .where(filtered_run.c.run_id == run.c.id, filtered_set.c.binned_at.is_(None))
        .where(filtered_set.c.method == "background")
        .order_by(filtered_set.c.id.desc())
    )
    for newest in (rows.limit(1).lateral() for rows in (measured, background)):
        runs = runs.outerjoin(newest, sa.true()).add_columns(newest)
    return runs


def find_run(connection: sa.Connection, run_id: int, analysis_id: int | None) -> Row | None:
    listing = _with_quality(_runs(None), analysis_id).where(run.c.id == run_id)
    return connection.execute(listing).one_or_none()


def of_project(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    return connection.execute(_with_quality(_runs([project_id])).order_by(run.c.name)).all()


def of_instrument(
    connection: sa.Connection, readable: Readable, instrument: str | None
) -> Sequence[Row]:
    """Newest first. None gives the runs whose instrument is not known."""
    listing = _with_quality(_runs(readable)).where(run.c.instrument == instrument)
    return connection.execute(listing.order_by(sa.desc("dated_at"), run.c.id.desc())).all()


def list_instruments(connection: sa.Connection, readable: Readable) -> Sequence[Row]:
    """Simulated runs have rows of their own."""
    its = _runs(readable).subquery().c
    kinds = its["instrument", "simulated"]
    listing = sa.select(
        *kinds,
        sa.func.count().label("runs"),
        sa.func.count(its.project_id.distinct()).label("projects"),
        sa.func.count().filter(its.dated_by_import).label("dated_by_import"),
        sa.func.min(its.dated_at).label("first_at"),
        sa.func.max(its.dated_at).label("last_at"),
    )
    return connection.execute(
        listing.group_by(*kinds).order_by(its.simulated, its.instrument)
    ).all()


def analyses_of(connection: sa.Connection, run_id: int) -> Sequence[Row]:
    """Newest first, without those in the bin."""
    used = sa.select(analysis_search.c.analysis_id).join(search).where(search.c.run_id == run_id)
    kept = sa.select(*analysis.c["id", "method", "fdr"]).filter_by(binned_at=None)
    return connection.execute(kept.where(analysis.c.id.in_(used)).order_by(sa.desc("id"))).all()


def spectrum_files(connection: sa.Connection, run_id: int) -> tuple[Stamp, ...]:
    files = sa.select(*imported_file.c["id", "created_at"]).filter_by(run_id=run_id)
    return tuple(map(Stamp.of, connection.execute(files.order_by("id"))))
