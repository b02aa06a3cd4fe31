"""The list of projects, and a project's runs, searches and analyses."""

from flask import Blueprint, abort, render_template

from peptarium.store import _analyses, _projects
from peptarium.store._cut import Cut
from peptarium.web._request import archive
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.importing._import import search_warnings
from peptarium.workflows.importing._linking import joined_count

pages = Blueprint("projects", __name__)


@pages.get("/")
def index() -> str:
    with archive().reading() as connection:
        return render_template("projects.html", projects=_projects.list_projects(connection))


@pages.get("/projects/<number:project_id>")
def project(project_id: int) -> str:
    with archive().reading() as connection:
        if not (found := _projects.list_projects(connection, project_id)):
            abort(404, f"There is no project {project_id}.")
        searches = _projects.list_searches(connection, project_id)
        return render_template(
            "project.html",
            project=found[0],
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
