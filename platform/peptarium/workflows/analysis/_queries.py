"""Which queries of a run's searches are one spectrum."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.methods._joining import Outcome, as_names, join_same_scans, merge_charge_copies
from peptarium.store._rows import Row
from peptarium.store.analyses import _analysis_filters
from peptarium.store.imported import _searches
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._selection import leave_out
from peptarium.workflows.importing._links import labels_of

_LEAST_SHARED_QUERIES = 0.1


def _with_scan_labels(spectra: pd.DataFrame) -> pd.DataFrame:
    """Add `scan`: what the charge copies of one scan have in common."""
    scan = labels_of(spectra)
    for column in ("retention_seconds", "scan_number"):
        known = spectra[column][spectra[column] > 0]
        scan = known.map(f"{column}={{}}".format).astype(object).combine_first(scan)
    return spectra.assign(scan=scan)


def first_copies(spectra: pd.DataFrame) -> pd.Series:
    """For each spectrum, the first that is the same scan. Most have a scan number of their own."""
    numbers = spectra["scan_number"]
    doubtful = spectra[numbers.duplicated(keep=False) | ~(numbers > 0)]
    first = spectra.index.to_series()
    if len(doubtful):
        first.update(merge_charge_copies(_with_scan_labels(doubtful)))
    return first


def by_spectrum(
    connection: sa.Connection, searches: Sequence[Row], file_ids: Sequence[int], set_id: int | None
) -> pd.DataFrame:
    """The joined queries, with `spectrum` and `spectrum_name`."""
    queries = pd.concat(_searches.load_queries(connection, s.id) for s in searches)
    spectra = _searches.load_joined_spectra(
        connection, [s.id for s in searches], file_ids
    ).set_index("id")
    if set_id is not None:
        kept = _analysis_filters.kept_ids(connection, set_id, [searches[0].run_id])
        spectra = spectra[spectra.index.isin(kept)]
    queries = queries[queries["spectrum_id"].isin(spectra.index)]
    first_copy = first_copies(spectra)
    ids = queries["spectrum_id"]
    return queries.assign(
        spectrum=ids.map(first_copy),
        spectrum_name=ids.map(labels_of(spectra)),
        spectrum_seconds=ids.map(spectra["retention_seconds"]).fillna(queries["retention_seconds"]),
        precursor_mz=queries["precursor_mz"].fillna(ids.map(spectra["precursor_mz"])),
    )


def by_each_other(
    searches: Sequence[Row], queries_of: Callable[[int], pd.DataFrame], account: AnalysisAccount
) -> pd.DataFrame:
    """Without spectra, the largest search's queries stand in for them, and the others join."""
    parts: list[pd.DataFrame] = []
    stand_ins = pd.DataFrame()
    engines: set[str] = set()
    for search in sorted(searches, key=lambda search: -search.query_count):
        queries = queries_of(search.id)
        queries.index += max((part.index.max() + 1 for part in parts), default=0)
        queries["spectrum"] = queries.index
        if parts:
            scans = first_copies(stand_ins)
            joined = join_same_scans(queries, as_names(stand_ins).assign(spectrum=scans))
            found = joined["spectrum"]
            # Of separate target and decoy searches, leaving out either's hits would skew the FDR.
            is_other_half = search.engine in engines
            if (found >= 0).mean() < _LEAST_SHARED_QUERIES and not is_other_half:
                reason = "without spectra, its hits cannot be matched to the other searches'"
                leave_out(account, search, reason, f"Import the spectra of {search.run_name}.")
                continue
            queries["spectrum"] = found.where(found >= 0, queries["spectrum"])
            doubtful = joined["outcome"].isin([Outcome.AMBIGUOUS, Outcome.UNCONFIRMED])
            if doubtful.any() and not is_other_half:
                account.warnings.append(
                    f"{search.file_name}: left out {doubtful.sum():,} of its queries "
                    "that may or may not be spectra of the other searches, such as "
                    f"{labels_of(queries[doubtful]).iloc[0]}. Import the run's spectra."
                )
                queries = queries[~doubtful]
        parts.append(queries)
        engines.add(search.engine)
        stand_ins = pd.concat([stand_ins, queries[queries["spectrum"] == queries.index]])
    labels = labels_of(stand_ins)
    first_copy = first_copies(stand_ins)
    queries = pd.concat(parts)
    ids = queries["spectrum"]
    return queries.assign(
        spectrum=ids.map(first_copy),
        spectrum_name=ids.map(labels),
        spectrum_id=np.nan,
        spectrum_seconds=queries["retention_seconds"].fillna(
            ids.map(stand_ins["retention_seconds"])
        ),
        precursor_mz=queries["precursor_mz"].fillna(ids.map(stand_ins["precursor_mz"])),
    )
