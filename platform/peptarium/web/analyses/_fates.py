"""What became of every spectrum of an analysis: the figure, the counts and the spectra."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa
from flask import Blueprint, Response, abort, render_template
from numpy.typing import NDArray

from peptarium.store._remembering import remembered
from peptarium.store._rows import Sorting
from peptarium.store.analyses._cut import Cut
from peptarium.store.imported._spectra import load_peaks
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, table_download
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive, choice_argument, requested_summary, text_argument
from peptarium.web.analyses import _clasp_figures
from peptarium.workflows._summary import Summary
from peptarium.workflows.clasp._clasp import has_spectra
from peptarium.workflows.fates._fates import (
    CLASSES,
    Fates,
    clasp_at_cut,
    fate_lines,
    fates_listed,
    records,
    spectra_by_run,
)

pages = Blueprint("fates", __name__)

_ROUTE = "/analyses/<number:analysis_id>/spectra"
_MEASURES = ("charge", "precursor_mz", "retention_seconds", "total_intensity", "q_value")
SORTABLE = ("number", "fate", "spectrum_class", *_MEASURES)


class _Choice(NamedTuple):
    """Which spectra the URL asks for, and in what order."""

    equal: tuple[tuple[str, str], ...]
    text: str
    sort: str
    ascending: bool

    def among(self, spectra: pd.DataFrame) -> NDArray[np.bool_]:
        is_chosen = np.ones(len(spectra), bool)
        for column, value in self.equal:
            is_chosen &= (spectra[column] == value).to_numpy()
        if self.text:
            named = spectra["spectrum"].astype(str) + " " + spectra["peptidoform"].fillna("")
            is_chosen &= named.str.contains(self.text, case=False, regex=False).to_numpy()
        return is_chosen

    def places_in(self, spectra: pd.DataFrame) -> NDArray[np.intp]:
        keys = spectra[self.sort].reset_index(drop=True)[self.among(spectra)]
        return keys.sort_values(ascending=self.ascending, kind="stable").index.to_numpy()


def _requested_choice(fates: list[str]) -> _Choice:
    equal = {
        "fate": choice_argument("fate", fates),
        "spectrum_class": choice_argument("class", CLASSES),
        "run": text_argument("run"),
    }
    return _Choice(
        tuple((column, value) for column, value in equal.items() if value),
        text_argument("q"),
        choice_argument("sort", SORTABLE) or "number",
        choice_argument("order", ("asc", "desc")) != "desc",
    )


@remembered(most=2)
def _fates(connection: sa.Connection, cut: Cut, _clasp_id: int | None) -> Fates:
    """A census reads every spectrum's names, which is too slow to repeat for each page of them."""
    return Fates.load(connection, Summary.load(connection, cut.analysis_id, cut.fdr))


@remembered(most=16)
def _places(
    connection: sa.Connection, cut: Cut, clasp_id: int | None, choice: _Choice
) -> NDArray[np.intp]:
    return choice.places_in(_fates(connection, cut, clasp_id).spectra)


def requested_fates(connection: sa.Connection, analysis_id: int) -> tuple[Summary, Fates]:
    summary = requested_summary(connection, analysis_id)
    clasp = clasp_at_cut(connection, summary)
    return summary, _fates(connection, summary.cut, clasp.id if clasp else None)


def requested_places(connection: sa.Connection, summary: Summary, fates: Fates) -> NDArray[np.intp]:
    """The positions in `fates.spectra` of the table's rows."""
    choice = _requested_choice([fate.name for fate in fates.counts.fates])
    return _places(connection, summary.cut, fates.counts.clasp, choice)


@pages.get(_ROUTE)
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary, fates = requested_fates(connection, analysis_id)
        places = requested_places(connection, summary, fates)
    paging = requested_paging(len(places))
    return render_template(
        "analyses/fates.html",
        summary=summary,
        counts=fates.counts,
        figure=_clasp_figures.fate_bars(fates.counts),
        has_spectra=has_spectra(summary),
        rows=list(records(fates.spectra.iloc[places[paging.shown]])),
        paging=paging,
        runs={search.run: search.run for search in summary.account.searches},
        fate_titles={fate.name: fate.description for fate in fates.counts.fates},
        class_titles=CLASSES,
    )


@pages.get(f"{_ROUTE}.tsv")
@needs(Need.READER)
def download(analysis_id: int) -> Response:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        choice = _requested_choice([name for name, *_ in fates_listed(connection, summary)])

    def lines(connection: sa.Connection) -> Iterator[str]:
        parts = (its[choice.among(its)] for its in spectra_by_run(connection, summary))
        order = Sorting(choice.sort, descending=not choice.ascending)
        return fate_lines(parts, summary.analysis.simulated, sorting=order)

    return table_download(summary, "spectra", read_while_sent(lines))


@pages.get(f"{_ROUTE}/<number:spectrum_id>")
@needs(Need.READER)
def spectrum(analysis_id: int, spectrum_id: int) -> str:
    """For a spectrum without a hit. One with a hit has the richer page of its PSM."""
    with archive().reading() as connection:
        summary, fates = requested_fates(connection, analysis_id)
        row = next(records(fates.spectra[fates.spectra["spectrum_id"] == spectrum_id]), None)
        if row is None:
            abort(404, f"Analysis {analysis_id} has no spectrum {spectrum_id}.")
        peaks = load_peaks(connection, spectrum_id)
    return render_template(
        "analyses/fate_spectrum.html",
        summary=summary,
        row=row,
        clasp=fates.counts.clasp,
        fate=next(fate for fate in fates.counts.fates if fate.name == row["fate"]),
        class_titles=CLASSES,
        figure=_figures.annotated_spectrum(*peaks, []),
    )
