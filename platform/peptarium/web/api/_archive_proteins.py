"""Proteins across the archive."""

from flask import Response

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.finding import _archive_proteins
from peptarium.web.finding._archive_proteins import (
    requested_list,
    requested_protein,
    requested_rows,
)
from peptarium.workflows.proteins._evidence import Status
from peptarium.workflows.proteins._protein import ProteinSummary, Table

pages = version_1("archive_proteins")

_FILTERS = ("q:frequency", "min_run_percent", "min_project_percent", "instrument:frequency")
_LIST = (*_FILTERS, "data:frequency", "sort:frequency", "order")
_PROTEIN = ("data:frequency", "sequence:protein", "analysis:protein")
_ROWS = (*_PROTEIN, "sort:protein", "order", "page", "page_size")


class FrequentProtein(Reply):
    protein: str
    """Its public identifier, or else its accession."""
    accessions: list[str]
    gene: str | None
    description: str
    runs: int
    run_share: float
    searchable_runs: int
    """All runs, less those analysed with a FASTA that lacks it."""
    ambiguous_runs: int
    """Those of `runs` in which it could not be told from another protein."""
    projects: int
    project_share: float
    spectra: int
    sequences: int


class FrequentProteinsPage(Paged):
    items: list[FrequentProtein]
    all_runs: int
    all_projects: int
    simulated: bool
    warnings: tuple[str, ...]


class _Evidence(Reply):
    project: str
    analysis: int
    group: int
    status: Status
    peptides: int
    spectra: int
    coverage: float | None


class ProteinInAnalysis(_Evidence):
    method: str
    fdr: float
    accession: str
    sequence_number: int | None
    q_value: float | None
    counted_runs: int


class ProteinInRun(_Evidence):
    run: str
    run_id: int
    instrument: str | None
    is_newest: bool
    """Whether this analysis stands for the run."""


class PeptideOfProtein(Reply):
    sequence: str
    starts: list[int]
    is_shared: bool
    runs: int
    projects: int
    spectra: int


class ProteinAnalysesPage(Paged):
    items: list[ProteinInAnalysis]
    simulated: bool


class ProteinRunsPage(Paged):
    items: list[ProteinInRun]
    simulated: bool


class ProteinPeptidesPage(Paged):
    items: list[PeptideOfProtein]
    simulated: bool


@pages.get("/proteins")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_LIST, "page", "page_size")
def frequency() -> FrequentProteinsPage:
    """A page of the proteins seen in the projects that you may read, the most frequent first."""
    with archive().reading() as connection:
        listed = requested_list(connection)
        paging = requested_paging(len(listed), page_size())
        rows = listed.some(connection, page_size(), paging.skipped)
    items = FrequentProtein.each(rows)
    return FrequentProteinsPage.at(paging, items, **listed.scope.totals, warnings=listed.warnings)


@pages.get("/proteins.fasta")
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_LIST)
def contaminants() -> Response:
    """The same proteins as a contaminant list, to append to a search database."""
    return _archive_proteins.fasta()


@pages.get("/proteins/<accession:accession>", merge_slashes=False)
@needs(Need.ACCOUNT_OR_LINK)
@replies(*_PROTEIN)
def protein(accession: str) -> ProteinSummary:
    """How often a protein was seen, and its coverage."""
    return requested_protein(accession).summary()


def _add_table(table: Table, reply: type[Paged]) -> None:
    def view(accession: str) -> Paged:
        report = requested_protein(accession)
        rows = requested_rows(report, table)
        paging = requested_paging(len(rows), page_size())
        items = [row._asdict() for row in rows[paging.shown]]
        return reply.at(paging, items, simulated=report.scope.simulated)

    view.__doc__, view.__annotations__["return"] = f"A page of a protein's {table}.", reply
    declared = needs(Need.ACCOUNT_OR_LINK)(replies(*_ROWS)(view))
    # The accession comes last, since it may hold slashes.
    pages.add_url_rule(
        f"/protein-{table}/<accession:accession>", table, declared, merge_slashes=False
    )


_add_table("analyses", ProteinAnalysesPage)
_add_table("runs", ProteinRunsPage)
_add_table("peptides", ProteinPeptidesPage)
