"""Sorting more lines than should be held in memory."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing


def sorted_on_disk(
    keyed: Iterable[tuple[float | str | None, str]], descending: bool
) -> Iterator[str]:
    """The lines by their keys. Those without one come last, and ties keep their order."""
    # SQLite keeps a database without a name in a temporary file, which goes with the connection.
    with closing(sqlite3.connect("", check_same_thread=False)) as scratch:
        scratch.execute("CREATE TABLE lines (key, line)")
        scratch.executemany("INSERT INTO lines VALUES (?, ?)", keyed)
        order = f"key IS NULL, key {'DESC' if descending else 'ASC'}, rowid"
        for (line,) in scratch.execute(f"SELECT line FROM lines ORDER BY {order}"):
            yield line
