"""Making a library's next version, and the changes that need no new spectra."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.methods.eagleeye._index import LibraryIndex
from peptarium.methods.eagleeye._search import redundant_ids
from peptarium.methods.eagleeye._settings import Comparison, EagleEyeSettings
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.filtering import _libraries, _library_spectra
from peptarium.store.filtering._library_spectra import LibrarySpectrum
from peptarium.workflows._progress import Progress
from peptarium.workflows._versioned import ChangeOutcome
from peptarium.workflows.libraries._naming import label, version_to_change
from peptarium.workflows.libraries._opening import numbered_batches, own_settings
from peptarium.workflows.libraries._settings import PruneSettings


class Outcome(ChangeOutcome):
    @classmethod
    def of(cls, version: Row, warnings: list[str] | None = None, **details: object) -> Self:
        size = count(version.spectrum_count, "spectrum", "spectra")
        summary = (
            f"{version.change}. {label(version)} has {size}, {version.searchable_count:,} of them "
            "searchable."
        )
        return cls(version, True, summary, warnings or [], details)

    def as_json(self) -> dict[str, Any]:
        return {
            "library": self.version.library_id,
            "spectra": self.version.spectrum_count,
            "searchable": self.version.searchable_count,
            **super().as_json(),
        }


@dataclass(frozen=True)
class Draft:
    """The next version of a library whose lock is held. A new library has no `previous`."""

    transaction: Transaction
    progress: Progress
    library_id: int
    previous: Row | None = None

    @property
    def number(self) -> int:
        return 1 if self.previous is None else int(self.previous.number) + 1

    @property
    def settings(self) -> EagleEyeSettings:
        return EagleEyeSettings() if self.previous is None else own_settings(self.previous)

    @contextmanager
    def reading(self, step: str) -> Iterator[Iterator[LibrarySpectrum]]:
        """The spectra that it has so far."""
        connection = self.transaction.connection
        total = _library_spectra.count_spectra(connection, self.library_id, self.number)

        def spectra(advance: Callable[[int], None]) -> Iterator[LibrarySpectrum]:
            stream = _library_spectra.stream_version(connection, self.library_id, self.number)
            for done, spectrum in enumerate(stream):
                if done % 1000 == 0:
                    advance(done)
                yield spectrum

        with self.progress.step(step, total) as advance:
            yield spectra(advance)

    def save(
        self, change: str, index: LibraryIndex | None = None, calibration: object = None
    ) -> Row:
        """Every account reads `change`, so it names nothing of a project."""
        connection = self.transaction.connection
        if index is None:
            with self.reading("Indexing") as spectra:
                index = LibraryIndex.build(numbered_batches(spectra), self.settings)
        sources = _libraries.list_sources(connection, self.library_id, self.number)
        version = _libraries.add_version(
            connection,
            library_id=self.library_id,
            number=self.number,
            change=change,
            actor=self.transaction.actor,
            spectrum_count=_library_spectra.count_spectra(connection, self.library_id, self.number),
            searchable_count=index.size,
            simulated=any(source.simulated for source in sources if source.is_current),
            calibration=calibration or (self.previous and self.previous.calibration),
        )
        _libraries.add_index(connection, version.id, index.to_parts())
        self.transaction.audit("changed library", f"{label(version)}: {change}")
        return version


def next_version(transaction: Transaction, name: str, progress: Progress) -> tuple[Row, Draft]:
    """The latest version, and the draft that follows it."""
    latest = version_to_change(transaction.connection, name)
    return latest, Draft(transaction, progress, latest.library_id, latest)


def describe_tolerances(settings: Comparison) -> str:
    return f"precursors {settings.precursor_tolerance}, fragments {settings.fragment_tolerance}"


def withdraw_source(
    transaction: Transaction, name: str, source_id: int, progress: Progress
) -> Outcome:
    connection = transaction.connection
    latest, draft = next_version(transaction, name, progress)
    sources = _libraries.list_sources(connection, latest.library_id, latest.number)
    current = [source for source in sources if source.is_current]
    if source_id not in {source.id for source in current}:
        raise InputError(f"{label(latest)} has no source {source_id}. `library show` lists them.")
    held = _library_spectra.count_by_source(connection, latest)
    lost = held.get(source_id, 0)
    _libraries.update_source(connection, source_id, withdrawn_in=draft.number)
    version = draft.save(f"Withdrew source {source_id}, with {count(lost, 'spectrum', 'spectra')}")
    thinned = [
        str(source.id)
        for source in current
        if source.id > source_id
        and (source.accounting["overlapping"] or held.get(source.id, 0) < source.accounting["kept"])
    ]
    warnings = []
    if thinned:
        warnings.append(
            f"The spectra of source {listed(thinned)} that were left out as copies or as "
            "redundant do not come back. Add them again if this source stood for them."
        )
    if not version.searchable_count:
        warnings.append("The library is now empty, and cannot be searched until it is added to.")
    return Outcome.of(version, warnings, withdrawn=lost)


def prune_library(
    transaction: Transaction, name: str, settings: PruneSettings, progress: Progress
) -> Outcome:
    latest, draft = next_version(transaction, name, progress)
    comparison = settings.over(draft.settings)
    with draft.reading("Comparing") as spectra:
        redundant = redundant_ids(numbered_batches(spectra), settings.distance, comparison)
    how = f"within {settings.distance:g} of another ({describe_tolerances(comparison)})"
    if not len(redundant):
        summary = f"No spectrum of {label(latest)} is {how}, so it is unchanged."
        return Outcome(latest, False, summary, details={"withdrawn": 0})
    _library_spectra.withdraw(transaction.connection, redundant.tolist(), draft.number)
    version = draft.save(f"Pruned {count(len(redundant), 'spectrum', 'spectra')} {how}")
    # Alpha falls with N, but the spectra that went hardly added to the chance of a near match.
    warning = "The calibration was made with the redundant spectra. Calibrate the library again."
    return Outcome.of(version, [warning] if version.calibration else [], withdrawn=len(redundant))


def delete_library(transaction: Transaction, name: str) -> Row:
    """With all its versions, for good. Returns the latest."""
    connection = transaction.connection
    latest = version_to_change(connection, name)
    if sets := _libraries.count_sets_using(connection, latest.library_id):
        raise InputError(
            f"Library {latest.name!r} cannot be deleted: {count(sets, 'filtered set')}, in "
            "projects or their bins, would lose the matches. Delete those for good first."
        )
    _libraries.delete_library(connection, latest.library_id)
    transaction.audit("deleted library", f"{latest.name}, {count(latest.number, 'version')}")
    return latest
