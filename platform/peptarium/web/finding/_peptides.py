"""A peptide across the archive, and a stored spectrum outside any analysis."""

import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, render_template
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium.store.imported._spectra import load_peaks
from peptarium.store.sightings._precursors import find_spectrum
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, tsv_download
from peptarium.web._paging import PAGE_SIZE, requested_paging
from peptarium.web._request import archive, with_arguments
from peptarium.web.analyses._spectra import PsmView, ladder_of, requested_psm
from peptarium.web.finding._search import requested_skip, visitors_reach
from peptarium.workflows._summary import Summary
from peptarium.workflows._usi import usis_by_id
from peptarium.workflows.finding import _peptide_report as reports
from peptarium.workflows.finding._finding import MEANING_OF_SEEN, identified
from peptarium.workflows.finding._peptide_report import PeptideReport

pages = Blueprint("peptides", __name__)

ROUTE = "/peptides/<sequence>"
# Finding the hits that were not accepted means reading all that were. For a common peptide they
# are left to their own page.
_MOST_SPECTRA_WITH_HITS = 200
_FIRST_HITS = 10
_LONGEST_NAME = 60


def requested_sequence(written: str) -> str:
    try:
        return reports.checked_sequence(written)
    except InputError as error:
        abort(404, str(error))


def _best_spectrum(connection: sa.Connection, report: PeptideReport) -> PsmView | None:
    for best in report.best_spectra:
        if best.spectrum_id:
            summary = Summary.load(connection, best.analysis_id)
            return requested_psm(connection, summary, best.psm_number)
    return None


@pages.get(ROUTE)
@needs(Need.ACCOUNT_OR_LINK)
def page(sequence: str) -> str:
    sequence, reach = requested_sequence(sequence), visitors_reach()
    with archive().reading() as connection:
        report = reports.report_peptide(connection, sequence, reach)
        paging = requested_paging(report.observation_count)
        rows, _ = reports.some_observations(connection, sequence, reach, PAGE_SIZE, paging.skipped)
        best = _best_spectrum(connection, report)
        hits, hit_count = None, None
        if report.spectra <= _MOST_SPECTRA_WITH_HITS:
            hits, hit_count = reports.some_unaccepted_hits(connection, sequence, reach, _FIRST_HITS)
    return render_template(
        "finding/peptide.html",
        report=report,
        observations=rows,
        paging=paging,
        hits=hits,
        hit_count=hit_count,
        meaning_of_seen=MEANING_OF_SEEN,
        best=best,
        ladder=best and ladder_of(best),
        figure=best and best.peaks and _figures.annotated_spectrum(*best.peaks, best.matches),
    )


@pages.get(f"{ROUTE}/psms.tsv")
@needs(Need.ACCOUNT_OR_LINK)
def download(sequence: str) -> Response:
    sequence, reach = requested_sequence(sequence), visitors_reach()
    lines = read_while_sent(lambda connection: reports.psm_lines(connection, sequence, reach))
    return tsv_download(lines, f"{sequence[:_LONGEST_NAME]}-psms")


@pages.get(f"{ROUTE}/unaccepted-hits")
@needs(Need.ACCOUNT_OR_LINK)
def unaccepted(sequence: str) -> ResponseReturnValue:
    sequence, reach, skip = requested_sequence(sequence), visitors_reach(), requested_skip()
    with archive().reading() as connection:
        hits, total = reports.some_unaccepted_hits(connection, sequence, reach, PAGE_SIZE, skip)
    if (paging := requested_paging(total)).skipped != skip:
        return redirect(with_arguments(page=paging.page))
    return render_template("finding/peptide_hits.html", sequence=sequence, hits=hits, paging=paging)


@pages.get(f"{ROUTE}/unaccepted-hits.tsv")
@needs(Need.ACCOUNT_OR_LINK)
def download_unaccepted(sequence: str) -> Response:
    sequence, reach = requested_sequence(sequence), visitors_reach()
    lines = read_while_sent(
        lambda connection: reports.unaccepted_lines(connection, sequence, reach)
    )
    return tsv_download(lines, f"{sequence[:_LONGEST_NAME]}-unaccepted-hits")


@pages.get(f"/spectra/<int(min=1, max={2**63 - 1}):spectrum_id>")
@needs(Need.READER)
def spectrum(spectrum_id: int) -> str:
    with archive().reading() as connection:
        (found,) = identified(connection, [find_spectrum(connection, spectrum_id)], reading="id")
        usi = usis_by_id(connection, [spectrum_id])[spectrum_id]
        figure = _figures.annotated_spectrum(*load_peaks(connection, spectrum_id), [])
    return render_template("finding/spectrum.html", spectrum=found, usi=usi, figure=figure)
