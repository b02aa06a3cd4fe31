"""CLASP's runs on an analysis, and their findings."""

from datetime import datetime
from typing import Any

from peptarium.methods.clasp._kinds import Kind
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive, requested_summary
from peptarium.web.analyses._clasp import (
    ROUTE,
    requested_findings,
    requested_listing,
    requested_pair,
)
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.workflows.clasp._findings import Findings
from peptarium.workflows.clasp._settings import ClaspAccount

pages = version_1("clasp")


class ClaspRun(Reply):
    id: int
    fdr: float
    account: ClaspAccount
    settings: dict[str, Any]
    software_version: str
    actor: str
    created_at: datetime
    simulated: bool


class Finding(Reply):
    number: int
    kind: Kind
    modification: str | None
    run: str
    spectrum: str
    spectrum_id: int
    charge: int
    psm_number: int | None
    hit: str | None
    """The rejected spectrum's own hit."""
    hit_is_decoy: bool | None
    peptidoform: str
    """That of the accepted spectrum."""
    similarity: float
    shared_peaks: int
    shift_da: float
    accepted_psm_number: int
    accepted_run: str
    accepted_spectrum: str
    accepted_spectrum_id: int
    accepted_charge: int
    accepted_q_value: float | None


class FindingsPage(Paged):
    items: list[Finding]
    clasp: ClaspRun


class MarkedPeaks(Reply):
    mz: list[float]
    intensity: list[float]
    is_strong: list[bool]
    is_shared: list[bool]
    is_shifted: list[bool]
    labels: list[str | None]
    """Ions of the accepted peptidoform. A star marks one that carries the shift."""


class FindingDetail(Finding):
    peaks: MarkedPeaks
    accepted_peaks: MarkedPeaks


def _run_of(findings: Findings) -> ClaspRun:
    return ClaspRun.of(findings.stored, simulated=findings.simulated)


@pages.get(ROUTE)
@needs(Need.READER)
@replies()
def runs(analysis_id: int) -> Items[ClaspRun]:
    """An analysis's CLASP runs, newest first, with the counts found and due to chance."""
    with archive().reading() as connection:
        made = Findings.of_analysis(connection, requested_summary(connection, analysis_id).analysis)
    return Items[ClaspRun](items=list(map(_run_of, made)))


@pages.get(f"{ROUTE}/findings")
@needs(Need.READER)
@replies("clasp", "kind", "q", "sort:findings", "order", "page", "page_size")
def findings(analysis_id: int) -> FindingsPage:
    """A page of a CLASP run's findings."""
    size = page_size()
    with archive().reading() as connection:
        found = requested_findings(connection, requested_summary(connection, analysis_id))
        rows, paging = requested_page(connection, requested_listing(found), size)
    return FindingsPage.at(paging, rows, clasp=_run_of(found))


@pages.get(f"{ROUTE}/findings/<number:number>")
@needs(Need.READER)
@replies("clasp")
def finding(analysis_id: int, number: int) -> FindingDetail:
    """A finding with the peaks of both spectra, marked as they were compared."""
    with archive().reading() as connection:
        found = requested_findings(connection, requested_summary(connection, analysis_id))
        row, sides = requested_pair(connection, found, number)
    own, accepted = (
        {name: values.tolist() for name, values in side.peaks._asdict().items()}
        | {"labels": [side.labels.get(at) for at in range(len(side.peaks.mz))]}
        for side in sides
    )
    return FindingDetail.of(row, peaks=own, accepted_peaks=accepted)
