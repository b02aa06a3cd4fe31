"""One spectrum: its peaks annotated with a hit, every engine's hits, and why it was judged so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from flask import Blueprint, abort, render_template
from numpy.typing import NDArray

from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._usi import interpreted
from peptarium.methods._annotation import USUAL_TOLERANCE, MatchedPeak, match_fragments
from peptarium.methods.clasp._kinds import TITLES
from peptarium.store._rows import Row
from peptarium.store.analyses import _clasp, _details
from peptarium.store.imported._spectra import load_peaks
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary, text_argument
from peptarium.web.analyses._reasons import explain_hit, explain_outcome
from peptarium.workflows._summary import Summary
from peptarium.workflows._usi import usis_by_id
from peptarium.workflows.fates._fates import clasp_at_cut

pages = Blueprint("spectra", __name__)


def hit_key(hit: Row) -> str:
    return f"{hit.search_id}-{hit.query_number}-{hit.hit_number}"


def stated_tolerance(summary: Summary, hit: Row) -> Tolerance:
    given = summary.analysis.settings.get("fragment_tolerance")
    return Tolerance.parse(given or hit.fragment_tolerance or USUAL_TOLERANCE)


def _requested_tolerance(summary: Summary, hit: Row) -> Tolerance:
    try:
        written = text_argument("tolerance")
        return Tolerance.parse(written) if written else stated_tolerance(summary, hit)
    except ValueError as error:
        abort(400, f"{error}.")


def matched_peaks(
    hit: Row, peaks: tuple[NDArray[np.float64], NDArray[np.float64]], tolerance: Tolerance
) -> list[MatchedPeak]:
    shifts = map(MassShift, hit.shift_positions, hit.shift_masses)
    peptidoform = Peptidoform.from_shifts(hit.sequence, shifts)
    return match_fragments(peptidoform, hit.charge, *peaks, tolerance)


class PsmView(NamedTuple):
    """`shown` is the hit that annotates the peaks, and that `usi` carries as its interpretation."""

    psm: Row
    groups: Sequence[Row]
    hits: dict[str, Row]
    shown: Row
    tolerance: Tolerance
    usi: str | None
    peaks: tuple[NDArray[np.float64], NDArray[np.float64]] | None
    matches: list[MatchedPeak]


class Ladder(NamedTuple):
    """The positions of the modified residues, and each matched ion's series and number."""

    sequence: str
    modified: set[int]
    matched: set[tuple[str, int]]


def ladder_of(view: PsmView) -> Ladder:
    sequence = view.shown.sequence
    modified = {min(max(at, 1), len(sequence)) for at in view.shown.shift_positions}
    ions = {(match.fragment.series, match.fragment.number) for match in view.matches}
    return Ladder(sequence, modified, ions)


def requested_psm(connection: sa.Connection, summary: Summary, number: int) -> PsmView:
    analysis_id = summary.analysis.id
    if (this := _details.find_psm(connection, summary.cut, number)) is None:
        abort(404, f"Analysis {analysis_id} has no PSM {number}.")
    hits = {hit_key(hit): hit for hit in _details.hits_of_psm(connection, analysis_id, number)}
    groups = _details.groups_of_peptide(connection, analysis_id, this.peptide_number)
    if (shown := hits.get(text_argument("hit") or hit_key(this))) is None:
        abort(404, "This spectrum has no such hit.")
    tolerance = _requested_tolerance(summary, shown)
    if this.spectrum_id is None:
        return PsmView(this, groups, hits, shown, tolerance, None, None, [])
    (usi,) = usis_by_id(connection, [this.spectrum_id]).values()
    usi = interpreted(usi, shown.proforma, shown.charge)
    peaks = load_peaks(connection, this.spectrum_id)
    matches = matched_peaks(shown, peaks, tolerance)
    return PsmView(this, groups, hits, shown, tolerance, usi, peaks, matches)


@pages.get("/analyses/<number:analysis_id>/psms/<number:number>")
@needs(Need.READER)
def psm(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        view = requested_psm(connection, summary, number)
        clasp = clasp_at_cut(connection, summary)
        finding = _clasp.finding_of_psm(connection, clasp, number) if clasp else None
    this, hits, shown = view.psm, view.hits, view.shown
    return render_template(
        "analyses/psm.html",
        summary=summary,
        psm=this,
        outcome=explain_outcome(summary, this),
        clasp=clasp,
        finding=finding,
        finding_titles=TITLES,
        groups=view.groups,
        top_hits=[
            (key, hit, explain_hit(summary, this, hit)) for key, hit in hits.items() if hit.is_top
        ],
        lower_hits={key: hit for key, hit in hits.items() if not hit.is_top},
        shown=shown,
        tolerance=view.tolerance,
        usi=view.usi,
        ladder=ladder_of(view),
        figure=_figures.annotated_spectrum(*view.peaks, view.matches) if view.peaks else None,
    )
