"""What libraries and tag databases share: `NAME` or `NAME@VERSION`, and a change's outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._rows import Row

LONGEST_NAME = 100
_NAMES_SHOWN = 10


def label(version: Row) -> str:
    return f"{version.name}@{version.number}"


@dataclass(frozen=True)
class ChangeOutcome:
    """`version` is the latest, which is an old one if nothing changed."""

    version: Row
    changed: bool
    summary: str
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.version.name,
            "version": self.version.number,
            "changed": self.changed,
            "summary": self.summary,
            "warnings": self.warnings,
            **self.details,
        }


@dataclass(frozen=True)
class Versioned:
    """Libraries or tag databases, as their store finds, lists and locks them."""

    noun: str
    command_group: str
    find: Callable[[sa.Connection, str], int | None]
    list_latest: Callable[[sa.Connection], Sequence[Row]]
    list_versions: Callable[[sa.Connection, int], Sequence[Row]]
    lock: Callable[[sa.Connection, int], None]

    def checked_name(self, written: str) -> str:
        name = " ".join(written.split())
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or set(name) & set("@/\\"):
            raise InputError(
                f"A {self.noun} needs a name of 1 to {LONGEST_NAME} printable characters, without "
                "@, / or \\."
            )
        return name

    def _id_of(self, connection: sa.Connection, written: str) -> int:
        name = " ".join(written.split())
        if name.isprintable() and (found := self.find(connection, name)):
            return found
        names = ", ".join(row.name for row in self.list_latest(connection)[:_NAMES_SHOWN])
        making = f"A curator makes one with `{self.command_group} create`."
        remedy = f"Use one of {names}." if names else making
        raise InputError(f"There is no {self.noun} {name!r}. {remedy}")

    def named_version(self, connection: sa.Connection, written: str) -> Row:
        """The latest version, unless one is named."""
        name, has_number, number = written.partition("@")
        versions = self.list_versions(connection, self._id_of(connection, name))
        for version in versions:
            if not has_number or str(version.number) == number.strip():
                return version
        raise InputError(
            f"{self.noun.capitalize()} {name!r} has no version {number!r}. Write NAME@VERSION, "
            f"with a version from 1 to {len(versions)}."
        )

    def latest_version(self, connection: sa.Connection, written: str) -> Row:
        """For a change, which cannot be made to an earlier version."""
        if "@" in written:
            name = written.partition("@")[0]
            raise InputError(f"A version never changes. Name the {self.noun} alone, as {name!r}.")
        return self.named_version(connection, written)

    def version_to_change(self, connection: sa.Connection, written: str) -> Row:
        """The latest version, which stays the latest until the transaction ends."""
        self.latest_version(connection, written)
        locked = None
        # While this waits for the lock, the thing may be deleted, and its name given to another.
        while (found := self._id_of(connection, written)) != locked:
            self.lock(connection, locked := found)
        return self.latest_version(connection, written)
