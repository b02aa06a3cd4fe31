"""Making a library, and adding spectra to one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.methods._copies import find_copies, fingerprints
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.methods.eagleeye._search import redundant_ids
from peptarium.store._archive import Transaction
from peptarium.store._bulk import UNSTORABLE_VALUE
from peptarium.store.filtering import _libraries, _library_spectra
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._input_files import Discovery, FoundFile
from peptarium.workflows.importing._outcome import Accounting
from peptarium.workflows.libraries._naming import label, library_name
from peptarium.workflows.libraries._opening import numbered_batches, open_index
from peptarium.workflows.libraries._settings import AddSettings, CreateSettings
from peptarium.workflows.libraries._sources import Source, chosen_sources, fragment_records
from peptarium.workflows.libraries._versions import (
    Draft,
    Outcome,
    describe_tolerances,
    next_version,
)

_COPY, _REDUNDANT = "a copy of a library spectrum", "redundant"


@dataclass
class _Added:
    id: int
    source: Source
    accounting: Accounting = field(default_factory=Accounting)

    def as_json(self) -> dict[str, object]:
        """A source that gave nothing is not stored, and so has no id."""
        names = {"kind": self.source.kind, "description": self.source.description}
        return {"id": self.id if self.accounting.kept else None} | names | self.accounting.as_json()


def _store(draft: Draft, project_id: int | None, source: Source) -> _Added:
    connection, spectra = draft.transaction.connection, source.spectra
    source_id = _libraries.add_source(
        connection,
        library_id=draft.library_id,
        description=source.description,
        project_id=project_id,
        content_sha256=spectra.checksums.content if isinstance(spectra, FoundFile) else None,
        simulated=source.simulated,
        accounting={},
        added_in=draft.number,
    )
    left_out = source.left_out.copy()
    with draft.progress.step(f"Reading {source.description}"):
        if isinstance(spectra, FoundFile):
            records = fragment_records(spectra, left_out)
            try:
                stored = _library_spectra.add_records(connection, source_id, records)
            except UNSTORABLE_VALUE as error:
                raise spectra.source().damaged("contents", "a value cannot be stored") from error
        else:
            stored = _library_spectra.add_stored(connection, source_id, spectra)
    return _Added(source_id, source, Accounting(stored + left_out.total(), left_out))


def _drop_unwanted(draft: Draft, added: Sequence[_Added], settings: AddSettings) -> None:
    """Of the new spectra: the copies, and if the settings say so, the redundant."""
    connection, new = draft.transaction.connection, {source.id: source for source in added}
    numbers, prints = [], []
    with draft.reading("Looking for copies") as spectra:
        for batch in in_batches(spectra):
            numbers.append(np.array([(spectrum.id, spectrum.source_id) for spectrum in batch]))
            prints.append(fingerprints(SpectrumBatch.of(batch)))
    if not numbers:
        return
    ids, source_ids = np.concatenate(numbers).T

    def drop(chosen: NDArray[np.bool_], reason: str) -> None:
        chosen = chosen & np.isin(source_ids, list(new))
        _library_spectra.remove(connection, ids[chosen].tolist())
        for source_id, number in Counter(source_ids[chosen].tolist()).items():
            new[source_id].accounting.dropped[reason] += number

    drop(find_copies(np.concatenate(prints)), _COPY)
    if settings.non_redundant is not None:
        comparison = settings.over(draft.settings)
        held = (
            None if draft.previous is None else open_index(connection, draft.previous, comparison)
        )
        with draft.reading("Comparing") as spectra:
            batches = numbered_batches(s for s in spectra if s.source_id in new)
            redundant = redundant_ids(batches, settings.non_redundant, comparison, held)
        drop(np.isin(ids, redundant), _REDUNDANT)


def _draft_for(transaction: Transaction, settings: AddSettings, progress: Progress) -> Draft:
    if not isinstance(settings, CreateSettings):
        return next_version(transaction, settings.library, progress)[1]
    name = library_name(settings.library)
    library_id = _libraries.add_library(transaction.connection, name, settings.description.strip())
    if library_id is None:
        raise name_is_taken(name)
    return Draft(transaction, progress, library_id)


def name_is_taken(name: str) -> InputError:
    return InputError(f"There is a library {name!r} already. Add to it, or choose another name.")


def _describe_change(draft: Draft, kept: Sequence[_Added], settings: AddSettings) -> str:
    spectra = count(sum(source.accounting.kept for source in kept), "spectrum", "spectra")
    verb = "Created with" if draft.previous is None else "Added"
    change = f"{verb} {spectra} from {count(len(kept), 'source')}"
    if settings.non_redundant is None:
        return change
    tolerances = describe_tolerances(settings.over(draft.settings))
    return f"{change}, non-redundant at {settings.non_redundant:g} ({tolerances})"


def add_to_library(
    transaction: Transaction,
    project_id: int | None,
    settings: AddSettings,
    found: Discovery | None,
    progress: Progress,
) -> Outcome:
    """With `CreateSettings`, the library is new."""
    connection = transaction.connection
    sources, warnings = chosen_sources(connection, project_id, settings, found)
    draft = _draft_for(transaction, settings, progress)
    added = [_store(draft, project_id, source) for source in sources]
    _library_spectra.note_growth(connection, sum(source.accounting.kept for source in added))
    _drop_unwanted(draft, added, settings)
    for entry in added:
        name, dropped = entry.source.description, entry.accounting.dropped
        if dropped[_COPY]:
            copies = count(dropped[_COPY], "spectrum", "spectra")
            warnings.append(f"{name}: left out {copies} that the library has already.")
        elif not entry.accounting.kept and not dropped[_REDUNDANT]:
            warnings.append(f"{name}: it has no fragment spectra.")
        if not entry.accounting.kept:
            _libraries.remove_source(connection, entry.id)
            continue
        facts = entry.source.facts(project_id) | entry.accounting.as_json()
        facts["overlapping"] = dropped[_COPY] + dropped[_REDUNDANT]
        _libraries.update_source(connection, entry.id, accounting=facts)
    kept = [source for source in added if source.accounting.kept]
    notes = list(chain.from_iterable(source.notes for source in sources))
    details = {"sources": [source.as_json() for source in added], "notes": notes}
    if not kept and draft.previous is not None:
        summary = f"No spectrum is new to {label(draft.previous)}, so it is unchanged."
        return Outcome(draft.previous, False, summary, warnings, details)
    version = draft.save(_describe_change(draft, kept, settings))
    if not version.searchable_count:
        raise InputError(
            f"{', '.join(source.description for source in sources[:5])}: the library would be "
            "empty. It needs fragment spectra with a precursor, peaks and a charge of 2 or more."
        )
    if version.simulated and draft.previous is not None and not draft.previous.simulated:
        warnings.append("The library now holds simulated spectra, and marks its results so.")
    return Outcome.of(version, warnings, **details)
