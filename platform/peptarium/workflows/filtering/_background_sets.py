"""The background filter on stored spectra."""

from collections.abc import Sequence
from pathlib import PurePath

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium.formats._catalogue import is_named_like_input
from peptarium.store._archive import Transaction
from peptarium.store.filtering import _libraries
from peptarium.store.filtering._filtered_sets import SetSpectrum, Verdict
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.filtering._set_summary import BACKGROUND
from peptarium.workflows.filtering._sets import Filter, SetSettings, make_set
from peptarium.workflows.filtering._stored_screen import stored_screen
from peptarium.workflows.libraries._naming import named_version
from peptarium.workflows.libraries._opening import calibration_of, check_searchable


class BackgroundSetSettings(BackgroundSettings, SetSettings):
    library: str = Field(
        description="A stored library, as NAME or NAME@VERSION. Curators make them",
        json_schema_extra=one_of("versions"),
    )


def check_library(connection: sa.Connection, settings: BackgroundSetSettings) -> None:
    written = settings.library
    is_path = PurePath(written).name != written or is_named_like_input(written)
    if is_path and _libraries.find_library(connection, written) is None:
        raise InputError(
            f"{written}: a stored set needs a stored library, so that it can name its version and "
            f"show its matches. Make one with `peptarium library create NAME {written}`, and give "
            "that NAME as the library."
        )
    version = named_version(connection, written)
    check_searchable(version)
    settings.resolved(calibration_of(version))


def filter_stored_background(
    transaction: Transaction, project_id: int, settings: BackgroundSetSettings, progress: Progress
) -> int:
    with progress.step("Opening the library"):
        screen, version = stored_screen(transaction.connection, settings.library, settings)

    def judge(spectra: Sequence[SetSpectrum]) -> list[Verdict]:
        return [
            Verdict(
                spectrum.stored.id,
                not match.is_background,
                spectrum.kept_peaks,
                len(spectrum.mz),
                match.not_screened,
                match.library_id,
                match.distance,
                match.p_value,
            )
            for spectrum, match in zip(spectra, screen.judge(spectra), strict=True)
        ]

    # Nothing is left to a default, which a later version of the library could change.
    used = settings.model_copy(update=screen.settings.model_dump() | {"library": screen.library})
    chosen = Filter(BACKGROUND, judge, screen.account, version.id, version.simulated)
    return make_set(transaction, project_id, used, chosen, progress)
