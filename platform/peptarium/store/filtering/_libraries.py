"""Background libraries: their versions, sources and stored indexes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from peptarium.store._bulk import among, driver_of
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.filtering._filter_tables import (
    filtered_set,
    library,
    library_index,
    library_source,
    library_version,
)


def _versions() -> sa.Select[Any]:
    named = sa.select(library_version, library.c.name, library.c.description)
    return named.join_from(library_version, library)


def find_library(connection: sa.Connection, name: str) -> int | None:
    found: int | None = connection.scalar(sa.select(library.c.id).where(library.c.name == name))
    return found


def add_library(connection: sa.Connection, name: str, description: str) -> int | None:
    """None if the name is taken."""
    new = insert(library).values(name=name, description=description).on_conflict_do_nothing()
    added: int | None = connection.scalar(new.returning(library.c.id))
    return added


def lock_library(connection: sa.Connection, library_id: int) -> None:
    """Changes take turns. Searches need no lock, since a version never changes."""
    hold(connection, Lock.LIBRARY, library_id)


def list_libraries(connection: sa.Connection) -> Sequence[Row]:
    """The latest version of each, by name."""
    other = library_version.alias()
    last = sa.select(sa.func.max(other.c.number)).where(other.c.library_id == library.c.id)
    latest = _versions().where(library_version.c.number == last.scalar_subquery())
    return connection.execute(latest.order_by(library.c.name)).all()


def list_versions(connection: sa.Connection, library_id: int) -> Sequence[Row]:
    """Newest first."""
    versions = _versions().where(library.c.id == library_id)
    return connection.execute(versions.order_by(library_version.c.number.desc())).all()


def find_version(connection: sa.Connection, library_id: int, number: int | None) -> Row | None:
    """The latest, unless a number is given."""
    versions = _versions().where(library.c.id == library_id)
    if number is not None:
        versions = versions.where(library_version.c.number == number)
    return connection.execute(versions.order_by(library_version.c.number.desc()).limit(1)).first()


def find_version_by_id(connection: sa.Connection, version_id: int) -> Row:
    return connection.execute(_versions().where(library_version.c.id == version_id)).one()


def find_versions(connection: sa.Connection, version_ids: Iterable[int]) -> dict[int, Row]:
    rows = connection.execute(_versions().where(among(library_version.c.id, version_ids)))
    return {row.id: row for row in rows}


def add_version(connection: sa.Connection, **values: object) -> Row:
    added = library_version.insert().values(values).returning(library_version.c.id)
    return find_version_by_id(connection, connection.execute(added).scalar_one())


def add_source(connection: sa.Connection, **values: object) -> int:
    added = library_source.insert().values(values).returning(library_source.c.id)
    return int(connection.execute(added).scalar_one())


def update_source(connection: sa.Connection, source_id: int, **values: object) -> None:
    source = library_source.update().where(library_source.c.id == source_id)
    connection.execute(source.values(values))


def remove_source(connection: sa.Connection, source_id: int) -> None:
    connection.execute(library_source.delete().where(library_source.c.id == source_id))


def sources_until(library_id: int, number: int) -> sa.ColumnElement[bool]:
    return (library_source.c.library_id == library_id) & (library_source.c.added_in <= number)


def still_in(table: sa.Table, number: int) -> sa.ColumnElement[bool]:
    return table.c.withdrawn_in.is_(None) | (table.c.withdrawn_in > number)


def list_sources(connection: sa.Connection, library_id: int, number: int) -> Sequence[Row]:
    """Those added up to this version, also the withdrawn, for which `is_current` is false."""
    sources = sa.select(library_source, still_in(library_source, number).label("is_current"))
    ordered = sources.where(sources_until(library_id, number)).order_by(library_source.c.id)
    return connection.execute(ordered).all()


def add_index(connection: sa.Connection, version_id: int, parts: Iterable[bytes]) -> None:
    """A statement a part, since one COPY would queue them all in memory for the server."""
    for number, part in enumerate(parts):
        values = {"library_version_id": version_id, "part": number, "content": part}
        connection.execute(library_index.insert(), values)


def stream_index(connection: sa.Connection, version_id: int) -> Iterator[bytes]:
    """A part at a time, and in binary form, since the text form is twice the size."""
    query = "SELECT content FROM library_index WHERE library_version_id = %s AND part = %s"
    part = 0
    with driver_of(connection).cursor(binary=True) as cursor:
        while row := cursor.execute(query, (version_id, part)).fetchone():
            yield row[0]
            part += 1


def count_sets_using(connection: sa.Connection, library_id: int) -> int:
    """With those in the bin. No further set can be made with it until the transaction ends."""
    versions = sa.select(library_version.c.id).where(library_version.c.library_id == library_id)
    connection.execute(versions.with_for_update())
    using = sa.select(sa.func.count()).where(filtered_set.c.library_version_id.in_(versions))
    return int(connection.execute(using).scalar_one())


def delete_library(connection: sa.Connection, library_id: int) -> None:
    connection.execute(library.delete().where(library.c.id == library_id))
