"""One spectrum: its peaks annotated with a hit, every engine's hits, and why it was judged so."""

from flask import Blueprint, abort, render_template

from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._annotation import match_fragments
from peptarium.store import _details
from peptarium.store._projects import Row
from peptarium.store._spectra import load_peaks
from peptarium.web import _figures
from peptarium.web._access import Need, needs
from peptarium.web._reasons import explain_hit, explain_outcome
from peptarium.web._request import archive, requested_summary, text_argument

pages = Blueprint("spectra", __name__)

_USUAL_TOLERANCE = "0.5Da"


def _key(hit: Row) -> str:
    return f"{hit.search_id}-{hit.query_number}-{hit.hit_number}"


def _tolerance(*stated: str | None) -> Tolerance:
    try:
        return Tolerance.parse(next(filter(None, (text_argument("tolerance"), *stated))))
    except ValueError as error:
        abort(400, f"{error}.")


@pages.get("/analyses/<number:analysis_id>/psms/<number:number>")
@needs(Need.READER)
def psm(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        if (this := _details.find_psm(connection, summary.cut, number)) is None:
            abort(404, f"Analysis {analysis_id} has no PSM {number}.")
        hits = {_key(hit): hit for hit in _details.hits_of_psm(connection, analysis_id, number)}
        groups = _details.groups_of_peptide(connection, analysis_id, this.peptide_number)
        peaks = load_peaks(connection, this.spectrum_id) if this.spectrum_id else None
    if (shown := hits.get(text_argument("hit") or _key(this))) is None:
        abort(404, "This spectrum has no such hit.")
    given = summary.analysis.settings.get("fragment_tolerance")
    tolerance = _tolerance(given, shown.fragment_tolerance, _USUAL_TOLERANCE)
    shifts = map(MassShift, shown.shift_positions, shown.shift_masses)
    peptidoform = Peptidoform.from_shifts(shown.sequence, shifts)
    matches = match_fragments(peptidoform, shown.charge, *peaks, tolerance) if peaks else []
    return render_template(
        "psm.html",
        summary=summary,
        psm=this,
        outcome=explain_outcome(summary, this),
        groups=groups,
        top_hits=[
            (key, hit, explain_hit(summary, this, hit)) for key, hit in hits.items() if hit.is_top
        ],
        lower_hits={key: hit for key, hit in hits.items() if not hit.is_top},
        shown=shown,
        tolerance=tolerance,
        modified={min(max(at, 1), len(shown.sequence)) for at in shown.shift_positions},
        matched={(match.fragment.series, match.fragment.number) for match in matches},
        figure=_figures.annotated_spectrum(*peaks, matches) if peaks else None,
    )
