"""Refitting a library's Weibull parameters to spectra that are known not to be background."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from peptarium._wording import count
from peptarium.methods._copies import find_copies, fingerprints
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.methods.eagleeye._calibration import calibrate
from peptarium.methods.eagleeye._search import search
from peptarium.store._archive import Transaction
from peptarium.store.filtering._filtered_sets import stream_set_spectra
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._input_files import Discovery, FoundFile
from peptarium.workflows.libraries._naming import label
from peptarium.workflows.libraries._opening import check_searchable, open_index
from peptarium.workflows.libraries._settings import CalibrateSettings
from peptarium.workflows.libraries._sources import Source, chosen_sources, fragment_records
from peptarium.workflows.libraries._versions import Outcome, describe_tolerances, next_version


def _batches(connection: sa.Connection, source: Source) -> Iterator[SpectrumBatch]:
    if isinstance(source.spectra, FoundFile):
        return map(SpectrumBatch.of, in_batches(fragment_records(source.spectra, Counter())))
    return map(SpectrumBatch.of, in_batches(stream_set_spectra(connection, source.spectra, None)))


def calibrate_library(
    transaction: Transaction,
    project_id: int | None,
    settings: CalibrateSettings,
    found: Discovery | None,
    progress: Progress,
    store: bool = True,
) -> Outcome:
    connection = transaction.connection
    sources, warnings = chosen_sources(connection, project_id, settings, found)
    latest, draft = next_version(transaction, settings.library, progress)
    check_searchable(latest)
    searching = settings.over(draft.settings)
    index = open_index(connection, latest, searching)
    distances, screened, prints = [np.empty(0)], [np.empty(0, bool)], []
    for source in sources:
        with progress.step(f"Searching {source.description}"):
            for batch in _batches(connection, source):
                matches = search(index, batch, searching)
                distances.append(matches.distances)
                screened.append(matches.reason_codes == 0)
                prints.append(fingerprints(batch))
    # A spectrum that is given twice would make the fit seem surer than it is.
    is_copy = find_copies(np.concatenate(prints)) if prints else np.empty(0, bool)
    used = np.concatenate(screened) & ~is_copy
    fit = calibrate(np.concatenate(distances)[used], index.size, searching, settings.fit)
    calibration = {
        "fit": fit.model_dump(mode="json"),
        "version": latest.number,
        "simulated": any(source.simulated for source in sources),
        "read": len(used),
        "copies": int(is_copy.sum()),
        "not_screened": int((~used & ~is_copy).sum()),
        "sources": [{"description": s.description} | s.facts(project_id) for s in sources],
    }
    warnings += fit.warnings
    if calibration["simulated"] and not latest.simulated:
        warnings.append("The fit is to simulated spectra, and says nothing of measured ones.")
    result = (
        f"{count(fit.sample_size, 'spectrum', 'spectra')}: alpha {fit.alpha:.4g}, beta "
        f"{fit.beta:.4g} ({describe_tolerances(searching)})"
    )
    details = {"calibration": calibration, "notes": [n for s in sources for n in s.notes]}
    if not store:
        summary = f"The fit to {result}. {label(latest)} is unchanged."
        return Outcome(latest, False, summary, warnings, details)
    return Outcome.of(
        draft.save(f"Calibrated on {result}", index, calibration), warnings, **details
    )
