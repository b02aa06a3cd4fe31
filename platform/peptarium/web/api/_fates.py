"""What became of every spectrum of an analysis."""

from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive
from peptarium.web.analyses._fates import requested_fates, requested_places
from peptarium.web.api._paging import page_arguments
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.workflows.fates._fates import FateCounts, records

pages = version_1("fates")


class FatedSpectrum(Reply):
    run: str
    spectrum: str
    spectrum_id: int | None
    fate: str
    spectrum_class: str
    psm_number: int | None
    finding_number: int | None
    """In the CLASP run that the counts name."""
    peptidoform: str | None
    q_value: float | None
    charge: int | None
    precursor_mz: float | None
    retention_seconds: float | None
    total_intensity: float | None


class FatedSpectra(Reply):
    items: list[FatedSpectrum]
    total: int
    page: int
    last_page: int
    fdr: float
    simulated: bool


@pages.get("/analyses/<number:analysis_id>/fates")
@needs(Need.READER)
@replies("fdr")
def counts(analysis_id: int) -> FateCounts:
    """All fragment spectra of an analysis's runs, counted by fate and by class."""
    with archive().reading() as connection:
        return requested_fates(connection, analysis_id)[1].counts


@pages.get("/analyses/<number:analysis_id>/spectra")
@needs(Need.READER)
@replies("fdr", "fate", "class", "run", "q", "sort:spectra", "order", "page", "page_size")
def spectra(analysis_id: int) -> FatedSpectra:
    """A page of an analysis's spectra, each with its fate and class."""
    number, size = page_arguments()
    with archive().reading() as connection:
        summary, fates = requested_fates(connection, analysis_id)
        chosen = requested_places(connection, summary, fates)
    return FatedSpectra.of(
        fates.counts,
        items=list(records(fates.spectra.iloc[chosen[(number - 1) * size : number * size]])),
        total=len(chosen),
        page=number,
        last_page=requested_paging(len(chosen), size).last,
    )
