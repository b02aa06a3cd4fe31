"""Projects, and the files, runs and searches in them."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, run, search
from peptarium.store.analyses._analysis_tables import analysis, analysis_input, analysis_search
from peptarium.store.facility._facility_tables import job, upload


def find_project(connection: sa.Connection, name: str) -> int | None:
    found: int | None = connection.scalar(sa.select(project.c.id).where(project.c.name == name))
    return found


def add_project(connection: sa.Connection, name: str) -> int | None:
    """None if the name is taken."""
    if find_project(connection, name) is not None:
        return None
    new = insert(project).values(name=name).on_conflict_do_nothing()
    added: int | None = connection.scalar(new.returning(project.c.id))
    return added


def project_listing(ids: Collection[int] | None) -> sa.Select[Any]:
    """Those with these ids, or all for None, less those in the bin."""

    def of_project(table: sa.Table, value: sa.ColumnElement[Any]) -> sa.ScalarSelect[Any]:
        rows = sa.select(value).where(table.c.project_id == project.c.id)
        return (
            rows.where(table.c.binned_at.is_(None)) if table is analysis else rows
        ).scalar_subquery()

    statement = sa.select(
        project,
        of_project(run, sa.func.count()).label("runs"),
        of_project(run, sa.func.coalesce(sa.func.sum(run.c.ms2_count), 0)).label("ms2_count"),
        of_project(analysis, sa.func.count()).label("analyses"),
        of_project(imported_file, sa.func.bool_or(imported_file.c.simulated)).label("simulated"),
    ).order_by(project.c.id.desc())
    if ids is not None:
        statement = statement.where(project.c.id.in_(ids))
    return statement.where(project.c.binned_at.is_(None))


def list_projects(connection: sa.Connection, ids: Collection[int] | None) -> Sequence[Row]:
    return connection.execute(project_listing(ids)).all()


def lock_project_row(connection: sa.Connection, project_id: int) -> None:
    """Unlike the project's advisory lock, this does not wait for imports and analyses."""
    row = sa.select(project.c.id).where(project.c.id == project_id)
    connection.execute(row.with_for_update(key_share=True))


def job_importing(connection: sa.Connection, project_id: int, sha256: str) -> Row | None:
    """The latest import that was given an upload with this checksum."""
    given = job.c.settings["uploads"].contains(sa.func.to_jsonb(upload.c.id))
    statement = (
        sa.select(job.c.id, job.c.status)
        .join_from(job, upload, sa.and_(upload.c.project_id == job.c.project_id, given))
        .where(job.c.project_id == project_id, job.c.workflow == "import")
        .where(upload.c.sha256 == sha256)
    )
    return connection.execute(statement.order_by(job.c.id.desc()).limit(1)).first()


def file_listing(project_id: int) -> sa.Select[Any]:
    files = sa.select(imported_file).where(imported_file.c.project_id == project_id)
    return files.order_by(imported_file.c.name, imported_file.c.id)


