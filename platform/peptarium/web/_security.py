"""Cookies, headers and host names: what keeps other sites away from a signed-in browser."""

import hashlib
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, request
from flask_wtf import CSRFProtect

from peptarium._errors import InputError
from peptarium.store._archive import Archive
from peptarium.store.facility._accounts import facility_secret
from peptarium.workflows.facility._accounts import SESSION_LIFETIME

# Uploads raise this for themselves.
_LARGEST_FORM_BYTES = 10_000_000
# Plotly sets inline styles, and draws through blob and data URLs when it saves a figure.
_CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
)


def checked_public_url(written: str) -> str:
    try:
        parts = urlsplit(written)
        valid = parts.scheme == "https" and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or written.rstrip("/") != f"https://{parts.netloc}":
        raise InputError(f"--public-url {written}: give https://HOST, with no path.")
    return written.rstrip("/")


def secure(app: Flask, archive: Archive, public_url: str | None) -> None:
    with archive.transaction() as transaction:
        secret = facility_secret(transaction.connection)
    # Browsers share cookies between ports, so each archive's has a name of its own.
    cookie = f"peptarium-{hashlib.sha256(secret.encode()).hexdigest()[:8]}"
    app.config.update(
        SECRET_KEY=secret,
        PUBLIC_URL=public_url,
        # Otherwise a web site could point a name of its own at this server and read the pages.
        TRUSTED_HOSTS=[urlsplit(public_url).hostname] if public_url else ["127.0.0.1", "localhost"],
        SESSION_COOKIE_NAME=f"__Host-{cookie}" if public_url else cookie,
        SESSION_COOKIE_SECURE=public_url is not None,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=SESSION_LIFETIME,
        MAX_CONTENT_LENGTH=_LARGEST_FORM_BYTES,
        MAX_FORM_MEMORY_SIZE=_LARGEST_FORM_BYTES,
        # The access guard asks for the check. A token lasts as long as its session, as uploads may.
        WTF_CSRF_CHECK_DEFAULT=False,
        WTF_CSRF_TIME_LIMIT=None,
    )
    CSRFProtect(app)
    app.after_request(_with_safe_headers)


def _with_safe_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _CONTENT_POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    if "/static/" not in request.path:
        response.headers["Cache-Control"] = "private, no-store"
    if current_app.config["PUBLIC_URL"]:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
