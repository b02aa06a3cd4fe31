"""Background libraries, to read. Jobs change them."""

from datetime import datetime

from flask import Response

from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.store.filtering import _libraries
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_page
from peptarium.web._request import archive
from peptarium.web.api._paging import Paged, page_size
from peptarium.web.api._replies import Items, Reply, replies, version_1
from peptarium.web.filtering._libraries import (
    download,
    requested_overview,
    requested_spectra,
    requested_spectrum,
    requested_version,
)
from peptarium.workflows.libraries._overview import version_facts

pages = version_1("libraries")

_LIBRARY = "/libraries/<number:library_number>"


class LibraryVersion(Reply):
    library: int
    """The library's number."""
    name: str
    description: str
    version: int
    spectra: int
    searchable: int
    """The multiply charged spectra with peaks: the N that scales alpha."""
    calibrated: bool
    simulated: bool
    change: str
    actor: str
    created_at: datetime


class Origin(Reply):
    kind: str
    description: str
    notes: list[str]
    project_id: int | None
    """Null unless you may read the project."""
    project_name: str | None


class LibrarySource(Origin):
    id: int
    simulated: bool
    added_in: int
    withdrawn_in: int | None
    read: int
    kept: int
    dropped: dict[str, int]
    spectra: int
    """Those of `kept` that this version has."""


class LibraryCalibration(Reply):
    fit: Calibration
    version: int
    """The version that the spectra were searched against."""
    simulated: bool
    read: int
    copies: int
    not_screened: int
    sources: list[Origin]


class Library(LibraryVersion):
    settings: EagleEyeSettings
    """Those of the calibration, or else the paper's."""
    scaled_alpha: float
    distance_limit: float | None
    sources: list[LibrarySource]
    calibration: LibraryCalibration | None
    versions: list[LibraryVersion]


class _Described(Reply):
    number: int
    source: int
    title: str
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: list[int]


class LibraryEntry(_Described):
    peak_count: int


class LibrarySpectrum(_Described):
    mz: list[float]
    intensity: list[float]


class LibraryPage(Paged):
    items: list[LibraryEntry]
    version: int


@pages.get("/libraries")
@needs(Need.ACCOUNT)
@replies()
def libraries() -> Items[LibraryVersion]:
    """The latest version of each background library."""
    with archive().reading() as connection:
        rows = _libraries.list_libraries(connection)
    return Items(items=[LibraryVersion(**version_facts(row)) for row in rows])


@pages.get(_LIBRARY)
@needs(Need.ACCOUNT)
@replies("version")
def library(library_number: int) -> Library:
    """A library's sources, calibration and versions."""
    with archive().reading() as connection:
        return Library(**requested_overview(connection, library_number).as_json())


@pages.get(f"{_LIBRARY}/spectra")
@needs(Need.ACCOUNT)
@replies("version", "q", "charge", "sort:library", "order", "page", "page_size")
def spectra(library_number: int) -> LibraryPage:
    """A page of a library's spectra, without their peaks."""
    size = page_size()
    with archive().reading() as connection:
        version = requested_version(connection, library_number)
        rows, paging = requested_page(connection, requested_spectra(version), size)
    return LibraryPage.at(paging, LibraryEntry.each(rows), version=version.number)


@pages.get(f"{_LIBRARY}/spectra/<number:number>")
@needs(Need.ACCOUNT)
@replies("version")
def spectrum(library_number: int, number: int) -> LibrarySpectrum:
    """A library's spectrum with its peaks."""
    with archive().reading() as connection:
        found = requested_spectrum(
            connection, requested_version(connection, library_number), number
        )
    peaks = {"mz": found.mz.tolist(), "intensity": found.intensity.tolist()}
    return LibrarySpectrum.of(found, number=found.id, source=found.source_id, **peaks)


@pages.get(f"{_LIBRARY}/mgf")
@needs(Need.ACCOUNT)
@replies("version")
def mgf(library_number: int) -> Response:
    """A library as MGF."""
    return download(library_number)
