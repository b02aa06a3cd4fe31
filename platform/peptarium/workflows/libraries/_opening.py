"""A stored library, ready to search."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.methods.eagleeye._index import LibraryIndex, NumberedBatch, UnusableIndexError
from peptarium.methods.eagleeye._settings import EagleEyeSettings, Preparation
from peptarium.store._rows import Row
from peptarium.store.filtering import _libraries, _library_spectra
from peptarium.store.filtering._library_spectra import LibrarySpectrum
from peptarium.workflows.libraries._naming import label


def calibration_of(version: Row) -> Calibration | None:
    return Calibration.model_validate(version.calibration["fit"]) if version.calibration else None


def own_settings(version: Row) -> EagleEyeSettings:
    """Those of its calibration, or else the paper's."""
    calibration = calibration_of(version)
    return calibration.settings() if calibration else EagleEyeSettings()


def numbered_batches(spectra: Iterable[LibrarySpectrum]) -> Iterator[NumberedBatch]:
    for batch in in_batches(spectra):
        yield [spectrum.id for spectrum in batch], SpectrumBatch.of(batch)


def open_index(connection: sa.Connection, version: Row, settings: Preparation) -> LibraryIndex:
    """The stored one if it suits these settings and this release. Else the spectra are read."""
    with suppress(UnusableIndexError):
        index = LibraryIndex.from_parts(_libraries.stream_index(connection, version.id))
        if index.suits(settings):
            return index
        del index
    spectra = _library_spectra.stream_version(connection, version.library_id, version.number)
    return LibraryIndex.build(numbered_batches(spectra), settings)


def check_searchable(version: Row) -> None:
    if not version.searchable_count:
        raise InputError(
            f"Library {label(version)} is empty: it has no multiply charged spectrum with peaks. "
            "Add some with `library add`, or name an earlier version."
        )
