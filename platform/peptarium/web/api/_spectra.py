"""A PSM with its hits, a spectrum with its peaks, and PROXI's spectra endpoint.

PROXI is the PSI's interface for resolving USIs: https://github.com/HUPO-PSI/proxi-schemas.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Literal

from flask import Blueprint, abort
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from peptarium._errors import InputError
from peptarium.store._rows import Row
from peptarium.store.imported._spectra import load_peaks
from peptarium.store.imported._spectrum_lookup import describe_spectra
from peptarium.web._access import Need, needs, visitor
from peptarium.web._request import archive, choice_argument, requested_summary, text_argument
from peptarium.web.analyses._reasons import explain_hit, explain_outcome
from peptarium.web.analyses._spectra import requested_psm
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.web.api._tables import Psm
from peptarium.workflows._usi import resolve_usi, usi_of

pages = version_1("spectra")
proxi = Blueprint("api_proxi", __name__, url_prefix="/api/proxi/v0.1")


class Hit(Reply):
    key: str
    engine: str
    rank: int
    charge: int
    sequence: str
    peptidoform: str
    proteins: list[str]
    scores: dict[str, float | None]
    """As the engine gave them; null where that is not a finite number."""
    is_decoy: bool | None
    verdict: str | None
    """This, `is_decoy` and `reason` are null but for each engine's top hit, which was judged."""
    reason: str | None


class MatchedIon(Reply):
    series: str
    number: int
    charge: int
    calculated_mz: float
    mz: float
    intensity: float


class PsmDetail(Psm):
    usi: str | None
    """With the annotating hit as its interpretation; null while the run has no spectra."""
    outcome: str
    group_numbers: list[int]
    hits: list[Hit]
    annotated_hit: str
    tolerance: str
    matched_ions: list[MatchedIon]


class Spectrum(Reply):
    id: int
    usi: str
    project_id: int
    run_id: int
    run: str
    file_id: int
    position: int
    """In the file, from 0."""
    ms_level: int
    native_id: str | None
    title: str | None
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: list[int]
    mz: list[float]
    intensity: list[float]


class ProxiTerm(Reply):
    accession: str
    name: str
    value: str


class ProxiSpectrum(Reply):
    usi: str
    accession: str
    """The spectrum's id."""
    status: Literal["READABLE"]
    attributes: list[ProxiTerm]


class ProxiFullSpectrum(ProxiSpectrum):
    mzs: list[float]
    intensities: list[float]


class ProxiError(Reply):
    code: int
    message: str


def _hit(key: str, hit: Row, reason: str | None) -> Hit:
    scores = zip_longest(hit.score_names, hit.scores)
    return Hit.of(
        hit,
        key=key,
        peptidoform=hit.proforma,
        scores={name: value for name, value in scores if value is not None},
        is_decoy=hit.is_decoy if hit.is_top else None,
        verdict=hit.verdict if hit.is_top else None,
        reason=reason,
    )


@pages.get("/analyses/<number:analysis_id>/psms/<number:number>")
@needs(Need.READER)
@replies("fdr", "hit", "tolerance")
def psm(analysis_id: int, number: int) -> PsmDetail:
    """A PSM, with every engine's hits, why it was judged so, and the ions that match."""
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        view = requested_psm(connection, summary, number)
    return PsmDetail.of(
        view.psm,
        usi=view.usi,
        outcome=explain_outcome(summary, view.psm),
        group_numbers=[group.number for group in view.groups],
        hits=[
            _hit(key, hit, explain_hit(summary, view.psm, hit) if hit.is_top else None)
            for key, hit in view.hits.items()
        ],
        annotated_hit=next(key for key, hit in view.hits.items() if hit is view.shown),
        tolerance=str(view.tolerance),
        matched_ions=[
            MatchedIon.of(ion, calculated_mz=ion.mz, mz=mz, intensity=intensity)
            for ion, mz, intensity in view.matches
        ],
    )


# Spectra are the only rows with 64-bit ids.
@pages.get(f"/spectra/<int(min=1, max={2**63 - 1}):spectrum_id>")
@needs(Need.READER)
@replies()
def spectrum(spectrum_id: int) -> Spectrum:
    """A spectrum, with its peaks and its USI."""
    with archive().reading() as connection:
        (row,) = describe_spectra(connection, [spectrum_id])
        mz, intensity = (values.tolist() for values in load_peaks(connection, spectrum_id))
    file_id = row.imported_file_id
    return Spectrum.of(row, usi=usi_of(row), file_id=file_id, mz=mz, intensity=intensity)


def _terms(row: Row) -> Iterator[ProxiTerm]:
    charge = ("MS:1000041", "charge state")
    if len(row.charges) > 1:
        charge = ("MS:1000633", "possible charge state")
    for accession, name, value in (
        ("MS:1000511", "ms level", row.ms_level),
        ("MS:1003057", "scan number", row.scan_number),
        ("MS:1000796", "spectrum title", row.title),
        ("MS:1000744", "selected ion m/z", row.precursor_mz),
        *((*charge, value) for value in row.charges),
    ):
        if value not in (None, ""):
            yield ProxiTerm(accession=accession, name=name, value=str(value))


@proxi.get("/spectra")
@needs(Need.ACCOUNT_OR_LINK)
@replies("usi", "resultType", error=ProxiError)
def spectra() -> list[ProxiFullSpectrum | ProxiSpectrum]:
    """The spectrum that a USI names, among the projects that you may read."""
    is_compact = choice_argument("resultType", ("full", "compact")) == "compact"
    with archive().reading() as connection:
        if (row := resolve_usi(connection, text_argument("usi"), visitor().readable)) is None:
            abort(404, "There is no such spectrum, or it has not been shared with you.")
        found = ProxiSpectrum(
            usi=usi_of(row), accession=str(row.id), status="READABLE", attributes=list(_terms(row))
        )
        if is_compact:
            return [found]
        mzs, intensities = (values.tolist() for values in load_peaks(connection, row.id))
    return [ProxiFullSpectrum.of(found, mzs=mzs, intensities=intensities)]


@proxi.errorhandler(HTTPException)
@proxi.errorhandler(InputError)
def _proxi_error(error: Exception) -> ResponseReturnValue:
    code, message = 400, str(error)
    if isinstance(error, HTTPException):
        code, message = error.code or 500, error.description or error.name
    headers = {"WWW-Authenticate": "Bearer"} if code == 401 else {}
    return ProxiError(code=code, message=message).model_dump(), code, headers
