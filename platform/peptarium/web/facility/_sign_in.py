"""Signing in by password or one-time link, signing out, and opening a share link."""

import re

from flask import Blueprint, abort, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from peptarium.store._rows import Row
from peptarium.store.analyses._named_sets import find_named_set
from peptarium.store.facility import _accounts
from peptarium.store.facility._accounts import Kind
from peptarium.web._access import SESSION_KEY, SHARES_KEY, Need, needs
from peptarium.web._changes import field
from peptarium.web._request import archive, integer_argument
from peptarium.workflows.facility._accounts import (
    TooManyAttemptsError,
    check_password,
    open_session,
)

pages = Blueprint("sign_in", __name__)

_MOST_SHARES = 20
_PATH_ON_THIS_SERVER = re.compile(r"/(?!/)[!-\[\]-~]*")


def start_session(account: Row) -> None:
    with archive().transaction(account.name) as transaction:
        token = open_session(transaction, account)
    # A CSRF token that was planted before signing in must not outlive it.
    session.pop("csrf_token", None)
    session[SESSION_KEY] = token
    session.permanent = True


def _onward() -> ResponseReturnValue:
    wanted = request.args.get("next", "")
    return redirect(wanted if _PATH_ON_THIS_SERVER.fullmatch(wanted) else url_for("projects.index"))


@pages.route("/sign-in", methods=["GET", "POST"])
@needs(Need.NOTHING)
def form() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("facility/sign_in.html", problem=None)
    try:
        account = check_password(
            archive(), field("name"), field("password"), request.remote_addr or ""
        )
    except TooManyAttemptsError as error:
        return render_template("facility/sign_in.html", problem=str(error)), 429
    if account is None:
        return render_template(
            "facility/sign_in.html", problem="That name or password is wrong."
        ), 403
    start_session(account)
    return _onward()


@pages.get("/sign-in/<token>")
@needs(Need.NOTHING)
def by_link(token: str) -> ResponseReturnValue:
    with archive().transaction() as transaction:
        connection = transaction.connection
        account = _accounts.account_with(connection, Kind.SIGN_IN, token)
        # A mail filter that only checks the link must not use it up.
        used = request.method == "GET" and _accounts.use_up(connection, Kind.SIGN_IN, token)
        current = _accounts.account_with(connection, Kind.SESSION, session.get(SESSION_KEY, ""))
    if account is not None and used:
        start_session(account)
    elif current is None:
        return render_template(
            "facility/sign_in.html", problem="That link has been used, or has expired."
        ), 403
    return _onward()


@pages.post("/sign-out")
@needs(Need.ACCOUNT_OR_LINK)
def sign_out() -> ResponseReturnValue:
    with archive().transaction() as transaction:
        _accounts.use_up(transaction.connection, Kind.SESSION, session.get(SESSION_KEY, ""))
    session.clear()
    return redirect(url_for("sign_in.form"))


@pages.get("/shared/<token>")
@needs(Need.NOTHING)
def shared(token: str) -> ResponseReturnValue:
    with archive().reading() as connection:
        projects = _accounts.shared_projects(connection, [token])
        named = find_named_set(connection, integer_argument("set") or 0)
    if not projects:
        abort(404, "This link has expired or been revoked. Ask its sender for a new one.")
    # The token is checked again with every request, so revoking it takes effect at once.
    others = [other for other in session.get(SHARES_KEY, []) if other != token]
    session[SHARES_KEY] = [token, *others][:_MOST_SHARES]
    if named and named.project_id in projects:
        return redirect(url_for("named_sets.page", named_set_id=named.id))
    return redirect(url_for("projects.project", project_id=projects.pop()))
