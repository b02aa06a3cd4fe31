"""Advisory locks, held until the transaction ends. Taking them in this order rules out deadlock."""

from enum import IntEnum

import sqlalchemy as sa


class Lock(IntEnum):
    SCHEMA = 1
    PROJECT = 2
    PROTEIN_INDEX = 3
    ANALYSIS_TABLES = 4


def hold(connection: sa.Connection, kind: Lock, key: int = 0) -> None:
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(int(kind), key)))
