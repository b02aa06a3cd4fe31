"""The search box, a list of peptides, and one peptide across the archive."""

from pydantic import Field

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive, text_argument
from peptarium.web.api._paging import PagedItems, page_arguments
from peptarium.web.api._replies import Body, Items, replies, version_1
from peptarium.web.finding._peptides import ROUTE, requested_sequence
from peptarium.web.finding._search import requested_question, requested_table, visitors_reach
from peptarium.workflows.finding import _peptide_report as reports
from peptarium.workflows.finding._finding import Answer, Extent, find
from peptarium.workflows.finding._peptide_report import PeptideReport
from peptarium.workflows.finding._peptides import look_up
from peptarium.workflows.finding._question import MOST_LISTED
from peptarium.workflows.finding._records import FoundPeptide, Observation, UnacceptedHit

pages = version_1("search")


class WantedPeptides(Body):
    peptides: list[str] = Field(max_length=MOST_LISTED)
    """In any of the notations that the search box takes."""


@pages.get("/search")
@needs(Need.ACCOUNT_OR_LINK)
@replies("q:search", "only:search", "within", "after", "page", "page_size")
def search() -> Answer:
    """Where a peptide, protein, USI or precursor mass has been seen, in your projects."""
    number, size = page_arguments()
    extent = Extent(size, (number - 1) * size, text_argument("after"), requested_table())
    with archive().reading() as connection:
        return find(connection, requested_question(text_argument("q")), visitors_reach(), extent)


@pages.post("/search/peptides")
@needs(Need.ACCOUNT_OR_LINK)
@replies(body=WantedPeptides)
def listed() -> Items[FoundPeptide]:
    """A row for each of a list of peptides, in order, the unseen and unreadable included."""
    entries = WantedPeptides.from_request().peptides
    with archive().reading() as connection:
        return Items[FoundPeptide](items=look_up(connection, entries, visitors_reach()))


@pages.get(ROUTE)
@needs(Need.ACCOUNT_OR_LINK)
@replies()
def peptide(sequence: str) -> PeptideReport:
    """A peptide's counts, proteins, peptidoforms, best spectra, tags and de novo sequences."""
    with archive().reading() as connection:
        return reports.report_peptide(connection, requested_sequence(sequence), visitors_reach())


@pages.get(f"{ROUTE}/observations")
@needs(Need.ACCOUNT_OR_LINK)
@replies("page", "page_size")
def observations(sequence: str) -> PagedItems[Observation]:
    """A row for each run, peptidoform and charge in which the peptide was accepted."""
    (number, size), reach = page_arguments(), visitors_reach()
    with archive().reading() as connection:
        rows, total = reports.some_observations(
            connection, requested_sequence(sequence), reach, size, (number - 1) * size
        )
    return PagedItems[Observation].at(requested_paging(total, size), rows)


@pages.get(f"{ROUTE}/unaccepted-hits")
@needs(Need.ACCOUNT_OR_LINK)
@replies("page", "page_size")
def unaccepted(sequence: str) -> PagedItems[UnacceptedHit]:
    """The engines' top hits with this peptide that no analysis accepted. They have no FDR."""
    (number, size), reach = page_arguments(), visitors_reach()
    with archive().reading() as connection:
        rows, total = reports.some_unaccepted_hits(
            connection, requested_sequence(sequence), reach, size, (number - 1) * size
        )
    return PagedItems[UnacceptedHit].at(requested_paging(total, size), rows)
