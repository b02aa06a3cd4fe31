"""Tag databases: their versions, sources and tags."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, aggregate_order_by, distinct_on, insert

from peptarium.store._bulk import among, copy_frame, read_columns, refresh_statistics
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, search, spectrum
from peptarium.store.amt._feature_tables import matching
from peptarium.store.amt._tag_tables import (
    analysis_tags,
    tag,
    tag_alignment,
    tag_database,
    tag_observation,
    tag_source,
    tag_version,
)
from peptarium.store.filtering._libraries import still_in

# No accession holds it, since they are read from lines of text.
_SEPARATOR = "\n"
_FEWEST_PRECURSORS = 50


def _versions() -> sa.Select[Any]:
    named = sa.select(tag_version, tag_database.c.name, tag_database.c.description)
    return named.join_from(tag_version, tag_database)


def find_database(connection: sa.Connection, name: str) -> int | None:
    found: int | None = connection.scalar(sa.select(tag_database.c.id).filter_by(name=name))
    return found


def add_database(connection: sa.Connection, name: str, description: str) -> int | None:
    """None if the name is taken."""
    new = insert(tag_database).values(name=name, description=description).on_conflict_do_nothing()
    added: int | None = connection.scalar(new.returning(tag_database.c.id))
    return added


def lock_database(connection: sa.Connection, database_id: int) -> None:
    """Changes take turns. Readers need no lock, since a version never changes."""
    hold(connection, Lock.TAG_DATABASE, database_id)


def list_databases(connection: sa.Connection) -> Sequence[Row]:
    """The latest version of each, by name."""
    newest_first = _versions().order_by(tag_database.c.name, tag_version.c.number.desc())
    return connection.execute(newest_first.ext(distinct_on(tag_database.c.name))).all()


def list_versions(connection: sa.Connection, database_id: int) -> Sequence[Row]:
    """Newest first."""
    versions = _versions().where(tag_database.c.id == database_id)
    return connection.execute(versions.order_by(tag_version.c.number.desc())).all()


def find_version_by_id(connection: sa.Connection, version_id: int) -> Row:
    return connection.execute(_versions().where(tag_version.c.id == version_id)).one()


def add_version(
    connection: sa.Connection, alignments: Sequence[Mapping[str, object]], **values: object
) -> Row:
    added = tag_version.insert().values(values).returning(tag_version.c.id)
    version_id = connection.execute(added).scalar_one()
    if alignments:
        connection.execute(tag_alignment.insert().values(tag_version_id=version_id), alignments)
    return find_version_by_id(connection, version_id)


def list_sources(connection: sa.Connection, version: Row) -> Sequence[Row]:
    """With their alignments in this version. `is_current` is false for the withdrawn."""
    aligned = tag_alignment.c
    own = (aligned.tag_source_id == tag_source.c.id) & (aligned.tag_version_id == version.id)
    sources = (
        sa.select(
            tag_source,
            still_in(tag_source, version.number).label("is_current"),
            project.c.name.label("project_name"),
            *aligned["times", "nets", "anchor_count", "residual_sd", "flaw"],
        )
        .select_from(tag_source.outerjoin(project).outerjoin(tag_alignment, own))
        .where(tag_source.c.tag_database_id == version.tag_database_id)
        .where(tag_source.c.added_in <= version.number)
    )
    return connection.execute(sources.order_by(tag_source.c.id)).all()


def add_source(connection: sa.Connection, observations: pd.DataFrame, **values: object) -> Row:
    source = connection.execute(tag_source.insert().values(values).returning(tag_source)).one()
    copy_frame(connection, tag_observation, observations, tag_source_id=source.id)
    refresh_statistics(connection, {tag_observation: len(observations)})
    return source


def withdraw_source(connection: sa.Connection, source_id: int, number: int) -> None:
    connection.execute(tag_source.update().filter_by(id=source_id).values(withdrawn_in=number))


def _read_with_proteins(
    connection: sa.Connection, table: sa.Table, *conditions: sa.ColumnElement[bool]
) -> pd.DataFrame:
    """Rows with the same proteins share one list."""
    joined = sa.func.array_to_string(table.c.proteins, _SEPARATOR, type_=sa.Text).label("proteins")
    columns = (joined if column.name == "proteins" else column for column in table.c)
    frame = read_columns(connection, sa.select(*columns).where(*conditions))
    codes, texts = pd.factorize(frame["proteins"])
    lists = pd.Series([text.split(_SEPARATOR) if text else [] for text in texts], dtype=object)
    frame["proteins"] = lists.to_numpy()[codes]
    return frame.sort_values([key.name for key in table.primary_key], ignore_index=True)


def load_observations(
    connection: sa.Connection, source_ids: Iterable[int], tag_name: str | None = None
) -> pd.DataFrame:
    conditions = [among(tag_observation.c.tag_source_id, source_ids)]
    if tag_name is not None:
        conditions.append(tag_observation.c.tag_name == tag_name)
    return _read_with_proteins(connection, tag_observation, *conditions)


def add_tags(connection: sa.Connection, version_id: int, tags: pd.DataFrame) -> None:
    copy_frame(connection, tag, tags, tag_version_id=version_id)
    refresh_statistics(connection, {tag: len(tags)})


def copy_tags(
    connection: sa.Connection, from_id: int, to_id: int, exclusions: Mapping[str, str]
) -> None:
    """Within the server. `exclusions` are the reasons, by tag."""
    reason = sa.literal(dict(exclusions), JSONB).op("->>", return_type=sa.Text)(tag.c.name)
    changed: dict[str, Any] = {"tag_version_id": sa.literal(to_id), "exclusion": reason}
    rows = sa.select(*(changed.get(column.name, column) for column in tag.c))
    connection.execute(tag.insert().from_select(tag.c, rows.where(tag.c.tag_version_id == from_id)))


def load_tags(
    connection: sa.Connection, version_id: int, numbers: Iterable[int] | None = None
) -> pd.DataFrame:
    """In order of mass, with the decoys and the excluded."""
    conditions = [tag.c.tag_version_id == version_id]
    if numbers is not None:
        conditions.append(among(tag.c.number, numbers))
    return _read_with_proteins(connection, tag, *conditions).drop(columns="tag_version_id")


def find_tag(connection: sa.Connection, version_id: int, **key: int | str) -> Row | None:
    """By `number` or by `name`."""
    return connection.execute(sa.select(tag).filter_by(tag_version_id=version_id, **key)).first()


def targets_named(connection: sa.Connection, version_id: int, names: Iterable[str]) -> set[str]:
    """Those of the names that are of the version's target tags."""
    named = tag.c.name == sa.any_(sa.literal(list(names), ARRAY(sa.Text)))
    targets = sa.select(tag.c.name).filter_by(tag_version_id=version_id, is_decoy=False)
    return set(connection.scalars(targets.where(named)))


