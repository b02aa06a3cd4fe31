"""The list of projects, a project's contents, and its original files."""

from itertools import chain
from urllib.parse import quote

from flask import Blueprint, Response, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium.formats._naming import base_name
from peptarium.store import _analyses, _projects
from peptarium.store._cut import Cut
from peptarium.web._access import Need, needs, signed_in, visitor
from peptarium.web._changes import change, field
from peptarium.web._request import archive, requested_project
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.facility._sharing import create_project
from peptarium.workflows.importing._import import search_warnings
from peptarium.workflows.importing._links import joined_count

pages = Blueprint("projects", __name__)


@pages.get("/")
@needs(Need.ACCOUNT_OR_LINK)
def index() -> str:
    with archive().reading() as connection:
        projects = _projects.list_projects(connection, visitor().readable)
    return render_template("projects.html", projects=projects)


@pages.post("/projects")
@needs(Need.ACCOUNT)
def create() -> ResponseReturnValue:
    url = url_for("projects.index")
    with change() as transaction:
        project_id = create_project(transaction, field("name"), signed_in())
        url = url_for("projects.project", project_id=project_id)
    return redirect(url)


@pages.get("/files/<number:file_id>")
@needs(Need.READER)
def original(file_id: int) -> Response:
    with archive().reading() as connection:
        file = _projects.find_file(connection, file_id)
    chunks = archive().files.checked_chunks(file.sha256, file.name)
    # Fetched now, so that a missing file gives an error page and not a broken download.
    response = Response(chain([next(chunks)], chunks), mimetype="application/octet-stream")
    name = quote(base_name(file.name), safe="")
    response.headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{name}"
    response.content_length = file.size_bytes
    return response


@pages.get("/projects/<number:project_id>")
@needs(Need.READER)
def project(project_id: int) -> str:
    with archive().reading() as connection:
        searches = _projects.list_searches(connection, project_id)
        return render_template(
            "project.html",
            project=requested_project(connection, project_id),
            runs=_projects.list_runs(connection, project_id),
            files=_projects.list_files(connection, project_id),
            searches=[(search, joined_count(search)) for search in searches],
            warnings=[warning for search in searches for warning in search_warnings(search)],
            analyses=[
                (
                    row,
                    AnalysisAccount.model_validate(row.account),
                    Cut.at(connection, row.id, row.fdr),
                )
                for row in _analyses.list_analyses(connection, project_id)
            ],
        )
