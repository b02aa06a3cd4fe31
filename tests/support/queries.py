"""Counting the statements that reach the database."""

import contextlib
from unittest import mock

import psycopg

from peptarium.store._remembering import forget_all


@contextlib.contextmanager
def recorded_queries():
    """At the driver, which some readers use directly, and with nothing remembered."""
    statements = []

    def recording(method):
        def record(cursor, statement, *arguments, **options):
            statements.append(statement)
            return method(cursor, statement, *arguments, **options)

        return record

    forget_all()
    with contextlib.ExitStack() as patches:
        for kind, name in (
            (psycopg.Cursor, "execute"),
            (psycopg.Cursor, "copy"),
            (psycopg.ServerCursor, "execute"),
        ):
            patches.enter_context(mock.patch.object(kind, name, recording(getattr(kind, name))))
        yield statements
