"""Assembling the Flask application."""

from importlib.resources import files

from flask import Flask, Response, render_template, send_file
from flask_bootstrap import Bootstrap5
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, SecurityError

from peptarium import __version__
from peptarium._errors import ArchiveError
from peptarium.store._archive import Archive
from peptarium.web import _analyses, _display, _projects, _proteins, _spectra, _tables
from peptarium.web._request import RowNumberConverter, with_arguments

_CACHE_SECONDS = 3600
# Plotly sets inline styles, and draws through blob and data URLs when it saves a figure.
_CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
)


def create_app(archive: Archive) -> Flask:
    pages = files("peptarium_templates")
    app = Flask("peptarium", template_folder=str(pages), static_folder=str(pages / "static"))
    app.config.update(
        ARCHIVE=archive,
        BOOTSTRAP_SERVE_LOCAL=True,
        SEND_FILE_MAX_AGE_DEFAULT=_CACHE_SECONDS,
        # Otherwise a web site could point a name of its own at loopback and read the pages.
        TRUSTED_HOSTS=["127.0.0.1", "localhost"],
    )
    Bootstrap5(app)
    app.url_map.converters["number"] = RowNumberConverter
    app.jinja_env.undefined = StrictUndefined
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(_display.FILTERS)
    app.jinja_env.globals.update(version=__version__, with_arguments=with_arguments)
    for module in (_projects, _analyses, _tables, _proteins, _spectra):
        app.register_blueprint(module.pages)
    app.add_url_rule("/static/plotly.min.js", "plotly", _plotly_script)
    app.register_error_handler(HTTPException, _error_page)
    app.register_error_handler(ArchiveError, _archive_error_page)
    app.after_request(_with_safe_headers)
    return app


def _plotly_script() -> Response:
    return send_file(str(files("plotly") / "package_data" / "plotly.min.js"))


def _error_page(error: HTTPException) -> HTTPException | tuple[str, int]:
    if isinstance(error, SecurityError):
        # No link can be made for a host that is not ours.
        return error
    return render_template(
        "error.html", title=error.name, text=error.description
    ), error.code or 500


def _archive_error_page(error: ArchiveError) -> tuple[str, int]:
    return render_template("error.html", title="The archive is unavailable", text=str(error)), 503


def _with_safe_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _CONTENT_POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    return response
