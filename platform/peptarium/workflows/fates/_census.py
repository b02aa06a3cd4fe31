"""Every fragment spectrum of an analysis's runs, once, with what the analysis did with it."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.methods._joining import merge_charge_copies
from peptarium.methods._precursors import PRECURSOR_TOLERANCE_MZ
from peptarium.store import _analysis_filters, _fates, _projects
from peptarium.store._projects import Row
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._queries import by_each_other, with_scan_labels
from peptarium.workflows.fates._hit_fates import fate_name
from peptarium.workflows.importing._links import labels_of

FILTERED, NOT_JOINED, NO_HIT = "filtered", "not_joined", "no_hit"
PASSING_DECOY, REJECTED_DECOY = "passing_decoy", "rejected_decoy"

_MEASURED = ["position", "scan_number", "retention_seconds", "precursor_mz", "total_intensity"]
_OF_PSM = ["psm_number", "peptidoform", "peptidoform_id", "q_value", "error_da"]
_COLUMNS = ["run", "spectrum", "spectrum_id", "fate", "charge", *_MEASURED, *_OF_PSM]


class Census(NamedTuple):
    """`spectra` has a row for each scan, with `fate` and `is_accepted`; the charge copies of a
    scan share it. `charges` has (`spectrum_id` of that row, a charge that a copy states)."""

    spectra: pd.DataFrame
    charges: pd.DataFrame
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
    connection: sa.Connection, summary: Summary, searches: Sequence[Row], psms: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its scans; and its stored spectra, each with the `spectrum_id` that stands for its scan."""
    analysis_id, run_id = summary.analysis.id, searches[0].run_id
    stored = _fates.load_spectra(connection, analysis_id, run_id).set_index("id")
    queries = _fates.load_competing(connection, analysis_id, [s.id for s in searches])
    ids = stored.index.to_series()
    scan = merge_charge_copies(with_scan_labels(stored))
    psm_number = ids.map(queries.groupby("spectrum_id")["psm_number"].min())
    psm_number = psm_number.fillna(psm_number.groupby(scan).transform("min"))

    fate = pd.Series(NO_HIT, stored.index, dtype=object)
    is_claimed = _is_claimed(stored, queries[queries["spectrum_id"].isna()])
    fate[is_claimed.groupby(scan).transform("any")] = NOT_JOINED
    if (limit := summary.account.filter) is not None:
        kept = ids.isin(_analysis_filters.kept_ids(connection, limit.set_id, [run_id]))
        fate[~kept.groupby(scan).transform("any")] = FILTERED
    hitless = stored.assign(spectrum=labels_of(stored), spectrum_id=ids, fate=fate)
    hitless = hitless[psm_number.isna() & (scan == ids)]

    measured = stored[_MEASURED].reindex(psms["spectrum_id"]).set_axis(psms.index)
    measured = measured.fillna(psms[["retention_seconds", "precursor_mz"]])
    with_hits = psms.assign(**{name: measured[name] for name in _MEASURED})
    stands_for = psm_number.map(psms.set_index("psm_number")["spectrum_id"]).fillna(scan)
    scans = pd.concat([with_hits, hitless]).sort_values("spectrum_id")
    return scans, stored.assign(spectrum_id=stands_for)[["spectrum_id", "charges"]]


def _of_searched_run(
    connection: sa.Connection, summary: Summary, searches: Sequence[Row], psms: pd.DataFrame
) -> pd.DataFrame:
    """Without spectra, a scan is known only if it has a hit, though that may lack its score."""
    queries = by_each_other(connection, searches, AnalysisAccount())
    competing = _fates.load_competing(connection, summary.analysis.id, [s.id for s in searches])
    queries = queries.merge(competing[["search_id", "number", "psm_number"]])
    hitless = queries[queries.groupby("spectrum")["psm_number"].transform("count") == 0]
    hitless = hitless.drop_duplicates("spectrum")
    scans = pd.concat([psms, hitless.assign(spectrum=hitless["spectrum_name"], fate=NO_HIT)])
    # Spectra that arrived after the analysis are none of its own.
    return scans.assign(spectrum_id=np.nan)


def take_census(connection: sa.Connection, summary: Summary) -> Census:
    analysis = summary.analysis
    psms = _with_fates(_fates.load_psms(connection, summary.cut))
    psms_of = dict(iter(psms.groupby("run")))
    searches = _projects.list_searches(connection, analysis.project_id, as_in=analysis.id)
    parts, stated, copies, without = [], [pd.DataFrame(columns=["spectrum_id", "charges"])], 0, []
    for name, grouped in groupby(searches, key=lambda search: search.run_name):
        of_run, own = list(grouped), psms_of.get(name, psms.iloc[:0])
        if of_run[0].has_spectra:
            scans, stored = _of_stored_run(connection, summary, of_run, own)
            stated.append(stored)
            copies += len(stored) - len(scans)
        else:
            scans = _of_searched_run(connection, summary, of_run, own)
            without.append(name)
        parts.append(scans.assign(run=name).reindex(columns=_COLUMNS))
    spectra = pd.concat(parts, ignore_index=True)
    accepted = psms.loc[psms["accepted"] & ~psms["is_decoy"], "psm_number"]
    charges = pd.concat(stated).explode("charges").dropna().rename(columns={"charges": "charge"})
    return Census(
        spectra.assign(is_accepted=spectra["psm_number"].isin(accepted)),
        charges.astype("int64"),
        copies,
        without,
    )
