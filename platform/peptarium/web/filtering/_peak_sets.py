"""The pages of a CRF or Top-N set: what it kept, one spectrum peak by peak, and PPV."""

import math
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort

from peptarium.formats._table import table_lines
from peptarium.methods.peaks._fates import FATE_TITLES, Fate
from peptarium.store._rows import ordered
from peptarium.store.analyses import _analyses
from peptarium.store.filtering import _peak_listings
from peptarium.store.filtering._set_listings import Show
from peptarium.web._access import Need, needs
from peptarium.web._attachments import tsv_download
from peptarium.web._paging import requested_page, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    integer_argument,
    text_argument,
)
from peptarium.web.filtering import _peak_figures
from peptarium.web.filtering._set_frame import render_set_page, requested_set
from peptarium.workflows.filtering._peak_sets import explain_spectrum
from peptarium.workflows.filtering._ppv import PpvReport
from peptarium.workflows.filtering._set_summary import SetSummary

pages = Blueprint("peak_sets", __name__)

_SHOWN: tuple[Show, ...] = ("all", "not-screened")
_SORTABLE = ("number", "run", "precursor_mz", "peaks", "kept", "compression")
_FATES: dict[str, Any] = {"titles": FATE_TITLES, "colours": _peak_figures.FATE_COLOURS}


def _requested_peak_set(connection: sa.Connection, set_id: int) -> SetSummary:
    if (filtered := requested_set(connection, set_id)).removes_spectra:
        abort(404, "This set removes whole spectra, not peaks.")
    return filtered


def overview(connection: sa.Connection, filtered: SetSummary) -> str:
    by_fate = {fate: filtered.stored.account["peaks_by_fate"][fate.key] for fate in Fate}
    return render_set_page(
        connection, "filtering/peak_set.html", filtered, by_fate=by_fate, **_FATES
    )


@pages.get("/sets/<number:set_id>/spectra")
@needs(Need.READER)
def spectra(set_id: int) -> str:
    show = choice_argument("show", _SHOWN) or "all"
    run, text = text_argument("run") or None, text_argument("q")
    with archive().reading() as connection:
        filtered = _requested_peak_set(connection, set_id)
        listing = ordered(
            _peak_listings.peak_listing(filtered.stored, show, run, text),
            choice_argument("sort", _SORTABLE) or "number",
            descending=choice_argument("order", ("asc", "desc")) == "desc",
        )
        rows, paging = requested_page(connection, listing, total=filtered.listed(show, run, text))
        return render_set_page(
            connection, "filtering/peak_spectra.html", filtered, rows=rows, paging=paging
        )


@pages.get("/sets/<number:set_id>/spectra/<number:spectrum_id>")
@needs(Need.READER)
def spectrum(set_id: int, spectrum_id: int) -> str:
    with archive().reading() as connection:
        filtered = _requested_peak_set(connection, set_id)
        if (listed := _peak_listings.find_listed(connection, filtered.stored, spectrum_id)) is None:
            abort(404, "This spectrum is not in the set.")
        explained = explain_spectrum(connection, filtered.stored, listed)
        if (chosen := integer_argument("peak")) is not None and chosen not in explained.pairs:
            abort(404, "No rule kept this peak.")
        return render_set_page(
            connection,
            "filtering/peak_spectrum.html",
            filtered,
            listed=listed,
            explained=explained,
            chosen=chosen,
            by_fate={fate: explained.fates.count(fate) for fate in Fate},
            figure=_peak_figures.fate_spectrum(explained, chosen),
            **_FATES,
        )


def _requested_report(connection: sa.Connection, filtered: SetSummary) -> PpvReport | None:
    """By default for the project's newest analysis."""
    analyses = _analyses.list_analyses(connection, filtered.stored.project_id)
    newest = max((row.id for row in analyses), default=None)
    if (analysis_id := integer_argument("analysis") or newest) is None:
        return None
    tolerance = text_argument("tolerance")
    return PpvReport.load(connection, filtered.stored, analysis_id, fdr_argument(), tolerance)


@pages.get("/sets/<number:set_id>/ppv")
@needs(Need.READER)
def ppv(set_id: int) -> str:
    with archive().reading() as connection:
        filtered = _requested_peak_set(connection, set_id)
        report = _requested_report(connection, filtered)
        identified = report.spectra if report else []
        paging = requested_paging(len(identified))
        return render_set_page(
            connection,
            "filtering/peak_ppv.html",
            filtered,
            analyses=_analyses.list_analyses(connection, filtered.stored.project_id),
            report=report,
            rows=identified[paging.shown],
            paging=paging,
            figure=_peak_figures.ppv_by_mass(identified) if identified else None,
            thinned=math.ceil(len(identified) / _peak_figures.MOST_POINTS),
        )


@pages.get("/sets/<number:set_id>/ppv.tsv")
@needs(Need.READER)
def ppv_table(set_id: int) -> Response:
    with archive().reading() as connection:
        report = _requested_report(connection, _requested_peak_set(connection, set_id))
    if report is None:
        abort(404, "The project has no analysis yet.")
    lines = table_lines(report.table(), "\t")
    return tsv_download(lines, f"set-{set_id}-ppv", report.is_simulated)
