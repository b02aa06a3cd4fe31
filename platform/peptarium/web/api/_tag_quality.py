"""A tag database's alignments, confusable tags, subsets and differences between versions."""

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive
from peptarium.web.api._paging import page_size
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.api._tag_databases import ROUTE, Tag, VersionPage
from peptarium.web.tags._tag_history import requested_comparison
from peptarium.web.tags._tag_quality import (
    aligned_sources,
    anchors_of,
    numbered_source,
    requested_confusable,
    with_tags,
)
from peptarium.web.tags._tag_request import plain_rows, requested_version
from peptarium.web.tags._tag_subsets import requested_sizes
from peptarium.workflows.tags._survey import Survey

pages = version_1("tag_quality")


class Anchor(Reply):
    tag: str
    time: float
    net: float
    others_net: float
    residual: float


class SourceAlignment(Reply):
    id: int
    times: list[float] | None
    """With `nets`, the knots of the warp: in the source's `time_unit`."""
    nets: list[float] | None
    residual_sd: float | None
    flaw: str | None
    anchors: list[Anchor]


class TagPair(Reply):
    first: Tag
    second: Tag
    ppm_apart: float
    net_apart: float


class ConfusablePage(VersionPage[TagPair]):
    ppm: float
    net: float
    tags: int
    """How many tags lie this close to another. Only the closest 100,000 pairs are listed."""


class ChangedTag(Reply):
    name: str
    change: str
    mass: float
    old_net: float | None
    new_net: float | None
    old_observations: int | None
    new_observations: int | None


class DifferencePage(VersionPage[ChangedTag]):
    since: int
    counts: dict[str, int]
    sources_added: list[int]
    sources_withdrawn: list[int]


@pages.get(f"{ROUTE}/sources/<number:number>")
@needs(Need.ACCOUNT)
@replies("version")
def alignment(database_number: int, number: int) -> SourceAlignment:
    """A source's warp, and the tags that it shares with the others."""
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        source = numbered_source(aligned_sources(connection, version), number)
        return SourceAlignment.of(source, anchors=anchors_of(connection, version, source))


@pages.get(f"{ROUTE}/confusable")
@needs(Need.ACCOUNT)
@replies("version", "ppm:tags", "net:tags", "page", "page_size")
def confusable(database_number: int) -> ConfusablePage:
    """A page of the pairs of tags that cannot be told apart."""
    size = page_size()
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        found = requested_confusable(connection, version)
        paging = requested_paging(len(found.pairs), size)
        pairs = with_tags(connection, version, found.pairs.iloc[paging.shown])
    limits = {"ppm": found.ppm, "net": found.net, "tags": found.tags}
    return ConfusablePage.at(paging, pairs, version=version.number, **limits)


@pages.get(f"{ROUTE}/subsets")
@needs(Need.ACCOUNT)
@replies("version", "subsets")
def subsets(database_number: int) -> Survey:
    """The sizes of subsets by observations and confidence. A job gives their matches."""
    with archive().reading() as connection:
        return requested_sizes(connection, requested_version(connection, database_number))


@pages.get(f"{ROUTE}/differences")
@needs(Need.ACCOUNT)
@replies("version", "since", "change", "page", "page_size")
def differences(database_number: int) -> DifferencePage:
    """A page of the tags that differ between two versions."""
    size = page_size()
    with archive().reading() as connection:
        old, new, difference, tags = requested_comparison(connection, database_number)
    paging = requested_paging(len(tags), size)
    return DifferencePage.at(
        paging,
        plain_rows(tags.iloc[paging.shown]),
        version=new.number,
        since=old.number,
        counts=difference.counts,
        sources_added=difference.sources_added,
        sources_withdrawn=difference.sources_withdrawn,
    )
