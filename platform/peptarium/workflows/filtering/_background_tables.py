"""The match table and the settings table that go with a background filter's MGF files."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

from peptarium._version import __version__
from peptarium.methods.eagleeye._search import Match

SPECTRUM_COLUMNS = ("spectrum", "scan", "retention_seconds", "precursor_mz", "charge")
MATCH_COLUMNS = (
    *SPECTRUM_COLUMNS,
    "verdict",
    "reason",
    "library_spectrum",
    "library_precursor_mz",
    "distance",
    "p_value",
)
BACKGROUND = "background"
DISSIMILAR = "dissimilar"
NO_CANDIDATE = "no precursor match"


class NamedSpectrum(Protocol):
    position: int
    native_id: str | None
    title: str | None
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: tuple[int, ...]


class LibrarySpectrum(NamedTuple):
    title: str
    precursor_mz: float | None


def reason_for(match: Match) -> str:
    if match.is_background:
        return BACKGROUND
    return match.not_screened or (NO_CANDIDATE if match.distance is None else DISSIMILAR)


def spectrum_cells(spectrum: NamedSpectrum) -> tuple[object, ...]:
    charges = list(spectrum.charges)
    return (
        spectrum.native_id or spectrum.title or f"index={spectrum.position}",
        spectrum.scan_number,
        spectrum.retention_seconds,
        spectrum.precursor_mz,
        # As a number, a negative charge needs no guard against spreadsheets.
        charges[0] if len(charges) == 1 else charges,
    )


def match_row(
    spectrum: NamedSpectrum, match: Match, nearest: LibrarySpectrum | None
) -> tuple[object, ...]:
    return (
        *spectrum_cells(spectrum),
        "removed" if match.is_background else "kept",
        reason_for(match),
        *(nearest or (None, None)),
        match.distance,
        match.p_value,
    )


def settings_rows(facts: Mapping[str, object]) -> Iterator[tuple[object, object]]:
    """With the header. A mapping among the facts gives a row for each of its parts."""
    yield "setting", "value"
    yield "software", f"Peptarium {__version__}"
    for name, value in facts.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{part}", inner) for part, inner in value.items())
        else:
            yield name, list(value) if isinstance(value, tuple) else value
