"""Loading the searches' hits, numbered by the spectrum that they compete for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._wording import count
from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods._engine_scores import top_hits
from peptarium.methods._fdr import seeded_hash
from peptarium.methods._joining import Outcome, as_names, join_same_scans, merge_charge_copies
from peptarium.store import _analysis_filters, _searches
from peptarium.store._projects import Row
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._scores import ScorePlan
from peptarium.workflows.analysis._selection import leave_out
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.importing._links import labels_of

_QUERY_COLUMNS = ["spectrum", "spectrum_name", "spectrum_hash", "charge", "precursor_mz"]
_QUERY_COLUMNS += ["scan_number", "retention_seconds", "spectrum_id", "spectrum_seconds"]
_PEPTIDE_COLUMNS = ["search_id", "peptide_id", "engine", "sequence", "folded", "folded_id"]
_PEPTIDE_COLUMNS += ["first_protein"]
_LEAST_SHARED_QUERIES = 0.1
_WIDE_SEARCH_DA = 4.0


@dataclass(frozen=True)
class RunHits:
    """Every rank of every search of one run."""

    name: str
    # The columns of `LoadedHits.top`, with each search's rows together.
    hits: pd.DataFrame
    # By search id: a row for each of its rows in `hits`, and a column for each of its scores.
    scores: dict[int, pd.DataFrame]


@dataclass(frozen=True)
class LoadedHits:
    # Each engine's best hit for each spectrum and charge.
    top: pd.DataFrame
    # Each search's distinct peptides, over all ranks.
    peptides: pd.DataFrame
    # Empty unless `all_ranks` asked for them.
    runs: list[RunHits]


def load_hits(
    connection: sa.Connection,
    searches: Sequence[Row],
    file_ids: Sequence[int],
    set_id: int | None,
    plans: Mapping[int, ScorePlan],
    settings: AnalysisSettings,
    account: AnalysisAccount,
    all_ranks: bool = False,
) -> LoadedHits:
    """A run at a time, keeping lower ranks only if asked. `searches` is sorted by run."""
    tops, peptides, runs = [], [], []
    first_spectrum = 0
    forms = _searches.load_forms(connection, [search.id for search in searches])
    folded = pd.Series(map(fold_isoleucine, forms["sequence"].tolist()), forms.index, dtype=object)
    forms = forms.assign(folded=folded, folded_id=pd.factorize(folded)[0])
    for run_name, grouped in groupby(searches, key=lambda search: search.run_name):
        of_run = list(grouped)
        if of_run[0].has_spectra:
            queries = _by_spectrum(connection, of_run, file_ids, set_id)
        else:
            queries = by_each_other(connection, of_run, account)
        queries["spectrum"] = pd.factorize(queries["spectrum"], sort=True)[0] + first_spectrum
        first_spectrum += queries["spectrum"].nunique()
        by_scan = account.revision > 1 and not of_run[0].has_spectra
        queries["spectrum_hash"] = _spectrum_hashes(queries, settings.seed, by_scan)
        parts, scores = [], {}
        for search in of_run:
            its_queries = queries[queries["search_id"] == search.id].set_index("number")
            part, scores[search.id] = _scored_hits(
                connection, search, plans[search.id], its_queries, forms, account, all_ranks
            )
            parts.append(part)
        hits = pd.concat(parts, ignore_index=True)
        hits["scx_fraction"] = settings.scx_fractions.get(run_name, np.nan)
        hits["charge"] = _charges(hits)
        peptides.append(hits[_PEPTIDE_COLUMNS].drop_duplicates(["search_id", "peptide_id"]))
        hits["tie"] = seeded_hash(settings.seed, hits["spectrum_hash"], hits["folded"])
        top = _top_hits(hits) if account.revision > 1 else top_hits(hits)
        # A decoy search counts even if it lost every spectrum to its target search.
        accounted_for = {
            *hits["search_id"].unique(),
            *(unused.search_id for unused in account.unused),
        }
        for search in (search for search in of_run if search.id not in accounted_for):
            spectrum = "a spectrum" if set_id is None else "a spectrum that the filter kept"
            leave_out(account, search, f"none of its hits has {spectrum} and a score")
        tops.append(top)
        if all_ranks:
            runs.append(RunHits(run_name, hits, scores))
    return LoadedHits(
        pd.concat(tops, ignore_index=True), pd.concat(peptides, ignore_index=True), runs
    )


def _top_hits(hits: pd.DataFrame) -> pd.DataFrame:
    """Ranks hold within a search, so between a target and a decoy search the scores decide."""
    first_rank = hits.groupby(["spectrum", "charge", "search_id"])["rank"].transform("min")
    ranks = hits[["spectrum", "charge", "engine", "score", "main_score", "tie"]].assign(
        rank=hits["rank"] - first_rank, row=np.arange(len(hits))
    )
    # Only a tie can lift a lower rank.
    ranks = ranks[(ranks["rank"] == 0) | ranks.duplicated(["spectrum", "score"], keep=False)]
    return hits.take(top_hits(ranks)["row"]).reset_index(drop=True)


def _charges(hits: pd.DataFrame) -> pd.Series:
    """An unknown charge is the one at which the peptide has the precursor's m/z, if any is."""
    per_charge = hits["precursor_mz"] - PROTON
    implied = (hits["mass"] / per_charge).round()
    fits = ((implied * per_charge - hits["mass"]).abs() <= _WIDE_SEARCH_DA) & implied.between(
        1, 100
    )
    return hits["charge"].mask((hits["charge"] == 0) & fits, implied.where(fits, 0).astype(int))


