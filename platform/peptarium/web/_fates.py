"""What became of every spectrum of an analysis: the figure, the counts and the spectra."""

from functools import lru_cache

import pandas as pd
from flask import Blueprint, Response, abort, render_template

from peptarium.store._archive import Archive
from peptarium.store._spectra import load_peaks
from peptarium.web import _clasp_figures, _figures
from peptarium.web._access import Need, needs
from peptarium.web._paging import PAGE_SIZE, requested_paging
from peptarium.web._request import archive, choice_argument, requested_summary, text_argument
from peptarium.web._table_download import table_download
from peptarium.workflows._summary import Summary
from peptarium.workflows.clasp._clasp import has_spectra
from peptarium.workflows.fates._fates import CLASSES, Fates, clasp_at_cut, fate_lines, records

pages = Blueprint("fates", __name__)

_ROUTE = "/analyses/<number:analysis_id>/spectra"
_MEASURES = ("charge", "precursor_mz", "retention_seconds", "total_intensity", "q_value")
SORTABLE = ("number", "fate", "spectrum_class", *_MEASURES)


@lru_cache(maxsize=2)
def _remembered(opened: Archive, analysis_id: int, fdr: float, *_version: object) -> Fates:
    """A census reads every spectrum's names, which is too slow to repeat for each page of them."""
    with opened.reading() as connection:
        return Fates.load(connection, Summary.load(connection, analysis_id, fdr))


def requested_fates(analysis_id: int) -> tuple[Summary, Fates]:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        clasp = clasp_at_cut(connection, summary)
    version = summary.analysis.created_at, clasp.id if clasp else None
    return summary, _remembered(archive(), analysis_id, summary.cut.fdr, *version)


def requested_spectra(fates: Fates) -> pd.DataFrame:
    spectra = fates.spectra
    for column, value in (
        ("fate", choice_argument("fate", [fate.name for fate in fates.counts.fates])),
        ("spectrum_class", choice_argument("class", CLASSES)),
        ("run", text_argument("run")),
    ):
        spectra = spectra[spectra[column] == value] if value else spectra
    if text := text_argument("q"):
        named = spectra["spectrum"].astype(str) + " " + spectra["peptidoform"].fillna("")
        spectra = spectra[named.str.contains(text, case=False, regex=False)]
    ascending = choice_argument("order", ("asc", "desc")) != "desc"
    column = choice_argument("sort", SORTABLE) or "number"
    return spectra.sort_values(column, ascending=ascending, kind="stable")


@pages.get(_ROUTE)
@needs(Need.READER)
def page(analysis_id: int) -> str:
    summary, fates = requested_fates(analysis_id)
    spectra = requested_spectra(fates)
    paging = requested_paging(len(spectra))
    return render_template(
        "fates.html",
        summary=summary,
        counts=fates.counts,
        figure=_clasp_figures.fate_bars(fates.counts),
        has_spectra=has_spectra(summary),
        rows=list(records(spectra.iloc[paging.skipped : paging.skipped + PAGE_SIZE])),
        paging=paging,
        runs={search.run: search.run for search in summary.account.searches},
        fate_titles={fate.name: fate.description for fate in fates.counts.fates},
        class_titles=CLASSES,
    )


@pages.get(f"{_ROUTE}.tsv")
@needs(Need.READER)
def download(analysis_id: int) -> Response:
    summary, fates = requested_fates(analysis_id)
    lines = fate_lines(requested_spectra(fates), summary.analysis.simulated)
    return table_download(summary, "spectra", lines)


@pages.get(f"{_ROUTE}/<number:spectrum_id>")
@needs(Need.READER)
def spectrum(analysis_id: int, spectrum_id: int) -> str:
    """For a spectrum without a hit. One with a hit has the richer page of its PSM."""
    summary, fates = requested_fates(analysis_id)
    row = next(records(fates.spectra[fates.spectra["spectrum_id"] == spectrum_id]), None)
    if row is None:
        abort(404, f"Analysis {analysis_id} has no spectrum {spectrum_id}.")
    with archive().reading() as connection:
        peaks = load_peaks(connection, spectrum_id)
    return render_template(
        "fate_spectrum.html",
        summary=summary,
        row=row,
        clasp=fates.counts.clasp,
        fate=next(fate for fate in fates.counts.fates if fate.name == row["fate"]),
        class_titles=CLASSES,
        figure=_figures.annotated_spectrum(*peaks, []),
    )
