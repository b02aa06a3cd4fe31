"""Feature sets, and their features."""

from datetime import datetime
from typing import Any, Literal

from peptarium.store.amt._features import list_feature_sets
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.matchings._features import requested_listing, requested_set

pages = version_1("features")


class FeatureSet(Reply):
    id: int
    name: str
    project_id: int
    run_name: str
    file_name: str | None
    """What it was imported from; null if it was found in the run's MS1 scans."""
    time_unit: Literal["seconds", "scans", "net"]
    feature_count: int
    settings: dict[str, Any]
    account: dict[str, Any]
    software_version: str
    simulated: bool
    actor: str
    created_at: datetime


class Feature(Reply):
    number: int
    name: str
    """Its id in the source."""
    mass: float
    """Neutral and monoisotopic."""
    time: float
    """Of the apex, in the set's unit."""
    first_time: float | None
    last_time: float | None
    abundance: float | None
    charges: list[int]
    """The most abundant first, which is the one that has `mz`."""
    mz: float | None
    scan_count: int | None


class FeaturesPage(Paged):
    items: list[Feature]
    feature_set: FeatureSet


@pages.get("/projects/<number:project_id>/feature-sets")
@needs(Need.READER)
@replies()
def feature_sets(project_id: int) -> Items[FeatureSet]:
    """A project's feature sets, by run."""
    with archive().reading() as connection:
        return Items[FeatureSet](items=FeatureSet.each(list_feature_sets(connection, project_id)))


@pages.get("/feature-sets/<number:feature_set_id>/features")
@needs(Need.READER)
@replies(
    *("min_mass:features", "max_mass:features", "min_time", "max_time", "min_scans"),
    *("charge:features", "sort:features", "order", "page", "page_size"),
)
def features(feature_set_id: int) -> FeaturesPage:
    """A page of a set's features."""
    size = page_size()
    with archive().reading() as connection:
        stored = FeatureSet.of(requested_set(connection, feature_set_id))
        rows, paging = requested_page(connection, requested_listing(feature_set_id), size)
    return FeaturesPage.at(paging, rows, feature_set=stored)
