"""AMT matchings, their matches and proteins, and a project's abundance tables."""

from datetime import datetime
from typing import Any

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.matchings._abundance import requested_abundance, requested_level
from peptarium.web.matchings._matchings import (
    ROUTE,
    page_of_frame,
    requested_matches,
    requested_matching,
)
from peptarium.workflows.matchings._abundance import AbundanceCounts
from peptarium.workflows.matchings._proteins import ProteinCounts, matched_proteins
from peptarium.workflows.matchings._summary import (
    MatchingSummary,
    Rule,
    StoredAccount,
    summaries_of,
)
from peptarium.workflows.views._of_matching import FILTERS
from peptarium.workflows.views._set_fdr import SetFdr

pages = version_1("matchings")

_CUT = ("fdr:matching", "rule:matching")
_PAGING = ("q", "page", "page_size")


class Matching(Reply):
    id: int
    project_id: int
    run: str
    feature_set: str
    time_unit: str
    database: str
    version: int
    rule: Rule
    fdr: float | None
    """The threshold; null under the hard tolerances."""
    estimated_fdr: float | None
    """The worst accepted q-value, or FDR_A under the hard tolerances."""
    lowest_fdr: float | None
    accepted_matches: int
    accepted_tags: int
    accepted_features: int
    warnings: list[str]
    simulated: bool
    created_at: datetime


class MatchingDetail(Matching):
    account: StoredAccount
    """Its counts of what is accepted are those of the matching's own settings."""
    settings: dict[str, Any]
    software_version: str


class TagMatch(Reply):
    number: int
    feature: str
    tag: str
    ppm_error: float
    net_error: float
    probability: float
    uniqueness: float
    q_value: float | None
    """Null unless the pair is its feature's best."""
    individual_fdr: float | None
    within_tolerances: bool
    sequence: str | None
    peptidoform: str | None
    proteins: list[str]
    mass: float
    time: float
    """In the matching's `time_unit`."""
    abundance: float | None
    is_decoy: bool
    accepted: bool


class MatchedGroup(Reply):
    group: str
    proteins: list[str]
    peptides: int
    own_peptides: int
    family: int
    also_in_family: list[str]
    features: int | None
    best_probability: float | None
    fdr_pn: float | None
    """Equation 11, for groups with as many peptides of their own."""


class AbundanceRow(Reply):
    tag: str | None = None
    """Of a peptide's row, as are the sequence and the peptidoform."""
    sequence: str | None = None
    peptidoform: str | None = None
    group: str | None
    """Null for a peptide that groups share."""
    proteins: list[str]
    abundances: list[float | None]
    """In the order of the runs. Null is not seen, which is not zero."""


class TagMatchPage(Paged):
    items: list[TagMatch]
    set_fdr: SetFdr
    matching: Matching


class MatchedGroupPage(Paged):
    items: list[MatchedGroup]
    counts: ProteinCounts


class AbundancePage(Paged):
    items: list[AbundanceRow]
    counts: AbundanceCounts


def _described(summary: MatchingSummary) -> Matching:
    return Matching.of(summary.stored, **summary.as_json())


@pages.get("/projects/<number:project_id>/matchings")
@needs(Need.READER)
@replies()
def of_project(project_id: int) -> Items[Matching]:
    """A project's matchings, newest first."""
    with archive().reading() as connection:
        return Items[Matching](items=list(map(_described, summaries_of(connection, project_id))))


@pages.get(ROUTE)
@needs(Need.READER)
@replies(*_CUT)
def matching(matching_id: int) -> MatchingDetail:
    """A matching, with its alignment, tolerances, histograms and estimates of error."""
    with archive().reading() as connection:
        summary = requested_matching(connection, matching_id)
    return MatchingDetail.of(summary.stored, **summary.as_json(), account=summary.account)


@pages.get(f"{ROUTE}/matches")
@needs(Need.READER)
@replies(
    *_CUT,
    "show:pairs",
    "sort:pairs",
    "order",
    *(name for name in FILTERS if name not in _PAGING),
    *_PAGING,
)
def matches(matching_id: int) -> TagMatchPage:
    """A page of a matching's pairs of a feature and a tag."""
    size = page_size()
    with archive().reading() as connection:
        view = requested_matches(connection, matching_id)
        rows, paging = requested_page(connection, view.listing, size)
        set_fdr = view.fdr(connection)
    return TagMatchPage.at(paging, rows, matching=_described(view.summary), set_fdr=set_fdr)


@pages.get(f"{ROUTE}/proteins")
@needs(Need.READER)
@replies(*_CUT, *_PAGING)
def proteins(matching_id: int) -> MatchedGroupPage:
    """A page of a matching's protein groups, with the FDR of equation 11."""
    with archive().reading() as connection:
        report = matched_proteins(connection, requested_matching(connection, matching_id))
    rows, paging = page_of_frame(report.groups, page_size())
    return MatchedGroupPage.at(paging, rows, counts=report.counts)


@pages.get("/projects/<number:project_id>/abundance")
@needs(Need.READER)
@replies("level:abundance", "matchings", "fdr:abundance", "normalise", *_PAGING)
def abundance(project_id: int) -> AbundancePage:
    """A page of the peptide-by-run or protein-by-run table."""
    with archive().reading() as connection:
        table = requested_abundance(connection, project_id)
    rows, paging = page_of_frame(table.frames[requested_level()], page_size())
    for row in rows:
        row["abundances"] = [row[run.column] for run in table.counts.runs]
    return AbundancePage.at(paging, rows, counts=table.counts)
