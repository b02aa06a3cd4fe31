"""Projects, their members, and read-only links to them."""

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.facility import _accounts
from peptarium.store.facility._accounts import Kind
from peptarium.store.imported import _projects
from peptarium.workflows.facility._accounts import checked_label, lifetime, named_account

ROLES = ("viewer", "editor", "owner")
_LONGEST_NAME = 200


def project_name(written: str) -> str:
    name = " ".join(written.split())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A project needs a name of 1 to {_LONGEST_NAME} printable characters.")
    return name


def named_project(connection: sa.Connection, written: str, in_bin: bool = False) -> int:
    name = project_name(written)
    if (project_id := _projects.find_project(connection, name)) is None:
        raise InputError(f"There is no project {name!r}. `peptarium projects list` shows them.")
    if not in_bin and not _projects.list_projects(connection, {project_id}):
        raise InputError(f"Project {name!r} is in the bin. Run `peptarium bin restore` first.")
    return project_id


def ensure_project(transaction: Transaction, written: str) -> int:
    """Find or make a project for the command line. Only administrators see a new one."""
    if project_id := _projects.add_project(transaction.connection, project_name(written)):
        transaction.audit("created project", "", project_id)
    return named_project(transaction.connection, written)


def create_project(transaction: Transaction, written: str, owner: Row) -> int:
    name = project_name(written)
    if (project_id := _projects.add_project(transaction.connection, name)) is None:
        raise InputError(f"The name {name!r} cannot be used. Choose another.")
    _accounts.set_role(transaction.connection, project_id, owner.id, "owner")
    transaction.audit("created project", "", project_id)
    return project_id


def set_member(transaction: Transaction, project_id: int, name: str, role: str | None) -> None:
    """With no role, remove the member."""
    if role is not None and role not in ROLES:
        raise InputError(f"{role!r} is no role. Use {', '.join(ROLES)}.")
    connection = transaction.connection
    account = named_account(connection, name)
    members = _accounts.list_members(connection, project_id, lock=True)
    owners = [m.name for m in members if m.role == "owner" and not m.is_disabled]
    if role != "owner" and owners == [account.name]:
        raise InputError(f"{account.name} is the only owner. Make someone else an owner first.")
    _accounts.set_role(connection, project_id, account.id, role)
    action, detail = (
        ("shared", f"with {account.name} as {role}") if role else ("removed", account.name)
    )
    transaction.audit(action, detail, project_id)


def issue_share_token(transaction: Transaction, project_id: int, label: str, days: float) -> str:
    label, valid_for = checked_label(label), lifetime(days)
    transaction.audit("shared", f"by link {label}, for {days:g} days", project_id)
    return _accounts.issue(
        transaction.connection, Kind.SHARE, valid_for, label, project_id=project_id
    )


def revoke_share(transaction: Transaction, project_id: int, number: int) -> None:
    if not (
        labels := _accounts.revoke(
            transaction.connection, Kind.SHARE, project_id=project_id, id=number
        )
    ):
        raise InputError(f"The project has no share link {number}.")
    transaction.audit("revoked link", labels[0], project_id)
