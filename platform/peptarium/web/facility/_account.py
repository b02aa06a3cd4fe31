"""The visitor's own password and API tokens."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium.store.facility._accounts import Kind, list_credentials
from peptarium.web._access import Need, needs, signed_in
from peptarium.web._changes import change, field, number_field
from peptarium.web._request import archive
from peptarium.web.facility._sign_in import start_session
from peptarium.workflows.facility import _accounts

pages = Blueprint("account", __name__)


def _page(new_token: str | None = None) -> str:
    with archive().reading() as connection:
        tokens = list_credentials(connection, Kind.API, account_id=signed_in().id)
    shortest = _accounts.SHORTEST_PASSWORD
    return render_template(
        "facility/account.html", tokens=tokens, secret=new_token, shortest=shortest
    )


@pages.get("/account")
@needs(Need.ACCOUNT)
def page() -> str:
    return _page()


@pages.post("/account/password")
@needs(Need.ACCOUNT)
def set_password() -> ResponseReturnValue:
    account, changed = signed_in(), False
    with change("Your password is changed, and other browsers are signed out.") as transaction:
        address = request.remote_addr or ""
        if account.password_hash and not _accounts.check_password(
            archive(), account.name, field("current"), address
        ):
            raise InputError("Your current password is wrong.")
        if field("password") != field("again"):
            raise InputError("The two new passwords differ.")
        _accounts.set_password(transaction, account, field("password"))
        changed = True
    if changed:
        start_session(account)
    return redirect(url_for("account.page"))


@pages.post("/account/tokens")
@needs(Need.ACCOUNT)
def add_token() -> str:
    token = None
    with change() as transaction:
        token = _accounts.issue_api_token(
            transaction, signed_in(), field("label"), number_field("days")
        )
    return _page(token)


@pages.post("/account/tokens/<number:number>/revoke")
@needs(Need.ACCOUNT)
def revoke_token(number: int) -> ResponseReturnValue:
    with change("The token is revoked.") as transaction:
        _accounts.revoke_api_token(transaction, signed_in(), number)
    return redirect(url_for("account.page"))
