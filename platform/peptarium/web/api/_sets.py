"""Filtered sets: their counts, matches, losses and files. A job makes one."""

from datetime import datetime
from typing import Any

from flask import Response, abort

from peptarium.web._access import Need, actor, needs
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Body, Items, Reply, replies, version_1
from peptarium.web.filtering import _background_sets, _sets
from peptarium.web.filtering._set_frame import requested_set
from peptarium.workflows.filtering._moving import move_cut_off
from peptarium.workflows.filtering._set_summary import SetSummary, sets_of

pages = version_1("sets")


class FilterCounts(Reply):
    read: int
    kept: int
    removed: int
    dissimilar: int | None
    """Kept, since the nearest library spectrum is too far. Null for other filters."""
    no_precursor_match: int | None
    """Kept, since no library spectrum has their charge and precursor. Null for other filters."""
    not_screened: int
    """Kept, since the filter could not judge them."""
    not_screened_reasons: dict[str, int]


class FilteredRun(FilterCounts):
    run: str


class FilteredSet(FilterCounts):
    id: int
    project_id: int
    name: str
    method: str
    after: list[str]
    """The sets before it in its chain, first to last."""
    library: str | None
    library_version: int | None
    p_value: float | None
    runs: list[FilteredRun]
    settings: dict[str, Any]
    account: dict[str, Any]
    """What the filter noted when the set was made, at its own cut-off."""
    warnings: list[str]
    simulated: bool
    created_at: datetime


class NewCutOff(Body):
    p_value: float
    name: str | None = None


class BackgroundMatch(Reply):
    number: int
    """The stored spectrum's id."""
    run: str
    spectrum: str
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: list[int]
    is_kept: bool
    not_screened: str | None
    match: str | None
    """The title of the nearest library spectrum."""
    match_precursor_mz: float | None
    distance: float | None
    p_value: float | None


class MatchPage(Paged):
    items: list[BackgroundMatch]
    p_value: float
    simulated: bool


class AffectedPeptide(Reply):
    number: int
    sequence: str
    proteins: list[str]
    accepted: bool
    """False if only its PSMs are accepted."""
    psms: int
    psms_lost: int
    lost_entirely: bool


class AffectedGroup(Reply):
    number: int
    accessions: list[str]
    description: str
    peptides: int
    peptides_lost: int


class FilterLosses(Reply):
    analysis: int
    fdr: float
    psms: int
    psms_lost: int
    psms_unseen: int
    """Accepted PSMs whose spectra the filter did not read."""
    peptides: int
    peptides_lost: int
    peptides_by_psms: bool
    """Whether these count the accepted PSMs' peptides, since none passes by itself."""
    protein_groups: int
    protein_groups_lost: int
    affected_peptides: list[AffectedPeptide]
    affected_groups: list[AffectedGroup]
    warnings: list[str]


def _described(filtered: SetSummary) -> FilteredSet:
    return FilteredSet.of(filtered.stored, **filtered.as_json())


@pages.get("/projects/<number:project_id>/sets")
@needs(Need.READER)
@replies()
def of_project(project_id: int) -> Items[FilteredSet]:
    """A project's filtered sets, newest first."""
    with archive().reading() as connection:
        return Items[FilteredSet](items=list(map(_described, sets_of(connection, project_id))))


@pages.get("/sets/<number:set_id>")
@needs(Need.READER)
@replies("p")
def filtered_set(set_id: int) -> FilteredSet:
    """A filtered set, with its counts and settings."""
    with archive().reading() as connection:
        return _described(requested_set(connection, set_id))


@pages.get("/sets/<number:set_id>/matches")
@needs(Need.READER)
@replies("p", "show:matches", "run", "q", "sort:matches", "order", "page", "page_size")
def matches(set_id: int) -> MatchPage:
    """A background set's spectra, each with its nearest library spectrum."""
    size = page_size()
    with archive().reading() as connection:
        filtered = _background_sets.requested_background(connection, set_id)
        rows, paging = _background_sets.requested_matches(connection, filtered, size)
    return MatchPage.at(
        paging,
        rows,
        p_value=filtered.cut.p_value,
        simulated=filtered.stored.simulated,
    )


@pages.get("/sets/<number:set_id>/losses")
@needs(Need.READER)
@replies("p", "analysis", "fdr")
def losses(set_id: int) -> FilterLosses:
    """The accepted PSMs, peptides and proteins of an analysis that a background set removes."""
    with archive().reading() as connection:
        filtered = _background_sets.requested_remover(connection, set_id)
        found = _background_sets.requested_losses(connection, filtered)
    return FilterLosses(**(found or abort(404, "The project has no analysis yet.")).as_json())


@pages.get("/sets/<number:set_id>/export")
@needs(Need.READER)
@replies("p", "part", "run")
def export(set_id: int) -> Response:
    """A set's MGF, matches and settings; for more than one file, a zip with a folder a run."""
    return _sets.export(set_id)


@pages.post("/sets/<number:set_id>/move")
@needs(Need.EDITOR)
@replies(body=NewCutOff, status=201)
def move(set_id: int) -> FilteredSet:
    """Save a background set at another cut-off, as a new set."""
    wanted = NewCutOff.from_request()
    with archive().transaction(actor()) as transaction:
        new_id = move_cut_off(transaction, set_id, wanted.p_value, wanted.name)
        return _described(SetSummary.load(transaction.connection, new_id))
