"""Every fragment spectrum of an analysis's runs, once, with what the analysis did with it."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.methods._precursors import PRECURSOR_TOLERANCE_MZ
from peptarium.store._rows import Row
from peptarium.store.analyses import _analysis_filters, _fates
from peptarium.store.imported import _projects, _searches
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._queries import by_each_other, first_copies
from peptarium.workflows.fates._hit_fates import fate_name
from peptarium.workflows.importing._links import labels_of

FILTERED, NOT_JOINED, NO_HIT = "filtered", "not_joined", "no_hit"
PASSING_DECOY, REJECTED_DECOY = "passing_decoy", "rejected_decoy"

_MEASURED = ["position", "scan_number", "retention_seconds", "precursor_mz", "total_intensity"]
_OF_PSM = ["psm_number", "peptidoform", "peptidoform_id", "q_value", "error_da"]
_COLUMNS = ["run", "spectrum", "spectrum_id", "fate", "charge", *_MEASURED, *_OF_PSM]


class Census(NamedTuple):
    """`spectra` has a row for each scan, with `fate` and `is_accepted`; the charge copies of a
    scan share it. `scan_of` gives each stored spectrum the `spectrum_id` of that row."""

    spectra: pd.DataFrame
    scan_of: pd.Series
    run_ids: set[int]
    copies: int
    runs_without_spectra: list[str]


def _with_fates(psms: pd.DataFrame) -> pd.DataFrame:
    cases = psms[["verdict", "accepted"]].drop_duplicates()
    cases["fate"] = [fate_name(*case) for case in cases.itertuples(index=False)]
    psms = psms.merge(cases, how="left").rename(columns={"number": "psm_number"})
    as_decoy = np.where(psms["accepted"], PASSING_DECOY, REJECTED_DECOY)
    return psms.assign(fate=psms["fate"].mask(psms["is_decoy"], as_decoy))


def _is_claimed(stored: pd.DataFrame, unjoined: pd.DataFrame) -> pd.Series:
    """Whether a query that found no spectrum has this one's precursor or scan number."""
    sought, mz = np.sort(unjoined["precursor_mz"].dropna()), stored["precursor_mz"].to_numpy()
    first, last = (np.searchsorted(sought, mz + side * PRECURSOR_TOLERANCE_MZ) for side in (-1, 1))
    return stored["scan_number"].isin(unjoined["scan_number"].dropna()) | (last > first)


