"""The list of projects, a project's contents, and its original files."""

from itertools import chain
from urllib.parse import quote

from flask import Blueprint, Response, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium.formats._naming import base_name
from peptarium.store.analyses import _analyses
from peptarium.store.imported import _projects
from peptarium.web._access import Need, needs, signed_in, visitor
from peptarium.web._changes import change, field
from peptarium.web._paging import requested_page
from peptarium.web._request import archive, requested_project
from peptarium.workflows._summary import Summary
from peptarium.workflows.facility._sharing import create_project
from peptarium.workflows.importing._import import search_warnings
from peptarium.workflows.importing._links import joined_count

pages = Blueprint("projects", __name__)


@pages.get("/")
@needs(Need.ACCOUNT_OR_LINK)
def index() -> str:
    with archive().reading() as connection:
        projects, paging = requested_page(connection, _projects.project_listing(visitor().readable))
    return render_template("projects/projects.html", projects=projects, paging=paging)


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
        this = requested_project(connection, project_id)
        search_count, warned_of = _projects.count_searches(connection, project_id)
        rows, pagings = {}, {}
        for table, listing, total in (
            ("analyses", _analyses.analysis_listing(project_id), this.analyses),
            ("runs", _projects.run_listing(project_id), this.runs),
            ("searches", _projects.search_listing(project_id), search_count),
        ):
            rows[table], pagings[table] = requested_page(
                connection, listing, total=total, table=table
            )
        run_ids = [run.id for run in rows["runs"]]
        warnings = list(filter(None, map(search_warnings, rows["searches"])))
        return render_template(
            "projects/project.html",
            project=this,
            summaries=Summary.of_each(connection, rows["analyses"]),
            runs=rows["runs"],
            files=_projects.fastas_and_files_of_runs(connection, project_id, run_ids),
            searches=[(search, joined_count(search)) for search in rows["searches"]],
            pagings=pagings,
            warnings=chain.from_iterable(warnings),
            warned_of_elsewhere=warned_of - len(warnings),
        )
