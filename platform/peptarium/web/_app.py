"""Assembling the Flask application."""

from importlib.resources import files

from flask import Flask, Response, send_file
from flask_bootstrap import Bootstrap5

from peptarium._version import __version__
from peptarium.store._archive import Archive
from peptarium.web import _display
from peptarium.web._access import Need, guard_routes, needs, visitor
from peptarium.web._attachments import in_blocks
from peptarium.web._errors import handle_errors
from peptarium.web._request import AccessionConverter, RowNumberConverter, with_arguments
from peptarium.web._security import secure
from peptarium.web._time_limit import limit_queries
from peptarium.web.analyses import (
    _accuracy,
    _analyses,
    _checks,
    _clasp,
    _downloads,
    _fates,
    _named_sets,
    _proteins,
    _scx,
    _spectra,
    _tables,
)
from peptarium.web.api._routes import BLUEPRINTS
from peptarium.web.comparing import _comparison, _reproducibility
from peptarium.web.discovery import _discoveries, _discovery_downloads, _validation
from peptarium.web.facility import _account, _admin, _bin, _sharing, _sign_in
from peptarium.web.filtering import _background_sets, _libraries, _peak_sets, _quality_sets, _sets
from peptarium.web.finding import _archive_proteins, _peptides, _search
from peptarium.web.joint import _choosing as _compare_choice
from peptarium.web.joint import _pages as _compare
from peptarium.web.matchings import _abundance, _features, _matchings, _strategies
from peptarium.web.projects import _facts, _jobs, _projects, _qc
from peptarium.web.tags import (
    _tag_changes,
    _tag_databases,
    _tag_history,
    _tag_quality,
    _tag_subsets,
)

_CACHE_SECONDS = 3600
_FINDING = (_archive_proteins, _search, _peptides)
_COMPARING = (_compare, _compare_choice, _comparison)
_REPORT = (_projects, _analyses, *_COMPARING, _tables, _downloads, _proteins, _spectra)
_SUBJECTS = (_checks, _fates, _features, _clasp, _reproducibility, _scx, _accuracy, _validation)
_DISCOVERY = (_discoveries, _discovery_downloads)
_FILTERING = (_libraries, _sets, _named_sets, _background_sets, _peak_sets, _quality_sets)
_MATCHING = (_matchings, _abundance, _strategies)
_TAGS = (_tag_databases, _tag_changes, _tag_history, _tag_quality, _tag_subsets)
_FACILITY = (_sign_in, _account, _admin, _sharing, _bin, _facts, _qc, _jobs)


def create_app(archive: Archive, public_url: str | None = None) -> Flask:
    pages = files("peptarium_templates")
    app = Flask("peptarium", template_folder=str(pages), static_folder=str(pages / "static"))
    app.config.update(
        ARCHIVE=archive, BOOTSTRAP_SERVE_LOCAL=True, SEND_FILE_MAX_AGE_DEFAULT=_CACHE_SECONDS
    )
    Bootstrap5(app)
    secure(app, archive, public_url)
    app.url_map.converters["number"] = RowNumberConverter
    app.url_map.converters["accession"] = AccessionConverter
    _display.set_up(app.jinja_env)
    app.jinja_env.globals.update(
        version=__version__, with_arguments=with_arguments, visitor=visitor, Need=Need
    )
    for module in (
        *_REPORT,
        *_FINDING,
        *_SUBJECTS,
        *_DISCOVERY,
        *_FILTERING,
        *_MATCHING,
        *_TAGS,
        *_FACILITY,
    ):
        app.register_blueprint(module.pages)
    for blueprint in BLUEPRINTS:
        app.register_blueprint(blueprint)
    app.add_url_rule("/static/plotly.min.js", "plotly", _plotly_script)
    handle_errors(app)
    limit_queries(app)
    app.after_request(in_blocks)
    guard_routes(app)
    return app


@needs(Need.NOTHING)
def _plotly_script() -> Response:
    return send_file(str(files("plotly") / "package_data" / "plotly.min.js"))
