"""An analysis's discoveries: their funnels, thresholds, groups, alignments and sequences."""

from datetime import datetime
from typing import Any, Literal, TypeVar

from peptarium.store.discovery import _discoveries
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.discovery._discovery_request import (
    ROUTE,
    requested_group,
    requested_listing,
    requested_report,
    requested_sequence,
)
from peptarium.workflows.discovery._account import DiscoveryAccount
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.discovery._viewing import annotate

pages = version_1("discoveries")
_SHOWN = ("discovery", "peptides")
_PAGED = (*_SHOWN, "q", "order", "page", "page_size")
_Route = Literal["homology", "both", "database"]


class DiscoveryStep(Reply):
    title: str
    spectra: int
    fate: str | None
    """That of the spectra that stopped at this step."""
    stopped: int


class DiscoveryRun(Reply):
    id: int
    fdr: float
    """That of the database search. The homology search has no FDR."""
    fasta_name: str
    fasta_sha256: str
    funnel: list[DiscoveryStep]
    account: DiscoveryAccount
    settings: dict[str, Any]
    software_version: str
    actor: str
    created_at: datetime
    simulated: bool


class MsBlastQuery(Reply):
    run: str
    query: str


class _Supported(Reply):
    number: int
    accession: str
    description: str
    peptides: int
    spectra: int
    best_score: float | None


class HomologousProtein(_Supported):
    source: Literal["homology", "database"]
    """The search that found it, and that its peptides and spectra are counted from."""
    sequence: str
    analysis_group: int | None


class HomologousGroup(_Supported):
    route: _Route
    proteins: int
    database_peptides: int | None


class HomologousGroupDetail(HomologousGroup):
    members: list[HomologousProtein]


class _OfSpectrum(Reply):
    number: int
    run: str
    spectrum: str
    spectrum_id: int
    peptidoform: str
    reliability: float | None


class HomologyHit(_OfSpectrum):
    sequence_number: int
    group_number: int
    route: _Route
    protein: str
    start: int
    """In the protein, from 1."""
    end: int
    score: float
    query: str
    query_start: int
    aligned_query: str
    aligned_protein: str


class DenovoSequence(_OfSpectrum):
    charge: int | None
    precursor_mz: float | None
    tool: str
    rank: int
    sequence: str
    probabilities: list[float | None]
    """One for each letter of `sequence`."""
    is_reliable: bool
    fate: str
    best_score: float | None


class DenovoIon(Reply):
    series: str
    number: int
    """A mass gap counts as one residue."""
    charge: int
    mz: float
    peak_mz: float
    intensity: float


class DenovoSequenceDetail(DenovoSequence):
    hits: list[HomologyHit]
    matched_ions: list[DenovoIon]


class _DiscoveryPage(Paged):
    discovery: int
    min_peptides: int
    simulated: bool


class HomologousGroupsPage(_DiscoveryPage):
    items: list[HomologousGroup]


class HomologyHitsPage(_DiscoveryPage):
    items: list[HomologyHit]


class DenovoSequencesPage(_DiscoveryPage):
    items: list[DenovoSequence]


def _run_of(found: Discovery) -> DiscoveryRun:
    funnel = DiscoveryStep.each(found.account.funnel)
    return DiscoveryRun.of(found.stored, account=found.account, funnel=funnel)


_Page = TypeVar("_Page", bound=_DiscoveryPage)


def _page(model: type[_Page], analysis_id: int, table: str) -> _Page:
    size = page_size()
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        rows, paging = requested_page(connection, requested_listing(report, table), size)
    return model.at(
        paging,
        rows,
        discovery=report.shown.discovery_id,
        min_peptides=report.min_peptides,
        simulated=report.discovery.stored.simulated,
    )


@pages.get("/analyses/<number:analysis_id>/discoveries")
@needs(Need.READER)
@replies()
def runs(analysis_id: int) -> Items[DiscoveryRun]:
    """An analysis's discoveries, newest first."""
    with archive().reading() as connection:
        made = Discovery.of_analysis(connection, analysis_id)
    return Items[DiscoveryRun](items=list(map(_run_of, made)))


@pages.get(ROUTE)
@needs(Need.READER)
@replies(*_SHOWN)
def run(analysis_id: int) -> DiscoveryRun:
    """A discovery's funnel, its three-way split, and each run's threshold and random scores."""
    with archive().reading() as connection:
        return _run_of(requested_report(connection, analysis_id).discovery)


@pages.get(f"{ROUTE}/queries")
@needs(Need.READER)
@replies("discovery")
def queries(analysis_id: int) -> Items[MsBlastQuery]:
    """Each run's query, as MS BLAST takes it."""
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        stored = _discoveries.ms_blast_queries(connection, report.shown.discovery_id)
    return Items[MsBlastQuery](items=[MsBlastQuery(run=r, query=q) for r, q in stored.items()])


@pages.get(f"{ROUTE}/groups")
@needs(Need.READER)
@replies(*_PAGED, "route", "sort:discovery-groups")
def groups(analysis_id: int) -> HomologousGroupsPage:
    """A page of the groups of homologous proteins."""
    return _page(HomologousGroupsPage, analysis_id, "groups")


@pages.get(f"{ROUTE}/groups/<number:number>")
@needs(Need.READER)
@replies("discovery")
def group(analysis_id: int, number: int) -> HomologousGroupDetail:
    """A group with its proteins."""
    with archive().reading() as connection:
        row, members = requested_group(
            connection, requested_report(connection, analysis_id), number
        )
    return HomologousGroupDetail.of(row, members=members)


@pages.get(f"{ROUTE}/hits")
@needs(Need.READER)
@replies(
    *_PAGED,
    "route",
    "run",
    "group",
    "sort:discovery-hits",
    "min_score",
    "charge",
    "modification",
    "protein",
)
def hits(analysis_id: int) -> HomologyHitsPage:
    """A page of the significant alignments."""
    return _page(HomologyHitsPage, analysis_id, "hits")


@pages.get(f"{ROUTE}/sequences")
@needs(Need.READER)
@replies(*_PAGED, "run", "fate", "sort:discovery-sequences")
def sequences(analysis_id: int) -> DenovoSequencesPage:
    """A page of the de novo sequences."""
    return _page(DenovoSequencesPage, analysis_id, "sequences")


@pages.get(f"{ROUTE}/sequences/<number:number>")
@needs(Need.READER)
@replies(*_SHOWN, "tolerance")
def sequence(analysis_id: int, number: int) -> DenovoSequenceDetail:
    """A de novo sequence with its alignments, and the ions that its spectrum shows."""
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        row, its_hits = requested_sequence(connection, report, number)
        matches = annotate(connection, row, report.tolerance(row.run)).matches
    ions = [DenovoIon.of(ion, peak_mz=mz, intensity=height) for ion, mz, height in matches]
    return DenovoSequenceDetail.of(row, hits=its_hits, matched_ions=ions)
