"""Projects, their runs, searches and files, and the files as they were given."""

from datetime import datetime

from flask import Response

from peptarium.store._rows import Row
from peptarium.store.imported import _projects
from peptarium.web._access import Need, actor, needs, signed_in, visitor
from peptarium.web._request import archive, requested_project
from peptarium.web.api._paging import PAGING_IF_ASKED, PagedItems, whole_or_page
from peptarium.web.api._replies import Body, Reply, replies, version_1
from peptarium.web.projects._projects import original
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


def _project(row: Row) -> Project:
    return Project.of(row, simulated=bool(row.simulated))


@pages.get("/projects")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*PAGING_IF_ASKED)
def index() -> PagedItems[Project]:
    """The projects that you may read, newest first."""
    with archive().reading() as connection:
        rows, paging = whole_or_page(connection, _projects.project_listing(visitor().readable))
    return PagedItems[Project].at(paging, [_project(row) for row in rows])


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
@replies(*PAGING_IF_ASKED)
def runs(project_id: int) -> PagedItems[Run]:
    """A project's runs, by name."""
    with archive().reading() as connection:
        rows, paging = whole_or_page(connection, _projects.run_listing(project_id))
    return PagedItems[Run].at(paging, rows)


@pages.get("/projects/<number:project_id>/searches")
@needs(Need.READER)
@replies(*PAGING_IF_ASKED)
def searches(project_id: int) -> PagedItems[Search]:
    """A project's searches: each is one engine's results for one run."""
    with archive().reading() as connection:
        rows, paging = whole_or_page(connection, _projects.search_listing(project_id))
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
    return PagedItems[Search].at(paging, items)


@pages.get("/projects/<number:project_id>/files")
@needs(Need.READER)
@replies(*PAGING_IF_ASKED)
def files(project_id: int) -> PagedItems[File]:
    """A project's imported files, by name."""
    with archive().reading() as connection:
        rows, paging = whole_or_page(connection, _projects.file_listing(project_id))
    return PagedItems[File].at(paging, rows)


@pages.get("/files/<number:file_id>/content")
@needs(Need.READER)
@replies()
def content(file_id: int) -> Response:
    """An imported file, byte for byte."""
    return original(file_id)
