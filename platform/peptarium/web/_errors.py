"""Failures as pages for people, and as JSON for programs."""

from flask import Flask, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, SecurityError
from werkzeug.http import HTTP_STATUS_CODES

from peptarium._errors import ArchiveError, DatabaseError, InputError
from peptarium.web._access import is_api_request, visitor


def _answer(status: int, text: str | None) -> ResponseReturnValue:
    if is_api_request():
        return jsonify(error=text), status, {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    if status == 401:
        wanted = request.full_path.rstrip("?") if request.method == "GET" else None
        return redirect(url_for("sign_in.form", next=wanted))
    return render_template("error.html", title=HTTP_STATUS_CODES[status], text=text), status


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


def handle_errors(app: Flask) -> None:
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(InputError, lambda error: _answer(400, str(error)))
    app.register_error_handler(ArchiveError, _archive_error)
