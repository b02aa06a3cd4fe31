"""Loading the searches' hits, numbered by the spectrum that they compete for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._wording import count
from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods._engine_scores import top_hits
from peptarium.methods._fdr import seeded_hash
from peptarium.store._rows import Row
from peptarium.store.imported import _searches
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._queries import by_each_other, by_spectrum
from peptarium.workflows.analysis._scores import ScorePlan
from peptarium.workflows.analysis._selection import leave_out
from peptarium.workflows.analysis._settings import AnalysisSettings

_QUERY_COLUMNS = ["spectrum", "spectrum_name", "spectrum_hash", "charge", "precursor_mz"]
_QUERY_COLUMNS += ["scan_number", "retention_seconds", "spectrum_id", "spectrum_seconds"]
_PEPTIDE_COLUMNS = ["search_id", "peptide_id", "engine", "sequence", "folded", "folded_id"]
_PEPTIDE_COLUMNS += ["first_protein"]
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
            queries = by_spectrum(connection, of_run, file_ids, set_id)
        else:
            queries = by_each_other(of_run, partial(_searches.load_queries, connection), account)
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
        hits["charge"] = _charges(hits)
        peptides.append(hits[_PEPTIDE_COLUMNS].drop_duplicates(["search_id", "peptide_id"]))
        del hits["first_protein"]
        hits["tie"] = seeded_hash(settings.seed, hits["spectrum_hash"], hits["folded"])
        top = _top_hits(hits) if account.revision > 1 else top_hits(hits)
        # A decoy search counts even if it lost every spectrum to its target search.
        accounted_for = {*hits["search_id"].unique(), *(u.search_id for u in account.unused)}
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
    return hits.take(top_hits(ranks)["row"].to_numpy()).reset_index(drop=True)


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
    described = hits.drop(columns=[*names, "engine_mass", "matched_ions", "total_ions"]).assign(
        search_id=search.id,
        engine=pd.Series(search.engine, hits.index, dtype=object),
        mass=hits["mass"].fillna(hits["engine_mass"]),
        ion_ratio=hits["matched_ions"] / hits["total_ions"].where(hits["total_ions"] != 0),
    )
    return described, hits[list(names)].rename(columns=names)
