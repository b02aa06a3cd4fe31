"""Where a spectrum lies (project, run, file, scan), and which spectra lie at a place."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, run, spectrum, spectrum_alias

_MOST_CANDIDATES = 5


def describe_spectra(connection: sa.Connection, ids: Collection[int]) -> Sequence[Row]:
    """All but the peaks. `scan_repeats`: its file has another spectrum of that scan number."""
    own = spectrum.c
    wanted = among(own.id, ids)
    files = connection.scalars(sa.select(own.imported_file_id).where(wanted).distinct()).all()
    scans = sa.union_all(
        *(
            sa.select(names.imported_file_id, names.scan_number).where(
                names.imported_file_id.in_(files)
            )
            for names in (own, spectrum_alias.c)
        )
    ).subquery()
    repeated = sa.select(scans).group_by(*scans.c).having(sa.func.count() > 1).subquery()
    statement = (
        sa.select(
            *(column for column in own if column.name not in ("mz", "intensity")),
            imported_file.c.project_id,
            imported_file.c.run_id,
            run.c.name.label("run"),
            repeated.c.scan_number.is_not(None).label("scan_repeats"),
        )
        .select_from(spectrum.join(imported_file).join(run, run.c.id == imported_file.c.run_id))
        .outerjoin(
            repeated,
            (repeated.c.imported_file_id == own.imported_file_id)
            & (repeated.c.scan_number == own.scan_number),
        )
    )
    return connection.execute(statement.where(wanted).order_by(own.id)).all()


def _is_at(table: sa.Table, index_type: str, index: str) -> sa.ColumnElement[bool]:
    if index_type == "nativeId":
        # `sample=1 period=1 cycle=27 experiment=3` is written `1,1,27,3`.
        return sa.func.regexp_replace(table.c.native_id, "(^| )[^ =]+=", ",", "g") == f",{index}"
    column = table.c.scan_number if index_type == "scan" else table.c.position
    return column == sa.literal(int(index), sa.BigInteger)


def spectra_at(
    connection: sa.Connection,
    project_ids: Collection[int] | None,
    file_id: int | None,
    run_name: str,
    index_type: str,
    index: str,
) -> list[int]:
    """The first few, in these projects (None means all) but not in the bin. In a run's name, a
    colon equals an underscore. Each file of the run counts, by its own names for the spectra."""
    files = (
        sa.select(imported_file.c.id)
        .select_from(imported_file.join(project).join(run, run.c.id == imported_file.c.run_id))
        .where(project.c.binned_at.is_(None))
        .where(sa.func.replace(run.c.name, ":", "_") == run_name.replace(":", "_"))
    )
    if project_ids is not None:
        files = files.where(project.c.id.in_(project_ids))
    if file_id is not None:
        files = files.where(imported_file.c.id == file_id)
    file_ids = connection.scalars(files).all()

    def named(table: sa.Table, key: str) -> sa.Select[Any]:
        in_files = sa.select(table.c[key].label("id")).where(table.c.imported_file_id.in_(file_ids))
        return in_files.where(_is_at(table, index_type, index))

    either = sa.union(named(spectrum, "id"), named(spectrum_alias, "spectrum_id"))
    return list(connection.scalars(either.order_by("id").limit(_MOST_CANDIDATES)))
