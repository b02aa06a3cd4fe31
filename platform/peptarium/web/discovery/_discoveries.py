"""A discovery's report: its funnel, groups, alignments, sequences and thresholds."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from flask import Blueprint, abort, render_template

from peptarium.store._rows import Row, ordered, some_rows
from peptarium.store.discovery import _discoveries, _discovery_listings
from peptarium.store.discovery._discovery_listings import Shown
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page, requested_paging
from peptarium.web._request import archive, integer_argument, requested_summary, text_argument
from peptarium.web.analyses._named_sets import view_values
from peptarium.web.discovery._discovery_figures import score_distributions
from peptarium.web.discovery._discovery_request import (
    ROUTE,
    Report,
    requested_group,
    requested_hits,
    requested_listing,
    requested_report,
    requested_sequence,
)
from peptarium.workflows.clasp._clasp import has_spectra
from peptarium.workflows.discovery._account import FATES, ROUTES
from peptarium.workflows.discovery._viewing import Annotated, aligned_columns, annotate, chance_of

pages = Blueprint("discoveries", __name__)

_SEQUENCED_FATES = list(FATES)[list(FATES).index("unreliable") :]
_NEW_GROUPS_SHOWN = 10
# Each has a figure, which takes the browser a moment to draw.
_ALIGNMENTS_A_PAGE = 8


def _render(template: str, report: Report, **values: object) -> str:
    return render_template(
        template,
        summary=report.summary,
        report=report,
        stored=report.discovery.stored,
        account=report.discovery.account,
        fates=FATES,
        sequenced_fates=_SEQUENCED_FATES,
        routes=ROUTES,
        run_options=[(its.run, its.run) for its in report.discovery.account.runs],
        aligned_columns=aligned_columns,
        chance_of=chance_of,
        **values,
    )


def _spectrum_figure(annotated: Annotated) -> _figures.Figure:
    return _figures.annotated_spectrum(annotated.mz, annotated.intensity, annotated.matches)


@pages.get(ROUTE)
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        if not _discoveries.list_discoveries(connection, analysis_id):
            summary = requested_summary(connection, analysis_id)
            return render_template(
                "discovery/start.html", summary=summary, has_spectra=has_spectra(summary)
            )
        report = requested_report(connection, analysis_id)
        new = ordered(_discovery_listings.groups(report.shown, route="homology"))
        rows = some_rows(connection, new, _NEW_GROUPS_SHOWN)
    return _render("discovery/discovery.html", report, rows=rows)


@pages.get(f"{ROUTE}/<any(groups, hits, sequences):table>")
@needs(Need.READER)
def listing(analysis_id: int, table: str) -> str:
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        rows, paging = requested_page(connection, requested_listing(report, table))
        values = view_values(connection, requested_hits(report)) if table == "hits" else {}
    return _render(
        f"discovery/{table}.html", report, rows=rows, paging=paging, table=table, **values
    )


class _Stretch(NamedTuple):
    length: int
    is_covered: bool


def _stretches(protein: Row, hits: Sequence[Row]) -> list[_Stretch]:
    covered = {at for hit in hits for at in range(hit.start - 1, hit.end)}
    runs = groupby(range(len(protein.sequence)), covered.__contains__)
    return [_Stretch(len(list(run)), is_covered) for is_covered, run in runs]


@pages.get(f"{ROUTE}/groups/<number:number>")
@needs(Need.READER)
def group(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        this, proteins = requested_group(connection, report, number)
        listed = _discovery_listings.hits(Shown(report.shown.discovery_id), group_number=number)
        of_protein: dict[int, list[Row]] = {protein.number: [] for protein in proteins}
        for hit in connection.execute(ordered(listed, "score", descending=True)):
            of_protein[hit.protein_number].append(hit)
        with_hits = [protein for protein in proteins if of_protein[protein.number]]
        with_hits.sort(key=lambda protein: protein.accession != this.accession)
        wanted = integer_argument("protein")
        chosen = next((its for its in with_hits if wanted in (None, its.number)), None)
        if chosen is None and wanted is not None:
            abort(404, f"Group {number} has no alignment with protein {wanted}.")
        hits = of_protein[chosen.number] if chosen else []
        paging = requested_paging(len(hits), _ALIGNMENTS_A_PAGE)
        hits = hits[paging.shown]
        spectra = [annotate(connection, hit, report.tolerance(hit.run)) for hit in hits]
    return _render(
        "discovery/group.html",
        report,
        group=this,
        proteins=[(its, _stretches(its, of_protein[its.number])) for its in proteins],
        chosen=chosen,
        alignments=list(zip(hits, spectra, map(_spectrum_figure, spectra), strict=True)),
        paging=paging,
    )


@pages.get(f"{ROUTE}/sequences/<number:number>")
@needs(Need.READER)
def sequence(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        this, hits = requested_sequence(connection, report, number)
        annotated = annotate(connection, this, report.tolerance(this.run))
        rivals = _discovery_listings.sequences(report.shown, spectrum_id=this.spectrum_id)
        candidates = connection.execute(ordered(rivals)).all()
    paging = requested_paging(len(hits), _ALIGNMENTS_A_PAGE)
    return _render(
        "discovery/sequence.html",
        report,
        sequence=this,
        hits=hits[paging.shown],
        paging=paging,
        candidates=candidates,
        annotated=annotated,
        figure=_spectrum_figure(annotated),
    )


@pages.get(f"{ROUTE}/thresholds")
@needs(Need.READER)
def thresholds(analysis_id: int) -> str:
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
        run = report.run(text_argument("run") or report.first_run.run)
        scores = _discovery_listings.best_scores(connection, report.shown, run.run)
        query = _discoveries.ms_blast_queries(connection, report.shown.discovery_id).get(run.run)
    figure = None if run.threshold is None else score_distributions(run, scores)
    return _render("discovery/thresholds.html", report, run=run, figure=figure, query=query)
