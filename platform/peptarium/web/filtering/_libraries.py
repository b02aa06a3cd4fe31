"""Background libraries. They belong to the facility, so routes name them by `library_number`."""

from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium.jobs._libraries import LIBRARY_WORKFLOWS
from peptarium.store._rows import Row, ordered
from peptarium.store.filtering import _libraries, _library_spectra
from peptarium.store.filtering._library_spectra import LibrarySpectrum
from peptarium.store.imported import _projects
from peptarium.web._access import Need, needs, visitor
from peptarium.web._changes import change, field, number_field
from peptarium.web._paging import requested_page
from peptarium.web._request import archive, choice_argument, integer_argument, text_argument
from peptarium.web.analyses._downloads import send_part
from peptarium.web.filtering import _library_figures as figures
from peptarium.workflows._progress import Progress
from peptarium.workflows.libraries._export import mgf_of
from peptarium.workflows.libraries._opening import own_settings
from peptarium.workflows.libraries._overview import Overview
from peptarium.workflows.libraries._settings import PruneSettings
from peptarium.workflows.libraries._versions import delete_library, prune_library, withdraw_source

pages = Blueprint("libraries", __name__, url_prefix="/libraries")

SORTABLE = ("number", "title", "precursor_mz", "retention_seconds", "peak_count")
_LIBRARY = "/<number:library_number>"
_BIN_WIDTH_MZ = 10


def requested_version(connection: sa.Connection, library_number: int) -> Row:
    version = _libraries.find_version(connection, library_number, integer_argument("version"))
    if version is None:
        abort(404, "There is no such library, or it has no such version.")
    return version


def requested_overview(connection: sa.Connection, library_number: int) -> Overview:
    version = requested_version(connection, library_number)
    return Overview.load(connection, version, lambda project: visitor().may(Need.READER, project))


def requested_spectra(version: Row) -> sa.Select[Any]:
    return ordered(
        _library_spectra.listing(version, text_argument("q"), integer_argument("charge")),
        choice_argument("sort", SORTABLE) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


def requested_spectrum(connection: sa.Connection, version: Row, number: int) -> LibrarySpectrum:
    if not _library_spectra.has_spectrum(connection, version, number):
        abort(404, "This version of the library has no such spectrum.")
    return _library_spectra.find_spectrum(connection, number)


def projects_to_work_in(connection: sa.Connection) -> list[Row]:
    projects = _projects.list_projects(connection, visitor().readable)
    return [project for project in projects if visitor().may(Need.EDITOR, project.id)]


@pages.get("")
@needs(Need.ACCOUNT)
def index() -> str:
    with archive().reading() as connection:
        return render_template(
            "filtering/libraries.html",
            libraries=_libraries.list_libraries(connection),
            projects=projects_to_work_in(connection),
        )


@pages.get("/start")
@needs(Need.CURATOR)
def start() -> ResponseReturnValue:
    """On to the form of a job, in the project that was chosen for it."""
    workflow, project_id = (
        choice_argument("workflow", LIBRARY_WORKFLOWS),
        integer_argument("project"),
    )
    if workflow is None or project_id is None or project_id < 1:
        return redirect(url_for("libraries.index"))
    library = text_argument("library") or None
    return redirect(
        url_for("jobs.start", project_id=project_id, workflow=workflow, library=library)
    )


@pages.get(_LIBRARY)
@needs(Need.ACCOUNT)
def page(library_number: int) -> str:
    with archive().reading() as connection:
        overview = requested_overview(connection, library_number)
        bins = _library_spectra.precursor_histogram(connection, overview.version, _BIN_WIDTH_MZ)
        calibration = overview.calibration
        return render_template(
            "filtering/library.html",
            library=overview.version,
            latest=overview.versions[0],
            overview=overview,
            projects=projects_to_work_in(connection),
            precursors=figures.precursor_histogram(bins, _BIN_WIDTH_MZ),
            fits=calibration
            and [figures.calibration_fit(calibration.fit, log) for log in (False, True)],
        )


@pages.get(f"{_LIBRARY}/spectra")
@needs(Need.ACCOUNT)
def spectra(library_number: int) -> str:
    with archive().reading() as connection:
        version = requested_version(connection, library_number)
        rows, paging = requested_page(connection, requested_spectra(version))
        latest = _libraries.find_version(connection, library_number, None)
    return render_template(
        "filtering/library_spectra.html", library=version, latest=latest, rows=rows, paging=paging
    )


@pages.get(f"{_LIBRARY}/spectra/<number:number>")
@needs(Need.ACCOUNT)
def spectrum(library_number: int, number: int) -> str:
    with archive().reading() as connection:
        version = requested_version(connection, library_number)
        found, settings = requested_spectrum(connection, version, number), own_settings(version)
        return render_template(
            "filtering/library_spectrum.html",
            library=version,
            latest=_libraries.find_version(connection, library_number, None),
            spectrum=found,
            settings=settings,
            peaks=figures.library_spectrum(found, settings),
        )


@pages.get(f"{_LIBRARY}/spectra.mgf")
@needs(Need.ACCOUNT)
def download(library_number: int) -> Response:
    return send_part(
        lambda connection: mgf_of(connection, requested_version(connection, library_number))
    )


@pages.post(f"{_LIBRARY}/<any(withdraw, prune):library_change>")
@needs(Need.CURATOR)
def thin(library_number: int, library_change: str) -> ResponseReturnValue:
    outcome = None
    with change() as transaction:
        name = requested_version(transaction.connection, library_number).name
        if library_change == "withdraw":
            outcome = withdraw_source(transaction, name, number_field("source"), Progress())
        else:
            given = {key: field(key) for key in PruneSettings.model_fields if request.form.get(key)}
            outcome = prune_library(transaction, name, PruneSettings.checked(given), Progress())
    if outcome is not None:
        flash(outcome.summary, "accepted")
        for warning in outcome.warnings:
            flash(warning[:500], "warning")
    return redirect(url_for("libraries.page", library_number=library_number))


@pages.post(f"{_LIBRARY}/delete")
@needs(Need.CURATOR)
def delete(library_number: int) -> ResponseReturnValue:
    with change("The library is deleted for good.") as transaction:
        delete_library(transaction, requested_version(transaction.connection, library_number).name)
    return redirect(url_for("libraries.index"))