def list_files(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    return connection.execute(file_listing(project_id)).all()


def fastas_and_files_of_runs(
    connection: sa.Connection, project_id: int, run_ids: Collection[int]
) -> Sequence[Row]:
    own = imported_file.c
    wanted = own.sequence_database_id.is_not(None) | own.run_id.in_(run_ids)
    return connection.execute(file_listing(project_id).where(wanted)).all()


def find_file(connection: sa.Connection, file_id: int) -> Row:
    return connection.execute(sa.select(imported_file).where(imported_file.c.id == file_id)).one()


def add_file(connection: sa.Connection, **values: object) -> int:
    added = imported_file.insert().values(values).returning(imported_file.c.id)
    return int(connection.execute(added).scalar_one())


def update_file(connection: sa.Connection, file_id: int, **values: object) -> None:
    connection.execute(imported_file.update().where(imported_file.c.id == file_id).values(values))


def run_listing(project_id: int) -> sa.Select[Any]:
    return sa.select(run).where(run.c.project_id == project_id).order_by(run.c.name)


def list_runs(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    return connection.execute(run_listing(project_id)).all()


def add_run(connection: sa.Connection, project_id: int, name: str) -> int:
    """A name that the project has already gets a number: `sample (2)`."""
    taken = {row.name for row in list_runs(connection, project_id)}
    names = [name, *(f"{name} ({number})" for number in range(2, len(taken) + 2))]
    values = {"project_id": project_id, "name": next(n for n in names if n not in taken)}
    return int(connection.execute(run.insert().values(values).returning(run.c.id)).scalar_one())


def lock_free_runs(
    connection: sa.Connection, project_id: int, ids: Collection[int]
) -> Sequence[Row]:
    """Without those that others hold. Waiting for an import could take hours, or deadlock."""
    runs = sa.select(run).where(run.c.project_id == project_id, run.c.id.in_(list(ids)))
    locked = runs.order_by(run.c.name).with_for_update(key_share=True, skip_locked=True)
    return connection.execute(locked).all()


def update_run(connection: sa.Connection, run_id: int, **values: object) -> None:
    connection.execute(run.update().where(run.c.id == run_id).values(values))


def hand_on_facts(connection: sa.Connection, run_id: int, heir_id: int) -> None:
    """For results that move to their spectra's run. The heir's own facts stay."""
    facts = sa.select(*run.c["sample", "fraction", "instrument", "acquired_at"])
    fill_facts(
        connection, heir_id, **connection.execute(facts.filter_by(id=run_id)).one()._asdict()
    )


def fill_facts(connection: sa.Connection, run_id: int, **facts: object) -> None:
    """Only those that the run lacks."""
    kept = {fact: sa.func.coalesce(run.c[fact], value) for fact, value in facts.items()}
    update_run(connection, run_id, **kept)


def count_spectra(connection: sa.Connection, run_id: int, ms1: int, ms2: int) -> None:
    counts = {"ms1_count": run.c.ms1_count + ms1, "ms2_count": run.c.ms2_count + ms2}
    connection.execute(run.update().where(run.c.id == run_id).values(counts))


def drop_run_if_unused(connection: sa.Connection, run_id: int) -> None:
    unused = [~sa.exists().where(table.c.run_id == run_id) for table in (search, imported_file)]
    connection.execute(run.delete().where(run.c.id == run_id, *unused))


def search_listing(project_id: int, as_in: int | None = None) -> sa.Select[Any]:
    """With `as_in`, only that analysis's searches, with the runs and spectra that they had then."""
    run_name: sa.ColumnElement[Any] = run.c.name
    has_spectra: sa.ColumnElement[bool] = run.c.ms2_count > 0
    if as_in is not None:
        used = (analysis_search.c.analysis_id == as_in, analysis_search.c.search_id == search.c.id)
        run_name = sa.select(analysis_search.c.run_name).where(*used).scalar_subquery()
        inputs = imported_file.alias()
        runs = sa.select(inputs.c.run_id).join_from(analysis_input, inputs)
        with_files = runs.where(analysis_input.c.analysis_id == as_in, inputs.c.run_id.is_not(None))
        has_spectra &= run.c.id.in_(with_files)
    return (
        sa.select(
            *(column for column in search.c if column.name != "parameters"),
            run_name.label("run_name"),
            has_spectra.label("has_spectra"),
            imported_file.c.name.label("file_name"),
            imported_file.c.format,
        )
        .join_from(search, run)
        .join(imported_file, imported_file.c.id == search.c.imported_file_id)
        .where(run.c.project_id == project_id, run_name.is_not(None))
        .order_by("run_name", search.c.engine, imported_file.c.name, search.c.id)
    )


def list_searches(
    connection: sa.Connection, project_id: int, as_in: int | None = None
) -> Sequence[Row]:
    return connection.execute(search_listing(project_id, as_in)).all()


def count_searches(connection: sa.Connection, project_id: int) -> tuple[int, int]:
    """All, and those with queries that found no spectrum or with masses that do not add up."""
    unjoined = search.c.join_report["examples"].astext != "{}"
    doubtful = unjoined | (search.c.mass_report["count"].as_integer() > 0)
    counts = sa.select(sa.func.count(), sa.func.count().filter(doubtful)).join_from(search, run)
    searches, warned_of = connection.execute(counts.where(run.c.project_id == project_id)).one()
    return searches, warned_of
