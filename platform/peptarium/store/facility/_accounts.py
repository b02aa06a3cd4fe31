"""Accounts, project roles, and the secrets that stand for them."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta
from enum import StrEnum

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.facility._facility_tables import (
    account,
    credential,
    facility,
    membership,
    sign_in_attempt,
)


class Kind(StrEnum):
    SESSION = "session"
    SIGN_IN = "sign_in"
    API = "api"
    SHARE = "share"


def facility_secret(connection: sa.Connection) -> str:
    new = insert(facility).values(id=1, secret=secrets.token_hex(32))
    connection.execute(new.on_conflict_do_nothing())
    return str(connection.scalar(sa.select(facility.c.secret)))


def find_account(connection: sa.Connection, name: str) -> Row | None:
    return connection.execute(sa.select(account).where(account.c.name == name)).one_or_none()


def list_accounts(connection: sa.Connection) -> Sequence[Row]:
    return connection.execute(sa.select(account).order_by(account.c.name)).all()


def add_account(connection: sa.Connection, **values: object) -> Row | None:
    """None if the name is taken."""
    new = insert(account).values(values).on_conflict_do_nothing().returning(account)
    return connection.execute(new).one_or_none()


def update_account(connection: sa.Connection, account_id: int, **values: object) -> None:
    connection.execute(account.update().where(account.c.id == account_id).values(values))


def roles_of(connection: sa.Connection, account_id: int) -> dict[int, str]:
    """By project id."""
    roles = sa.select(membership).where(membership.c.account_id == account_id)
    return {row.project_id: row.role for row in connection.execute(roles)}


def list_members(connection: sa.Connection, project_id: int, lock: bool = False) -> Sequence[Row]:
    members = (
        sa.select(account.c.name, membership.c.role, account.c.is_disabled)
        .join_from(membership, account)
        .where(membership.c.project_id == project_id)
        .order_by(account.c.name)
    )
    return connection.execute(members.with_for_update(of=membership) if lock else members).all()


def set_role(connection: sa.Connection, project_id: int, account_id: int, role: str | None) -> None:
    key = {"project_id": project_id, "account_id": account_id}
    if role is None:
        connection.execute(membership.delete().filter_by(**key))
    else:
        new = insert(membership).values(role=role, **key)
        connection.execute(new.on_conflict_do_update(index_elements=list(key), set_={"role": role}))


def _hashed(token: str) -> str:
    # Tokens are long and random, so a quick hash is as safe as a slow one.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def issue(
    connection: sa.Connection, kind: Kind, lifetime: timedelta, label: str = "", **subject: int
) -> str:
    """Return a new token, which is never seen again. `subject` is account_id or project_id."""
    token = secrets.token_hex(24)
    values = {"kind": kind.value, "sha256": _hashed(token), "label": label, **subject}
    connection.execute(credential.insert().values(expires_at=sa.func.now() + lifetime, **values))
    return token


def _valid(kind: Kind, *tokens: str) -> sa.ColumnElement[bool]:
    return sa.and_(
        credential.c.kind == kind.value,
        credential.c.sha256.in_(map(_hashed, tokens)),
        credential.c.expires_at > sa.func.now(),
    )


def account_with(connection: sa.Connection, kind: Kind, token: str) -> Row | None:
    holders = sa.select(account).join_from(credential, account).where(~account.c.is_disabled)
    return connection.execute(holders.where(_valid(kind, token))).one_or_none()


def shared_projects(connection: sa.Connection, tokens: Sequence[str]) -> set[int]:
    if not tokens:
        return set()
    return set(
        connection.scalars(sa.select(credential.c.project_id).where(_valid(Kind.SHARE, *tokens)))
    )


def use_up(connection: sa.Connection, kind: Kind, token: str) -> bool:
    """Delete a token. Of several callers at once, only one is told that it was valid."""
    return connection.execute(credential.delete().where(_valid(kind, token))).rowcount == 1


def list_credentials(connection: sa.Connection, kind: Kind, **subject: int) -> Sequence[Row]:
    shown = (credential.c[name] for name in ("id", "label", "created_at", "expires_at"))
    statement = sa.select(*shown).filter_by(kind=kind.value, **subject).order_by(credential.c.id)
    return connection.execute(statement.where(credential.c.expires_at > sa.func.now())).all()


def revoke(connection: sa.Connection, kind: Kind, **matching: int) -> list[str]:
    """Returns the labels of what was revoked."""
    gone = credential.delete().filter_by(kind=kind.value, **matching).returning(credential.c.label)
    return list(connection.scalars(gone))


def recent_attempts(connection: sa.Connection, window: timedelta) -> Sequence[Row]:
    """Failed sign-ins. Other callers wait until the transaction ends, so none goes uncounted."""
    hold(connection, Lock.SIGN_IN)
    old = sign_in_attempt.c.created_at < sa.func.now() - window
    connection.execute(sign_in_attempt.delete().where(old))
    return connection.execute(sa.select(sign_in_attempt)).all()


def add_attempt(connection: sa.Connection, name: str, address: str) -> None:
    connection.execute(sign_in_attempt.insert().values(name=name, address=address))


def forget_attempts(connection: sa.Connection, name: str, address: str) -> None:
    connection.execute(sign_in_attempt.delete().filter_by(name=name, address=address))