def _of_stored_run(
    stored: pd.DataFrame, queries: pd.DataFrame, psms: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """Its scans; and for each stored spectrum, the `spectrum_id` that stands for its scan."""
    ids, scan = stored.index.to_series(), first_copies(stored)
    psm_number = ids.map(queries.groupby("spectrum_id")["psm_number"].min())
    psm_number = psm_number.fillna(psm_number.groupby(scan).transform("min"))

    fate = pd.Series(NO_HIT, stored.index, dtype=object)
    is_claimed = _is_claimed(stored, queries[queries["spectrum_id"].isna()])
    fate[is_claimed.groupby(scan).transform("any")] = NOT_JOINED
    fate[~stored["is_kept"].groupby(scan).transform("any")] = FILTERED
    hitless = stored.assign(spectrum=labels_of(stored), spectrum_id=ids, fate=fate)
    hitless = hitless[psm_number.isna() & (scan == ids)]

    measured = stored[_MEASURED].reindex(psms["spectrum_id"]).set_axis(psms.index)
    measured = measured.fillna(psms[["retention_seconds", "precursor_mz"]])
    with_hits = psms.assign(**{name: measured[name] for name in _MEASURED})
    stands_for = psm_number.map(psms.set_index("psm_number")["spectrum_id"]).fillna(scan)
    scans = pd.concat([with_hits, hitless]).sort_values("spectrum_id")
    return scans, stands_for.astype("int64")


def _of_searched_run(
    searches: Sequence[Row], loaded: pd.DataFrame, competing: pd.DataFrame, psms: pd.DataFrame
) -> pd.DataFrame:
    """Without spectra, a scan is known only if it has a hit, though that may lack its score."""

    def queries_of(search_id: int) -> pd.DataFrame:
        return loaded[loaded["search_id"] == search_id].reset_index(drop=True)

    queries = by_each_other(searches, queries_of, AnalysisAccount())
    queries = queries.merge(competing[["search_id", "number", "psm_number"]])
    hitless = queries[queries.groupby("spectrum")["psm_number"].transform("count") == 0]
    hitless = hitless.drop_duplicates("spectrum")
    scans = pd.concat([psms, hitless.assign(spectrum=hitless["spectrum_name"], fate=NO_HIT)])
    # Spectra that arrived after the analysis are none of its own.
    return scans.assign(spectrum_id=np.nan)


def _load_stored(connection: sa.Connection, summary: Summary, run_ids: set[int]) -> pd.DataFrame:
    stored = _fates.load_spectra(connection, summary.analysis.id, run_ids)
    if (limit := summary.account.filter) is None:
        return stored.assign(is_kept=True)
    kept = _analysis_filters.kept_ids(connection, limit.set_id, run_ids)
    return stored.assign(is_kept=stored.index.isin(kept))


def _split(frame: pd.DataFrame, keys: pd.Series) -> Callable[[object], pd.DataFrame]:
    places = frame.groupby(keys).indices
    return lambda key: frame.iloc[places.get(key, [])]


def searches_by_run(connection: sa.Connection, summary: Summary) -> dict[str, list[Row]]:
    analysis = summary.analysis
    searches = _projects.list_searches(connection, analysis.project_id, as_in=analysis.id)
    return {name: list(its) for name, its in groupby(searches, key=lambda search: search.run_name)}


def take_census(
    connection: sa.Connection, summary: Summary, runs: Mapping[str, Sequence[Row]] | None = None
) -> Census:
    """Of all runs, or of these entries of `searches_by_run`."""
    runs = runs or searches_by_run(connection, summary)
    run_of = {search.id: name for name, searches in runs.items() for search in searches}
    without = [name for name, searches in runs.items() if not searches[0].has_spectra]
    run_ids = {searches[0].run_id for searches in runs.values() if searches[0].has_spectra}

    psms, competing = _fates.load_hits(connection, summary.cut, run_of)
    psms = _with_fates(psms)
    stored = _load_stored(connection, summary, run_ids)
    queries = _searches.load_queries(connection, *(s.id for name in without for s in runs[name]))
    psms_of, stored_of = _split(psms, psms["run"]), _split(stored, stored["run_id"])
    competing_of = _split(competing, competing["search_id"].map(run_of))

    parts, scans_of, copies = [], [pd.Series(dtype="int64")], 0
    for name, searches in runs.items():
        if searches[0].has_spectra:
            own = stored_of(searches[0].run_id)
            scans, scan_of = _of_stored_run(own, competing_of(name), psms_of(name))
            scans_of.append(scan_of)
            copies += len(own) - len(scans)
        else:
            scans = _of_searched_run(searches, queries, competing_of(name), psms_of(name))
        parts.append(scans.assign(run=name).reindex(columns=_COLUMNS))
    spectra = pd.concat(parts, ignore_index=True)
    accepted = psms.loc[psms["accepted"] & ~psms["is_decoy"], "psm_number"]
    spectra["is_accepted"] = spectra["psm_number"].isin(accepted)
    return Census(spectra, pd.concat(scans_of), run_ids, copies, without)


def stated_charges(connection: sa.Connection, summary: Summary, census: Census) -> pd.DataFrame:
    """By stored spectrum: the `spectrum_id` of its scan, and each `charge` that its file states."""
    charges = _fates.load_charges(connection, summary.analysis.id, census.run_ids)
    scans = census.scan_of.reindex(charges.index)
    return pd.DataFrame({"spectrum_id": scans.to_numpy(), "charge": charges}).astype("int64")
