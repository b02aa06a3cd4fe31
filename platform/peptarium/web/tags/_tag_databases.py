"""Tag databases and their tags. They belong to the facility, so routes say `database_number`."""

from flask import Blueprint, Response, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium.store._rows import stream_rows
from peptarium.store.amt import _tag_listings, _tags
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent
from peptarium.web._paging import requested_page
from peptarium.web._request import archive, choice_argument, text_argument
from peptarium.web.analyses._downloads import send_part
from peptarium.web.filtering._libraries import projects_to_work_in
from peptarium.web.tags import _tag_figures as figures
from peptarium.web.tags._tag_quality import requested_closeness
from peptarium.web.tags._tag_request import (
    DATABASE,
    EXPORT_FORMATS,
    PREFIX,
    database_page,
    may_read,
    plain_rows,
    requested_overview,
    requested_tag,
    requested_tags,
    requested_version,
    table_of,
)
from peptarium.workflows.tags._evidence import tag_observations
from peptarium.workflows.tags._export import export_part

pages = Blueprint("tag_databases", __name__, url_prefix=PREFIX)

MAP_BINS = 100
_MOST_POINTS = 2000
_MOST_OBSERVATIONS = 500


@pages.get("")
@needs(Need.ACCOUNT)
def index() -> str:
    with archive().reading() as connection:
        return render_template(
            "tags/databases.html",
            databases=_tags.list_databases(connection),
            projects=projects_to_work_in(connection),
        )


@pages.get(DATABASE)
@needs(Need.ACCOUNT)
def page(database_number: int) -> str:
    with archive().reading() as connection:
        overview = requested_overview(connection, database_number)
        version = overview.version
        extent = _tag_listings.extent(connection, version.id)
        if version.tag_count <= _MOST_POINTS:
            usable = _tag_listings.listing(version.id, _tag_listings.TagFilters())
            drawn = figures.tag_points(connection.execute(usable).all())
        else:
            binned = _tag_listings.tag_map(connection, version.id, extent, MAP_BINS)
            drawn = figures.tag_density(binned)
        return database_page(
            connection,
            "tags/database.html",
            version,
            overview=overview,
            extent=extent,
            tag_map=drawn,
            projects=projects_to_work_in(connection),
            others=[row for row in _tags.list_databases(connection) if row.name != version.name],
        )


@pages.get(f"{DATABASE}/tags")
@needs(Need.ACCOUNT)
def tags(database_number: int) -> str:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        rows, paging = requested_page(connection, requested_tags(version))
        return database_page(connection, "tags/tags.html", version, rows=rows, paging=paging)


@pages.get(f"{DATABASE}/tags.tsv")
@needs(Need.ACCOUNT)
def download(database_number: int) -> Response:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
    listing = requested_tags(version)
    rows = read_while_sent(lambda connection: stream_rows(connection, listing))
    return table_of(version, "tags", listing.selected_columns.keys(), rows)


@pages.get(f"{DATABASE}/export")
@needs(Need.ACCOUNT)
def export(database_number: int) -> Response:
    ending = choice_argument("format", EXPORT_FORMATS) or "tsv"
    return send_part(
        lambda connection: export_part(
            connection, requested_version(connection, database_number), ending
        )
    )


@pages.get(f"{DATABASE}/tag")
@needs(Need.ACCOUNT)
def named_tag(database_number: int) -> ResponseReturnValue:
    """A tag keeps its name from version to version, but not its number."""
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        found = _tags.find_tag(connection, version.id, name=text_argument("name"))
    if found is None:
        abort(404, f"Version {version.number} of the database has no tag of that name.")
    here = {"database_number": database_number, "version": version.number}
    return redirect(url_for("tag_databases.tag", number=found.number, **here))


@pages.get(f"{DATABASE}/tags/<number:number>")
@needs(Need.ACCOUNT)
def tag(database_number: int, number: int) -> str:
    ppm, net = requested_closeness()
    with archive().reading() as connection:
        overview = requested_overview(connection, database_number)
        version = overview.version
        found = requested_tag(connection, version, number)
        seen = plain_rows(tag_observations(connection, version, found.name, may_read))
        # Where there are too many to list, those that were set aside matter most.
        listed = sorted(seen, key=lambda row: row.status == "pooled")[:_MOST_OBSERVATIONS]
        return database_page(
            connection,
            "tags/tag.html",
            version,
            tag=found,
            exclusion=overview.exclusions.get(found.name),
            time_units={source.id: source.time_unit for source in overview.sources},
            observations=listed,
            observation_count=len(seen),
            nets=figures.observed_nets(seen, found.net),
            closeness=(ppm, net),
            neighbours=_tag_listings.neighbours(connection, version.id, found, ppm, net),
        )
