"""Failures as pages for people, and as JSON for programs."""

from flask import Flask, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, SecurityError
from werkzeug.http import HTTP_STATUS_CODES

from peptarium._errors import ArchiveError, DatabaseError, InputError, TimeLimitError
from peptarium.web._access import is_api_request, visitor
from peptarium.web._time_limit import LIMIT_VARIABLE


def _answer(status: int, text: str | None, title: str | None = None) -> ResponseReturnValue:
    if is_api_request():
        return jsonify(error=text), status, {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    if status == 401:
        wanted = request.full_path.rstrip("?") if request.method == "GET" else None
        return redirect(url_for("sign_in.form", next=wanted))
    title = title or HTTP_STATUS_CODES[status]
    came_from = request.referrer or ""
    back = came_from if came_from.startswith(request.host_url) else None
    return render_template("error.html", title=title, text=text, back=back), status


def _http_error(error: HTTPException) -> ResponseReturnValue:
    if isinstance(error, SecurityError):
        # No link can be made for a host that is not ours.
        return error
    if isinstance(error, CSRFError):
        return _answer(400, "This form has expired, or came from another site. Load it again.")
    return _answer(error.code or 500, error.description)


def _archive_error(error: ArchiveError) -> ResponseReturnValue:
    # The details name the server's folders and hosts.
    if not visitor().account or (isinstance(error, DatabaseError) and not visitor().is_admin):
        return _answer(503, "The archive cannot give this now. Try again, or tell the facility.")
    return _answer(503, str(error))


def _too_slow(error: TimeLimitError) -> ResponseReturnValue:
    text = (
        f"{error} It was stopped, so that others need not wait. Narrow the search or the filters, "
        "try again when the server is less busy, or ask for a download, which has no time limit."
    )
    if visitor().is_admin:
        text += f" {LIMIT_VARIABLE} sets the limit."
    return _answer(503, text, "That took too long")


def handle_errors(app: Flask) -> None:
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(
        InputError, lambda error: _answer(400, str(error), "Something needs correcting")
    )
    app.register_error_handler(ArchiveError, _archive_error)
    app.register_error_handler(TimeLimitError, _too_slow)
