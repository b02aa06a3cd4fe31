"""Any runs and analyses under one protein grouping and one FDR."""

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import choice_argument
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.joint._request import requested_comparison, requested_rows, requested_settings
from peptarium.workflows.comparing._reproducibility import LEVELS
from peptarium.workflows.joint._reporting import JointReport, group_records, joint_report

pages = version_1("compare")

_CHOOSING = ("analyses:joint", "runs", "by:joint", "fdr:joint")
_MOST_INTERSECTIONS = 100


class JointSummary(Reply):
    comparison: JointReport | None = None
    """Null if nothing is chosen."""


class JointGroup(Reply):
    """The lists follow the order of the columns."""

    number: int
    proteins: list[str]
    description: str
    length: int | None
    q_value: float
    peptides: int
    unique_peptides: int
    seen_in: int
    total_spectra: int | None
    """Null if the columns share runs."""
    spectra: list[int]
    unique_spectra: list[int]
    distributed_spectra: list[float]
    nsaf: list[float | None]
    dnsaf: list[float | None]


class JointGroups(Paged):
    columns: list[str]
    items: list[JointGroup]


class ExactOverlap(Reply):
    columns: list[int]
    """Their places, from 0. The finds are in all of these and in no other."""
    finds: int


class JointOverlaps(Reply):
    columns: list[str] = []  # noqa: RUF012
    total: int = 0
    shared: list[list[int]] = []  # noqa: RUF012
    """By column and column, how many both have."""
    intersections: list[ExactOverlap] = []  # noqa: RUF012
    """The largest 100."""


@pages.get("/compare")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_CHOOSING)
def summary() -> JointSummary:
    """What the chosen runs and analyses accept under one joint FDR, in all and by column."""
    if (settings := requested_settings()).is_empty:
        return JointSummary()
    return JointSummary(comparison=joint_report(requested_comparison(settings)))


@pages.get("/compare/proteins")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_CHOOSING, "q", "seen:joint", "sort:joint", "measure", "order", "page", "page_size")
def proteins() -> JointGroups:
    """A page of the joint protein groups, with spectral counts and NSAF by column."""
    if (settings := requested_settings()).is_empty:
        return JointGroups.at(requested_paging(0), [], columns=[])
    comparison, size = requested_comparison(settings), page_size()
    rows = requested_rows(comparison)
    paging = requested_paging(len(rows), size)
    records = group_records(comparison, rows[paging.shown])
    return JointGroups.at(paging, list(records), columns=comparison.selection.names)


@pages.get("/compare/overlaps")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_CHOOSING, "level:joint")
def overlaps() -> JointOverlaps:
    """How many protein groups or peptides the columns share."""
    if (settings := requested_settings()).is_empty:
        return JointOverlaps()
    level = choice_argument("level", LEVELS) or "proteins"
    comparison = requested_comparison(settings)
    table = comparison.table
    return JointOverlaps(
        columns=comparison.selection.names,
        total=table.levels[level].total,
        shared=table.levels[level].shared.tolist(),
        intersections=ExactOverlap.each(table.intersections[level][:_MOST_INTERSECTIONS]),
    )
