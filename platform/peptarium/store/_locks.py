"""Advisory locks, held until the transaction ends. Taking them in this order rules out deadlock."""

from enum import IntEnum

import sqlalchemy as sa


class Lock(IntEnum):
    SCHEMA = 1
    JOB = 2
    # Shared by whoever relies on stored files staying. Whoever removes files holds it alone.
    FILE_STORE = 3
    PROJECT = 4
    PROTEIN_INDEX = 5
    ANALYSIS_TABLES = 6
    SIGN_IN = 7
    LIBRARY = 8
    TAG_DATABASE = 9
    SET_NAMES = 10


def hold(connection: sa.Connection, kind: Lock, key: int = 0, shared: bool = False) -> None:
    take = sa.func.pg_advisory_xact_lock_shared if shared else sa.func.pg_advisory_xact_lock
    connection.execute(sa.select(take(int(kind), key)))


def try_to_hold(connection: sa.Connection, kind: Lock, key: int = 0) -> bool:
    return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(int(kind), key))))
