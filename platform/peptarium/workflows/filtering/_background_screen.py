"""A library with the settings that go with it, judging spectra and counting its verdicts."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.methods._spectrum_batch import FragmentSpectrum, SpectrumBatch, in_batches
from peptarium.methods.eagleeye._index import LibraryIndex, NumberedBatch
from peptarium.methods.eagleeye._preparation import NOT_SCREENED
from peptarium.methods.eagleeye._search import Match, search
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit, scaled_alpha
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.filtering._background_tables import (
    BACKGROUND,
    DISSIMILAR,
    NO_CANDIDATE,
    LibrarySpectrum,
    reason_for,
)
from peptarium.workflows.filtering._query_files import query_files

# Unrelated spectra of one precursor are commonly this near.
_LOOSE_DISTANCE = 0.8


def counts_of(reasons: Mapping[str, int]) -> dict[str, Any]:
    """read = kept + removed, and kept = dissimilar + no_precursor_match + not_screened."""
    read, removed = sum(reasons.values()), reasons.get(BACKGROUND, 0)
    unscreened = {why: reasons[why] for why in NOT_SCREENED if why and reasons.get(why)}
    return {
        "read": read,
        "kept": read - removed,
        "removed": removed,
        "dissimilar": reasons.get(DISSIMILAR, 0),
        "no_precursor_match": reasons.get(NO_CANDIDATE, 0),
        "not_screened": sum(unscreened.values()),
        "not_screened_reasons": unscreened,
    }


def summary_of(counts: Mapping[str, Any]) -> str:
    text = (
        f"Removed {counts['removed']:,} of {count(counts['read'], 'spectrum', 'spectra')} as "
        f"background, and kept {counts['kept']:,}."
    )
    reasons = [f"{number:,} {why}" for why, number in counts["not_screened_reasons"].items()]
    return f"{text} Kept without screening: {listed(reasons)}." if reasons else text


def loose_limit_warnings(
    library_size: int, settings: EagleEyeSettings, is_calibrated: bool
) -> list[str]:
    limit = distance_limit(library_size, settings)
    if is_calibrated or limit <= _LOOSE_DISTANCE:
        return []
    return [
        f"With {count(library_size, 'library spectrum', 'library spectra')}, this p-value removes "
        f"spectra up to a distance of {limit:.2f}, which unrelated ones reach. Lower the p-value, "
        "enlarge the library, or calibrate it."
    ]


@dataclass
class Screen:
    """`describe` gives the library's spectra by id. `origin` says more about the library."""

    library: str
    index: LibraryIndex
    settings: EagleEyeSettings
    describe: Callable[[set[int]], Mapping[int, LibrarySpectrum]]
    simulated: bool
    origin: dict[str, object]
    is_calibrated: bool = False
    notes: Sequence[str] = ()
    paths: Sequence[Path] = ()
    reasons: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        if not self.index.size:
            raise InputError(
                f"The library {self.library} is empty: it has no multiply charged fragment "
                "spectrum with a precursor and peaks. Add such spectra, or use another library."
            )

    @classmethod
    def of_files(cls, path: Path, settings: BackgroundSettings, progress: Progress) -> Self:
        """A file, or all the spectra of a folder or an archive."""
        resolved = settings.resolved(None)
        spectra: list[LibrarySpectrum] = []
        with query_files([path], progress) as (files, _):

            def batches() -> Iterator[NumberedBatch]:
                for file in files:
                    prefix = f"{file.stem}: " if len(files) > 1 else ""
                    for batch in in_batches(file.fragments(progress, "Reading the library")):
                        spectra.extend(
                            LibrarySpectrum(f"{prefix}{s.native_id or s.title}", s.precursor_mz)
                            for s in batch
                        )
                        ids = np.arange(len(spectra) - len(batch), len(spectra))
                        yield ids, SpectrumBatch.of(batch)

            index = LibraryIndex.build(batches(), resolved)
        return cls(
            str(path),
            index,
            resolved,
            lambda ids: {number: spectra[number] for number in ids},
            any(file.found.simulated for file in files),
            {"library_sha256": [file.found.checksums.content for file in files]},
            notes=[warning for file in files for warning in file.warnings],
            paths=[path, *(file.found.path for file in files)],
        )

    def judge(self, spectra: Sequence[FragmentSpectrum]) -> list[Match]:
        matches = list(search(self.index, SpectrumBatch.of(spectra), self.settings).rows())
        self.reasons.update(map(reason_for, matches))
        return matches

    def facts(self) -> dict[str, Any]:
        """What, besides the settings, decides the verdicts."""
        return {
            "library": self.library,
            **self.origin,
            "library_size": self.index.size,
            "calibrated": self.is_calibrated,
            "scaled_alpha": scaled_alpha(self.index.size, self.settings),
            "distance_limit": distance_limit(self.index.size, self.settings),
        }

    def warnings(self) -> list[str]:
        loose = loose_limit_warnings(self.index.size, self.settings, self.is_calibrated)
        warnings = [*self.notes, *loose]
        counts = counts_of(self.reasons)
        if counts["read"] and counts["not_screened"] == counts["read"]:
            warnings.append("No spectrum could be screened: that needs a charge of 2 or more.")
        return warnings

    def account(self) -> dict[str, Any]:
        """Of all that has been judged."""
        counts = counts_of(self.reasons)
        return counts | self.facts() | {"summary": summary_of(counts), "warnings": self.warnings()}
