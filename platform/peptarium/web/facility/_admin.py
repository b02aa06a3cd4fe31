"""For administrators: accounts, and the whole audit log."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium.store.facility._accounts import list_accounts
from peptarium.store.facility._audit import PAGE_SIZE, list_events
from peptarium.web._access import Need, needs, signed_in
from peptarium.web._changes import change, field, full_url
from peptarium.web._request import archive, integer_argument
from peptarium.workflows.facility import _accounts

pages = Blueprint("admin", __name__, url_prefix="/admin")


def _page(token: str | None = None) -> str:
    with archive().reading() as connection:
        accounts = list_accounts(connection)
    link = token and full_url("sign_in.by_link", token)
    return render_template("facility/accounts.html", accounts=accounts, secret=link)


def _flags() -> dict[str, bool]:
    return {flag: bool(field(flag)) for flag in _accounts.FLAGS}


@pages.get("/accounts")
@needs(Need.ADMIN)
def accounts() -> str:
    return _page()


@pages.post("/accounts")
@needs(Need.ADMIN)
def add_account() -> str:
    token = None
    with change() as transaction:
        account = _accounts.add_account(transaction, field("name"), **_flags())
        token = _accounts.issue_sign_in_token(transaction, account)
    return _page(token)


@pages.post("/accounts/change")
@needs(Need.ADMIN)
def change_account() -> ResponseReturnValue:
    with change("The account is changed.") as transaction:
        account, flags = _accounts.named_account(transaction.connection, field("name")), _flags()
        if account.id == signed_in().id and (flags["is_disabled"] or not flags["is_admin"]):
            raise InputError("That would lock you out. Ask another administrator to do it.")
        _accounts.change_account(transaction, account, **flags)
    return redirect(url_for("admin.accounts"))


@pages.post("/accounts/reset")
@needs(Need.ADMIN)
def reset_password() -> str:
    token = None
    with change() as transaction:
        account = _accounts.named_account(transaction.connection, field("name"))
        _accounts.set_password(transaction, account, None)
        token = _accounts.issue_sign_in_token(transaction, account)
    return _page(token)


@pages.get("/audit")
@needs(Need.ADMIN)
def audit() -> str:
    with archive().reading() as connection:
        events = list_events(connection, before=integer_argument("before"))
    return render_template("facility/audit.html", events=events, page_size=PAGE_SIZE)
