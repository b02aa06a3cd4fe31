"""What views that change something share."""

from collections.abc import Iterator
from contextlib import contextmanager

from flask import current_app, flash, request, url_for

from peptarium._errors import InputError
from peptarium.store._archive import Transaction
from peptarium.web._access import actor
from peptarium.web._request import archive


@contextmanager
def change(done: str | None = None) -> Iterator[Transaction]:
    """A transaction in the visitor's name. The next page says `done`, or what was wrong."""
    try:
        with archive().transaction(actor()) as transaction:
            yield transaction
    except InputError as error:
        # The message travels in a cookie, which has little room.
        flash(str(error)[:500], "warning")
    else:
        if done:
            flash(done, "accepted")


def field(name: str) -> str:
    return request.form.get(name, "")


def number_field(name: str) -> int:
    if not (written := field(name).strip()).isdecimal() or len(written) > 9:
        raise InputError(f"Give {name} as a whole number.")
    return int(written)


def full_address(path: str) -> str:
    return f"{current_app.config['PUBLIC_URL'] or request.host_url.rstrip('/')}{path}"


def full_url(endpoint: str, token: str) -> str:
    return full_address(url_for(endpoint, token=token))
