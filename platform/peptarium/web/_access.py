"""Who may open what. This is the only place that decides it.

Every view declares its need with `@needs`. Its project follows from the id in its URL. A view that
lists things across projects must keep to `visitor().readable`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeVar

import sqlalchemy as sa
from flask import Flask, abort, current_app, g, request, session

from peptarium.store._rows import Row
from peptarium.store.facility import _accounts
from peptarium.store.facility._accounts import Kind
from peptarium.store.facility._ownership import OWNED, owner_of
from peptarium.web._request import archive

_View = TypeVar("_View", bound=Callable[..., object])

SESSION_KEY, SHARES_KEY = "session", "shares"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


class Need(IntEnum):
    # Of the facility.
    NOTHING = 0
    ACCOUNT_OR_LINK = 1
    ACCOUNT = 2
    CURATOR = 3
    ADMIN = 4
    # Of the project in the URL. Each includes those before it.
    READER = 11
    VIEWER = 12
    EDITOR = 13
    OWNER = 14


@dataclass(frozen=True)
class Visitor:
    """`ranks` are by project id. A share link makes a READER."""

    account: Row | None = None
    ranks: dict[int, Need] = field(default_factory=dict)

    @property
    def is_admin(self) -> bool:
        return self.account is not None and self.account.is_admin

    @property
    def readable(self) -> set[int] | None:
        """The ids of the projects that the visitor may read; None means all."""
        return None if self.is_admin else set(self.ranks)

    @property
    def joined(self) -> set[int] | None:
        """As `readable`, less what only a share link opens."""
        return None if self.is_admin else {p for p in self.ranks if self.may(Need.VIEWER, p)}

    def may(self, need: Need, project_id: int | None = None) -> bool:
        if need == Need.NOTHING or self.is_admin:
            return True
        if need >= Need.READER:
            return self.ranks.get(project_id or 0, Need.NOTHING) >= need
        if self.account is None:
            return need == Need.ACCOUNT_OR_LINK and bool(self.ranks)
        return need <= (Need.CURATOR if self.account.is_curator else Need.ACCOUNT)


@dataclass(frozen=True)
class Rule:
    need: Need
    in_bin: bool = False


def needs(need: Need, in_bin: bool = False) -> Callable[[_View], _View]:
    """Put this below the route's decorator. Only with `in_bin` can a view reach what is deleted."""

    def declare(view: _View) -> _View:
        view.access = Rule(need, in_bin)  # type: ignore[attr-defined]
        return view

    return declare


def visitor() -> Visitor:
    found: Visitor = g.get("visitor") or Visitor()
    return found


def signed_in() -> Row:
    account = visitor().account
    assert account is not None, "the view does not need an account"
    return account


def actor() -> str:
    return str(signed_in().name)


def is_api_request() -> bool:
    return request.path.startswith("/api/")


def rule_of(app: Flask, endpoint: str) -> Rule | None:
    if endpoint in ("static", "bootstrap.static"):
        return Rule(Need.NOTHING)
    return getattr(app.view_functions[endpoint], "access", None)


def _bearer_token() -> str | None:
    # Tokens work only in the API, so that a stolen one cannot make further credentials.
    header = request.authorization
    return header.token if header and header.type == "bearer" and is_api_request() else None


def _identify(connection: sa.Connection) -> Visitor:
    account, ranks = None, {}
    if token := _bearer_token():
        account = _accounts.account_with(connection, Kind.API, token)
    else:
        shared = _accounts.shared_projects(connection, session.get(SHARES_KEY, []))
        ranks = dict.fromkeys(shared, Need.READER)
        if SESSION_KEY in session:
            account = _accounts.account_with(connection, Kind.SESSION, session[SESSION_KEY])
    if account is not None:
        roles = _accounts.roles_of(connection, account.id)
        ranks |= {project_id: Need[role.upper()] for project_id, role in roles.items()}
    return Visitor(account, ranks)


def _guard() -> None:
    if request.endpoint is None:
        return
    if (rule := rule_of(current_app, request.endpoint)) is None:
        raise RuntimeError(f"{request.endpoint} does not declare its access")
    if rule.need != Need.NOTHING:
        _admit(rule)
    # A browser sends cookies unasked, but never a token.
    if request.method not in _SAFE_METHODS and not (_bearer_token() and rule.need != Need.NOTHING):
        current_app.extensions["csrf"].protect()


def _admit(rule: Rule) -> None:
    ids = {name: value for name, value in (request.view_args or {}).items() if name in OWNED}
    with archive().reading() as connection:
        g.visitor = who = _identify(connection)
        owners = [owner_of(connection, name, value) for name, value in ids.items()]
    if not who.may(Need.ACCOUNT_OR_LINK):
        abort(401, "Sign in, or send an API token as `Authorization: Bearer TOKEN`.")
    for owner in owners:
        # To an outsider, what exists must look just like what does not.
        if not owner or not who.may(Need.READER, owner.project_id) or owner.is_binned > rule.in_bin:
            abort(404, "There is nothing here, or it has not been shared with you.")
    if not all(who.may(rule.need, owner and owner.project_id) for owner in owners or [None]):
        abort(403 if who.account else 401, f"This needs the role of {rule.need.name.lower()}.")


def guard_routes(app: Flask) -> None:
    """Call this once all routes are added. It refuses a route that it could not protect."""
    for route in app.url_map.iter_rules():
        if (rule := rule_of(app, route.endpoint)) is None:
            raise RuntimeError(f"{route} does not declare its access with @needs")
        ids = {name for name in route.arguments if name.endswith("_id")}
        if not ids <= OWNED.keys() or bool(ids) != (rule.need >= Need.READER):
            raise RuntimeError(
                f"{route}: a role in a project goes with an id from OWNED, and only so"
            )
    app.before_request(_guard)
