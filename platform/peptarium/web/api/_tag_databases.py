"""Tag databases and their tags, to read. Jobs change them."""

from datetime import datetime
from typing import Any, Generic, TypeVar

from flask import Response

from peptarium.store._rows import Row
from peptarium.store.amt import _tag_listings, _tags
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.tags._tag_databases import MAP_BINS, export
from peptarium.web.tags._tag_request import (
    DATABASE,
    LIMITS,
    PREFIX,
    may_read,
    plain_rows,
    requested_overview,
    requested_tag,
    requested_tags,
    requested_version,
)
from peptarium.workflows.tags._evidence import tag_observations

pages = version_1("tag_databases")

ROUTE = PREFIX + DATABASE
_LIMITS = [f"{name}:tags" for name in LIMITS]
_Item = TypeVar("_Item")


class TagVersion(Reply):
    tag_database: int
    """The database's number."""
    name: str
    description: str
    version: int
    tags: int
    """The targets that are not excluded."""
    simulated: bool
    change: str
    actor: str
    created_at: datetime


class TagSource(Reply):
    id: int
    kind: str
    name: str | None
    """Null unless you may read its project, as are the next four."""
    project_id: int | None
    project_name: str | None
    analysis_id: int | None
    run_id: int | None
    is_current: bool
    added_in: int
    withdrawn_in: int | None
    read: int
    kept: int
    dropped: dict[str, int]
    time_unit: str
    anchor_count: int | None
    residual_sd: float | None
    flaw: str | None
    """Why its alignment is poor, if it is."""


class TagDatabase(TagVersion):
    settings: dict[str, Any]
    """With the reason, actor and version of each of the `exclusions`."""
    account: dict[str, Any]
    sources: list[TagSource]
    versions: list[TagVersion]


class Tag(Reply):
    number: int
    """Within the version, in order of mass."""
    name: str
    """The same in every version."""
    sequence: str | None
    proforma: str | None
    proteins: list[str]
    mass: float
    net: float
    net_sd: float | None
    observations: int
    confidence: float | None
    q_value: float | None
    is_decoy: bool
    exclusion: str | None


class TagObservation(Reply):
    source: int
    kind: str
    run: str | None
    """Null unless you may read its project, as are the next three."""
    project_id: int | None
    analysis_id: int | None
    psm_number: int | None
    time: float
    """In its source's `time_unit`."""
    net: float | None
    count: int
    posterior_error: float | None
    status: str


class ObservedTag(Tag):
    evidence: list[TagObservation]


class TagMap(Reply):
    mass_width: float
    net_width: float
    cells: list[tuple[float, float, int]]
    """The mass and the NET of a cell's centre, and its number of tags."""


class VersionPage(Paged, Generic[_Item]):
    items: list[_Item]
    version: int


def _facts(version: Row) -> dict[str, int]:
    number, tags = version.number, version.tag_count
    return {"tag_database": version.tag_database_id, "version": number, "tags": tags}


@pages.get(PREFIX)
@needs(Need.ACCOUNT)
@replies()
def databases() -> Items[TagVersion]:
    """The latest version of each tag database."""
    with archive().reading() as connection:
        rows = _tags.list_databases(connection)
    return Items(items=[TagVersion.of(row, **_facts(row)) for row in rows])


@pages.get(ROUTE)
@needs(Need.ACCOUNT)
@replies("version")
def database(database_number: int) -> TagDatabase:
    """A tag database's sources, account and history."""
    with archive().reading() as connection:
        overview = requested_overview(connection, database_number)
    return TagDatabase.of(
        overview.version,
        **_facts(overview.version),
        # Checksums would tell an outsider that the facility holds a given file.
        settings=overview.recipe.model_dump(exclude={"validated_on"}),
        sources=TagSource.each(overview.sources),
        versions=[TagVersion.of(row, **_facts(row)) for row in overview.versions],
    )


@pages.get(f"{ROUTE}/map")
@needs(Need.ACCOUNT)
@replies("version")
def mass_net_map(database_number: int) -> TagMap:
    """The usable tags, counted in cells of mass and NET."""
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        extent = _tag_listings.extent(connection, version.id)
        return TagMap.of(_tag_listings.tag_map(connection, version.id, extent, MAP_BINS))


@pages.get(f"{ROUTE}/tags")
@needs(Need.ACCOUNT)
@replies("version", "q", "show:tags", *_LIMITS, "sort:tags", "order", "page", "page_size")
def tags(database_number: int) -> VersionPage[Tag]:
    """A page of a database's tags."""
    size = page_size()
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        rows, paging = requested_page(connection, requested_tags(version), size)
    return VersionPage[Tag].at(paging, rows, version=version.number)


@pages.get(f"{ROUTE}/tags/<number:number>")
@needs(Need.ACCOUNT)
@replies("version")
def tag(database_number: int, number: int) -> ObservedTag:
    """A tag with its observations."""
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        found = requested_tag(connection, version, number)
        seen = tag_observations(connection, version, found.name, may_read)
    return ObservedTag.of(found, evidence=TagObservation.each(plain_rows(seen)))


@pages.get(f"{ROUTE}/export")
@needs(Need.ACCOUNT)
@replies("version", "format:tags")
def exported(database_number: int) -> Response:
    """A tag database as a table with PNNL's column names."""
    return export(database_number)
