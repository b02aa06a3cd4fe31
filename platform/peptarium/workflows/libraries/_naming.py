"""From `NAME` or `NAME@VERSION` to a library's version."""

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store import _libraries
from peptarium.store._projects import Row

LONGEST_NAME = 100
_NAMES_SHOWN = 10


def library_name(written: str) -> str:
    name = " ".join(written.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or set(name) & set("@/\\"):
        raise InputError(
            f"A library needs a name of 1 to {LONGEST_NAME} printable characters, without @, / "
            "or \\."
        )
    return name


def label(version: Row) -> str:
    return f"{version.name}@{version.number}"


def _named_library(connection: sa.Connection, written: str) -> int:
    name = " ".join(written.split())
    if name.isprintable() and (found := _libraries.find_library(connection, name)):
        return found
    names = ", ".join(row.name for row in _libraries.list_libraries(connection)[:_NAMES_SHOWN])
    remedy = f"Use one of {names}." if names else "A curator makes one with `library create`."
    raise InputError(f"There is no library {name!r}. {remedy}")


def named_version(connection: sa.Connection, written: str) -> Row:
    """The latest version, unless one is named."""
    name, has_number, number = written.partition("@")
    library_id = _named_library(connection, name)
    versions = _libraries.list_versions(connection, library_id)
    for version in versions:
        if not has_number or str(version.number) == number.strip():
            return version
    raise InputError(
        f"Library {name!r} has no version {number!r}. Write NAME@VERSION, with a version from 1 "
        f"to {len(versions)}."
    )


def latest_version(connection: sa.Connection, written: str) -> Row:
    """For a change, which cannot be made to an earlier version."""
    if "@" in written:
        raise InputError(
            f"A version never changes. Name the library alone, as {written.partition('@')[0]!r}."
        )
    return named_version(connection, written)


def version_to_change(connection: sa.Connection, written: str) -> Row:
    """The latest version, which stays the latest until the transaction ends."""
    locked = None
    # While this waits for the lock, the library may be deleted, and its name given to another.
    while (latest := latest_version(connection, written)).library_id != locked:
        _libraries.lock_library(connection, locked := latest.library_id)
    return latest
