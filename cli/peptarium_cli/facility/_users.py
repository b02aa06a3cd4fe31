"""`users`: accounts and their credentials."""

import sys
from typing import Annotated

import typer

from peptarium_cli._terminal import Json, answer, changing, listing

app = typer.Typer(help="Manage accounts.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The account.")]


@app.command("list")
def list_users(as_json: Json = False) -> None:
    """List the accounts."""
    from peptarium.store.facility._accounts import list_accounts

    with changing() as transaction:
        rows = list_accounts(transaction.connection)
    listing("users", rows, ["name", "is_admin", "is_curator", "is_disabled"], as_json)


@app.command()
def add(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="May see and change everything.")] = False,
    curator: Annotated[
        bool, typer.Option("--curator", help="May change libraries and tag databases.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Make an account, and print a one-time sign-in link for its holder."""
    from peptarium.workflows.facility import _accounts

    with changing() as transaction:
        account = _accounts.add_account(transaction, name, is_admin=admin, is_curator=curator)
    link(account.name, as_json)


@app.command()
def link(name: Name, as_json: Json = False) -> None:
    """Print a link that signs the account in once, within a day."""
    from peptarium.workflows.facility import _accounts

    with changing() as transaction:
        account = _accounts.named_account(transaction.connection, name)
        path = f"/sign-in/{_accounts.issue_sign_in_token(transaction, account)}"
    answer(
        f"To sign in as {account.name}, add this to the server's address: {path}",
        as_json,
        path=path,
    )


@app.command()
def change(
    name: Name,
    admin: Annotated[
        bool | None, typer.Option("--admin/--no-admin", help="May see and change everything.")
    ] = None,
    curator: Annotated[
        bool | None,
        typer.Option("--curator/--no-curator", help="May change libraries and tag databases."),
    ] = None,
    disabled: Annotated[
        bool | None, typer.Option("--disable/--enable", help="A disabled account cannot sign in.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Change an account's rights, or disable it."""
    from peptarium.workflows.facility import _accounts

    given = zip(_accounts.FLAGS, (admin, curator, disabled), strict=True)
    with changing() as transaction:
        account = _accounts.named_account(transaction.connection, name)
        _accounts.change_account(
            transaction, account, **{f: on for f, on in given if on is not None}
        )
    answer(f"Changed {account.name}.", as_json, name=account.name)


@app.command()
def password(name: Name, as_json: Json = False) -> None:
    """Set an account's password, from a prompt or from standard input."""
    from peptarium.workflows.facility import _accounts

    if sys.stdin.isatty():
        new = typer.prompt("New password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        new = sys.stdin.readline().rstrip("\r\n")
    with changing() as transaction:
        account = _accounts.named_account(transaction.connection, name)
        _accounts.set_password(transaction, account, new)
    answer(f"Set the password of {account.name}.", as_json, name=account.name)


@app.command()
def token(
    name: Name,
    label: Annotated[str, typer.Option(help="What it is for.")] = "command line",
    days: Annotated[float, typer.Option(help="Days until it expires.")] = 365,
    as_json: Json = False,
) -> None:
    """Print a new API token. Its holder can revoke it on their account page."""
    from peptarium.workflows.facility import _accounts

    with changing() as transaction:
        account = _accounts.named_account(transaction.connection, name)
        new = _accounts.issue_api_token(transaction, account, label, days)
    answer(new, as_json, token=new)
