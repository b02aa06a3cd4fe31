"""Making and changing accounts, signing in, and API tokens."""

import re
from datetime import timedelta
from functools import cache

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from peptarium._errors import InputError
from peptarium.store._archive import Archive, Transaction
from peptarium.store._rows import Row
from peptarium.store.facility import _accounts
from peptarium.store.facility._accounts import Kind

SESSION_LIFETIME = timedelta(days=14)
SIGN_IN_LINK_LIFETIME = timedelta(days=1)
LOCAL_ACCOUNT = "local"
FLAGS = ("is_admin", "is_curator", "is_disabled")
SHORTEST_PASSWORD = 12
LONGEST_LIFETIME_DAYS = 3650

_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")
_LONGEST_LABEL = 100
_ATTEMPT_WINDOW = timedelta(minutes=15)
# The tight limit is per name and address together, so a stranger cannot easily lock someone out.
_MOST_FROM_BOTH, _MOST_FROM_ADDRESS, _MOST_FOR_NAME = 5, 30, 50

_hasher = PasswordHasher()


class TooManyAttemptsError(InputError):
    pass


def lifetime(days: float) -> timedelta:
    if not 0 < days <= LONGEST_LIFETIME_DAYS:
        raise InputError(f"Give a lifetime above 0 and up to {LONGEST_LIFETIME_DAYS:,} days.")
    return timedelta(days=days)


def checked_label(written: str, kind: str = "label") -> str:
    label = " ".join(written.split())
    if not 0 < len(label) <= _LONGEST_LABEL or not label.isprintable():
        raise InputError(f"Give a {kind} of 1 to {_LONGEST_LABEL} printable characters.")
    return label


def _account_name(written: str) -> str | None:
    name = written.strip().lower()
    return name if _NAME.fullmatch(name) else None


def named_account(connection: sa.Connection, written: str) -> Row:
    if (account := _accounts.find_account(connection, _account_name(written) or "")) is None:
        raise InputError(f"There is no account {written!r}. An administrator can make one.")
    return account


def add_account(transaction: Transaction, written: str, **flags: bool) -> Row:
    if (name := _account_name(written)) is None:
        raise InputError("An account's name is 1 to 64 letters, digits, or . _ @ - signs.")
    if name == LOCAL_ACCOUNT:
        raise InputError(f"The name {name} is kept for whoever runs `serve`. Choose another.")
    if (account := _accounts.add_account(transaction.connection, name=name, **flags)) is None:
        raise InputError(f"There is an account {name} already. Choose another name.")
    transaction.audit("added account", _described(account.name, flags))
    return account


def _described(name: str, flags: dict[str, bool]) -> str:
    facts = (f"{'' if on else 'not '}{flag.removeprefix('is_')}" for flag, on in flags.items())
    return ", ".join([name, *facts])


def _revoke_all(transaction: Transaction, account: Row, *kinds: Kind) -> None:
    for kind in kinds:
        _accounts.revoke(transaction.connection, kind, account_id=account.id)


def change_account(transaction: Transaction, account: Row, **flags: bool) -> None:
    if changes := {flag: on for flag, on in flags.items() if getattr(account, flag) != on}:
        _accounts.update_account(transaction.connection, account.id, **changes)
        if changes.get("is_disabled"):
            _revoke_all(transaction, account, Kind.SESSION, Kind.SIGN_IN, Kind.API)
        transaction.audit("changed account", _described(account.name, changes))


def _encoded(password: str) -> bytes:
    return password.encode(errors="surrogatepass")


def set_password(transaction: Transaction, account: Row, password: str | None) -> None:
    """Signs the account out everywhere. None is a reset, which revokes its API tokens too."""
    if password is not None and len(password) < SHORTEST_PASSWORD:
        raise InputError(f"Choose a password of at least {SHORTEST_PASSWORD} characters.")
    hashed = None if password is None else _hasher.hash(_encoded(password))
    _accounts.update_account(transaction.connection, account.id, password_hash=hashed)
    _revoke_all(transaction, account, Kind.SESSION, Kind.SIGN_IN)
    if password is None:
        _revoke_all(transaction, account, Kind.API)
    transaction.audit("changed password" if hashed else "removed password", account.name)


@cache
def _hash_of_nobody() -> str:
    return _hasher.hash("")


def check_password(archive: Archive, written: str, password: str, address: str) -> Row | None:
    """The account, if this is its password. An unknown name takes just as long."""
    name = _account_name(written) or ""
    with archive.transaction() as transaction:
        attempts = _accounts.recent_attempts(transaction.connection, _ATTEMPT_WINDOW)
        same = [(attempt.name == name, attempt.address == address) for attempt in attempts]
        if (
            same.count((True, True)) >= _MOST_FROM_BOTH
            or sum(from_here for _, from_here in same) >= _MOST_FROM_ADDRESS
            or sum(for_name for for_name, _ in same) >= _MOST_FOR_NAME
        ):
            raise TooManyAttemptsError("Too many wrong passwords. Try again in 15 minutes.")
        # Counted as failed until it has succeeded, so that guesses sent at once count too.
        _accounts.add_attempt(transaction.connection, name, address)
        account = _accounts.find_account(transaction.connection, name)
    stored = account.password_hash if account and not account.is_disabled else None
    try:
        _hasher.verify(stored or _hash_of_nobody(), _encoded(password))
    except VerificationError:
        stored = None
    with archive.transaction(f"someone at {address}") as transaction:
        if stored is None:
            # An unknown name is not recorded, since it may be a password in the wrong box.
            transaction.audit("gave a wrong password", account.name if account else "unknown name")
            return None
        _accounts.forget_attempts(transaction.connection, name, address)
    return account


def open_session(transaction: Transaction, account: Row) -> str:
    transaction.audit("signed in", account.name)
    return _accounts.issue(
        transaction.connection, Kind.SESSION, SESSION_LIFETIME, account_id=account.id
    )


def issue_sign_in_token(transaction: Transaction, account: Row) -> str:
    transaction.audit("made sign-in link", account.name)
    connection = transaction.connection
    return _accounts.issue(connection, Kind.SIGN_IN, SIGN_IN_LINK_LIFETIME, account_id=account.id)


def local_sign_in_token(transaction: Transaction) -> str | None:
    """For whoever runs `serve`, who can read the whole archive anyway. None if it is disabled."""
    if _accounts.add_account(transaction.connection, name=LOCAL_ACCOUNT, is_admin=True):
        transaction.audit("added account", f"{LOCAL_ACCOUNT}, admin")
    account = named_account(transaction.connection, LOCAL_ACCOUNT)
    return None if account.is_disabled else issue_sign_in_token(transaction, account)


def issue_api_token(transaction: Transaction, account: Row, label: str, days: float) -> str:
    label = checked_label(label)
    transaction.audit("made API token", f"{label}, for {account.name}")
    return _accounts.issue(
        transaction.connection, Kind.API, lifetime(days), label, account_id=account.id
    )


def revoke_api_token(transaction: Transaction, account: Row, number: int) -> None:
    if not (
        labels := _accounts.revoke(
            transaction.connection, Kind.API, account_id=account.id, id=number
        )
    ):
        raise InputError(f"{account.name} has no API token {number}.")
    transaction.audit("revoked API token", f"{labels[0]}, of {account.name}")
