"""Who has access, who did what, and what is in the bin. These can only be read here, so that a
stolen token cannot give anyone access."""

from datetime import datetime

from peptarium.store.facility import _accounts
from peptarium.store.facility._audit import list_events
from peptarium.store.facility._bin import list_binned
from peptarium.web._access import Need, needs, visitor
from peptarium.web._request import archive, integer_argument
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.facility._bin import NEED_TO_MOVE

pages = version_1("facility")


class Member(Reply):
    name: str
    role: str


class ShareLink(Reply):
    id: int
    label: str
    created_at: datetime
    expires_at: datetime


class Event(Reply):
    id: int
    actor: str
    action: str
    detail: str
    project_id: int | None
    project_name: str | None
    created_at: datetime


class Account(Reply):
    name: str
    is_admin: bool
    is_curator: bool
    is_disabled: bool


class Binned(Reply):
    kind: str
    """`project`, `analysis` or `set`."""
    id: int
    project_id: int
    project_name: str
    binned_at: datetime


def _events(project_id: int | None) -> Items[Event]:
    with archive().reading() as connection:
        rows = list_events(connection, project_id, integer_argument("before"))
    return Items[Event](items=Event.each(rows))


@pages.get("/projects/<number:project_id>/members")
@needs(Need.OWNER)
@replies()
def members(project_id: int) -> Items[Member]:
    """A project's members, with their roles."""
    with archive().reading() as connection:
        return Items[Member](items=Member.each(_accounts.list_members(connection, project_id)))


@pages.get("/projects/<number:project_id>/links")
@needs(Need.OWNER)
@replies()
def links(project_id: int) -> Items[ShareLink]:
    """A project's valid share links, without their secrets."""
    with archive().reading() as connection:
        rows = _accounts.list_credentials(connection, _accounts.Kind.SHARE, project_id=project_id)
    return Items[ShareLink](items=ShareLink.each(rows))


@pages.get("/projects/<number:project_id>/history")
@needs(Need.VIEWER)
@replies("before")
def history(project_id: int) -> Items[Event]:
    """A project's events, newest first, 100 at a time."""
    return _events(project_id)


@pages.get("/audit")
@needs(Need.ADMIN)
@replies("before")
def audit() -> Items[Event]:
    """The whole audit log, newest first, 100 at a time."""
    return _events(None)


@pages.get("/accounts")
@needs(Need.ADMIN)
@replies()
def accounts() -> Items[Account]:
    """The facility's accounts."""
    with archive().reading() as connection:
        return Items[Account](items=Account.each(_accounts.list_accounts(connection)))


@pages.get("/bin")
@needs(Need.ACCOUNT)
@replies()
def binned() -> Items[Binned]:
    """What you may restore from the bin, newest first."""
    with archive().reading() as connection:
        rows = list_binned(connection)
    mine = [row for row in rows if visitor().may(NEED_TO_MOVE[row.kind], row.project_id)]
    return Items[Binned](items=Binned.each(mine))