def _spectrum_hashes(queries: pd.DataFrame, seed: int, by_scan: bool) -> np.ndarray:
    """From the spectrum alone, so that its ties and fold do not depend on what else is there."""
    columns = ["spectrum_name", "precursor_mz", "scan_number"]
    first = queries.groupby("spectrum")[columns].transform("first")
    hashes = seeded_hash(seed, first["spectrum_name"], first["precursor_mz"].fillna(0))
    if not by_scan:
        return hashes
    # Each format of one search names a spectrum in its own way, but they share its scan number.
    scans = first["scan_number"].astype(float)
    is_its_own = queries["spectrum"].groupby(scans.to_numpy()).transform("nunique") == 1
    return np.where(is_its_own, seeded_hash(seed, scans.fillna(0)), hashes)


def _scored_hits(
    connection: sa.Connection,
    search: Row,
    plan: ScorePlan,
    queries: pd.DataFrame,
    forms: pd.DataFrame,
    account: AnalysisAccount,
    all_scores: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The hits of these queries that have a score, and their stored scores by name."""
    planned = {at for at in plan.positions.values() if at is not None}
    places = range(len(search.score_names)) if all_scores else sorted(planned)
    hits = _searches.load_hits(connection, search.id, places)
    hits = plan.scored(
        hits.assign(
            **{c: np.nan if at is None else hits[f"score_{at}"] for c, at in plan.positions.items()}
        )
    )
    if unscored := int(hits["score"].isna().sum()):
        account.warnings.append(
            f"{search.file_name}: left out {count(unscored, 'hit')} without {plan.name}."
        )
    hits = hits[hits["score"].notna() & hits["query_number"].isin(queries.index)]
    hits = pd.concat(
        [
            part.reset_index(drop=True)
            for part in (
                hits,
                forms.reindex(hits["peptidoform_id"]),
                queries[_QUERY_COLUMNS].reindex(hits["query_number"]),
            )
        ],
        axis="columns",
    )
    names = {f"score_{at}": search.score_names[at] for at in places}
    described = hits.drop(columns=[*names, "engine_mass"]).assign(
        search_id=search.id,
        engine=pd.Series(search.engine, hits.index, dtype=object),
        mass=hits["mass"].fillna(hits["engine_mass"]),
        ion_ratio=hits["matched_ions"] / hits["total_ions"].where(hits["total_ions"] != 0),
    )
    return described, hits[list(names)].rename(columns=names)


def with_scan_labels(spectra: pd.DataFrame) -> pd.DataFrame:
    """Add `scan`: what the charge copies of one scan have in common."""
    scan = labels_of(spectra)
    for column in ("retention_seconds", "scan_number"):
        known = spectra[column][spectra[column] > 0]
        scan = known.map(f"{column}={{}}".format).astype(object).combine_first(scan)
    return spectra.assign(scan=scan)


def _first_copies(spectra: pd.DataFrame) -> pd.Series:
    """For each spectrum, the first that is the same scan. Most have a scan number of their own."""
    numbers = spectra["scan_number"]
    doubtful = spectra[numbers.duplicated(keep=False) | ~(numbers > 0)]
    first = spectra.index.to_series()
    if len(doubtful):
        first.update(merge_charge_copies(with_scan_labels(doubtful)))
    return first


def _by_spectrum(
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
    first_copy = _first_copies(spectra)
    ids = queries["spectrum_id"]
    return queries.assign(
        spectrum=ids.map(first_copy),
        spectrum_name=ids.map(labels_of(spectra)),
        spectrum_seconds=ids.map(spectra["retention_seconds"]).fillna(queries["retention_seconds"]),
        precursor_mz=queries["precursor_mz"].fillna(ids.map(spectra["precursor_mz"])),
    )


def by_each_other(
    connection: sa.Connection, searches: Sequence[Row], account: AnalysisAccount
) -> pd.DataFrame:
    """Without spectra, the largest search's queries stand in for them, and the others join."""
    parts: list[pd.DataFrame] = []
    stand_ins = pd.DataFrame()
    engines: set[str] = set()
    for search in sorted(searches, key=lambda search: -search.query_count):
        queries = _searches.load_queries(connection, search.id)
        queries.index += max((part.index.max() + 1 for part in parts), default=0)
        queries["spectrum"] = queries.index
        if parts:
            scans = _first_copies(stand_ins)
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
    first_copy = _first_copies(stand_ins)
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