def run_checksums(connection: sa.Connection, run_ids: Iterable[int]) -> dict[int, set[str]]:
    """What a run is known by in any project: its files, and its precursors in any format."""
    ids, file = list(run_ids), imported_file.c
    files = sa.select(file.run_id, file.content_sha256).where(among(file.run_id, ids))
    # A results file may hold several runs, so its searches are told apart by their order.
    place = sa.func.row_number().over(partition_by=file.id, order_by=search.c.id)
    results = sa.select(search.c.imported_file_id).where(among(search.c.run_id, ids))
    searches = (
        sa.select(search.c.run_id, sa.func.concat(file.content_sha256, ":", place))
        .join_from(search, imported_file)
        .where(file.id.in_(results))
    )
    mz = sa.func.floor(spectrum.c.precursor_mz * 10)
    in_order = sa.func.array_agg(aggregate_order_by(mz, mz))
    precursors = (
        sa.select(file.run_id, sa.func.md5(sa.cast(in_order, sa.Text)))
        .join_from(spectrum, imported_file)
        .where(among(file.run_id, ids), spectrum.c.precursor_mz > 0)
        .group_by(file.run_id)
        .having(sa.func.count(mz.distinct()) >= _FEWEST_PRECURSORS)
    )
    checksums = defaultdict(set)
    for run_id, checksum in connection.execute(sa.union_all(files, searches, precursors)):
        checksums[run_id].add(checksum)
    return {run_id: checksums[run_id] for run_id in ids}


def runs_with_files(connection: sa.Connection, checksums: Iterable[str]) -> set[int]:
    file = imported_file.c
    runs = sa.select(file.run_id).where(
        file.content_sha256.in_(checksums), file.run_id.is_not(None)
    )
    return set(connection.scalars(runs))


def load_names(connection: sa.Connection, database_id: int) -> pd.DataFrame:
    """Each tag that any version could have had, as its first source has it."""
    own = tag_observation.c
    sources = sa.select(tag_source.c.id).filter_by(tag_database_id=database_id)
    names = sa.select(*own["tag_name", "sequence", "proforma", "mass"]).ext(
        distinct_on(own.tag_name)
    )
    first = names.order_by(own.tag_name, own.proforma.is_(None), own.tag_source_id, own.number)
    return read_columns(connection, first.where(own.tag_source_id.in_(sources)))


def record_use(connection: sa.Connection, analysis_id: int, version_id: int) -> None:
    used = analysis_tags.insert().values(analysis_id=analysis_id, tag_version_id=version_id)
    connection.execute(used)


def count_results_using(connection: sa.Connection, database_id: int) -> int:
    """With those in the bin. No further one can be made until the transaction ends."""
    versions = sa.select(tag_version.c.id).filter_by(tag_database_id=database_id)
    connection.execute(versions.with_for_update())
    counts = (
        sa.select(sa.func.count()).where(table.c.tag_version_id.in_(versions))
        for table in (matching, analysis_tags)
    )
    return sum(connection.execute(count).scalar_one() for count in counts)


def delete_database(connection: sa.Connection, database_id: int) -> None:
    for owner, key in (
        (tag_version, tag.c.tag_version_id),
        (tag_source, tag_observation.c.tag_source_id),
    ):
        owners = sa.select(owner.c.id).filter_by(tag_database_id=database_id)
        connection.execute(key.table.delete().where(key.in_(owners)))
    connection.execute(tag_database.delete().filter_by(id=database_id))
