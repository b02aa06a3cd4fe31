"""Projects, their runs, searches and files, and the files as they were given."""

from datetime import datetime

from flask import Response

from peptarium.store import _projects
from peptarium.web._access import Need, actor, needs, signed_in, visitor
from peptarium.web._projects import original
from peptarium.web._request import archive, requested_project
from peptarium.web.api._replies import Body, Items, Reply, replies, version_1
from peptarium.workflows.facility._sharing import create_project
from peptarium.workflows.importing._import import search_warnings
from peptarium.workflows.importing._links import joined_count

pages = version_1("projects")


class NewProject(Body):
    name: str


class Project(Reply):
    id: int
    name: str
    runs: int
    ms2_count: int
    analyses: int
    simulated: bool
    created_at: datetime


class Run(Reply):
    id: int
    name: str
    sample: str | None
    fraction: int | None
    instrument: str | None
    acquired_at: datetime | None
    ms1_count: int
    ms2_count: int


class Search(Reply):
    id: int
    file_id: int
    file_name: str
    run_id: int
    run: str
    engine: str
    engine_version: str
    precursor_tolerance: str | None
    fragment_tolerance: str | None
    hits: int
    """Of all ranks."""
    queries: int
    joined: int | None
    """The queries that have their spectrum; null while the run has no spectra."""
    warnings: list[str]


class Accounting(Reply):
    read: int
    kept: int
    dropped: dict[str, int]
    """By reason."""


class File(Reply):
    id: int
    name: str
    format: str
    size_bytes: int
    sha256: str
    run_id: int | None
    """Set for a spectrum file."""
    accounting: Accounting | None
    simulated: bool
    created_at: datetime


def _project(row: _projects.Row) -> Project:
    return Project.of(row, simulated=bool(row.simulated))


@pages.get("/projects")
@needs(Need.ACCOUNT_OR_LINK)
@replies()
def index() -> Items[Project]:
    """The projects that you may read, newest first."""
    with archive().reading() as connection:
        rows = _projects.list_projects(connection, visitor().readable)
    return Items[Project](items=[_project(row) for row in rows])


@pages.post("/projects")
@needs(Need.ACCOUNT)
@replies(body=NewProject, status=201)
def create() -> Project:
    """Create a private project, which you own."""
    name = NewProject.from_request().name
    with archive().transaction(actor()) as transaction:
        project_id = create_project(transaction, name, signed_in())
        return _project(requested_project(transaction.connection, project_id))


@pages.get("/projects/<number:project_id>")
@needs(Need.READER)
@replies()
def project(project_id: int) -> Project:
    """One project."""
    with archive().reading() as connection:
        return _project(requested_project(connection, project_id))


@pages.get("/projects/<number:project_id>/runs")
@needs(Need.READER)
@replies()
def runs(project_id: int) -> Items[Run]:
    """A project's runs, by name."""
    with archive().reading() as connection:
        return Items[Run](items=Run.each(_projects.list_runs(connection, project_id)))


@pages.get("/projects/<number:project_id>/searches")
@needs(Need.READER)
@replies()
def searches(project_id: int) -> Items[Search]:
    """A project's searches: each is one engine's results for one run."""
    with archive().reading() as connection:
        rows = _projects.list_searches(connection, project_id)
    items = [
        Search.of(
            row,
            file_id=row.imported_file_id,
            run=row.run_name,
            hits=row.psm_count,
            queries=row.query_count,
            joined=joined_count(row),
            warnings=search_warnings(row),
        )
        for row in rows
    ]
    return Items[Search](items=items)


@pages.get("/projects/<number:project_id>/files")
@needs(Need.READER)
@replies()
def files(project_id: int) -> Items[File]:
    """A project's imported files, by name."""
    with archive().reading() as connection:
        return Items[File](items=File.each(_projects.list_files(connection, project_id)))


@pages.get("/files/<number:file_id>/content")
@needs(Need.READER)
@replies()
def content(file_id: int) -> Response:
    """An imported file, byte for byte."""
    return original(file_id)
