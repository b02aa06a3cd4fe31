"""Gathering hits and proteins from searches that can soundly be analysed together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.methods._fdr import FdrEstimator
from peptarium.store._rows import Row
from peptarium.workflows._progress import Progress
from peptarium.workflows.analysis import _decoy_checks, _duplicates
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._hits import RunHits, load_hits
from peptarium.workflows.analysis._protein_lookup import ProteinLookup, look_up_proteins
from peptarium.workflows.analysis._scores import ScorePlan, fits_preset, plan_scores
from peptarium.workflows.analysis._selection import leave_out
from peptarium.workflows.analysis._settings import AnalysisSettings


@dataclass(frozen=True)
class Evidence:
    searches: Sequence[Row]
    plans: dict[int, ScorePlan]
    is_preset: bool
    # Each engine's best hit for each spectrum and charge, with `is_decoy`.
    top: pd.DataFrame
    lookup: ProteinLookup
    estimator: FdrEstimator
    # Every rank, if the method is the learned one.
    runs: list[RunHits] = field(default_factory=list)


@dataclass(frozen=True)
class Gatherer:
    """`listed` has the proteins that the searches' files name. Only spectra of `file_ids` count,
    and with `set_id` only those that this filtered set keeps."""

    connection: sa.Connection
    file_ids: Sequence[int]
    set_id: int | None
    databases: Sequence[Row]
    listed: pd.DataFrame
    settings: AnalysisSettings
    progress: Progress

    def gather(self, searches: Sequence[Row], account: AnalysisAccount) -> Evidence:
        """Whenever a search is left out, start again without it, so that it leaves no trace."""
        while searches:
            attempt = AnalysisAccount(databases=account.databases, revision=account.revision)
            evidence = self._attempt(searches, attempt)
            if evidence is not None and not attempt.unused:
                account.warnings += dict.fromkeys(attempt.warnings)
                account.decoy_marks = attempt.decoy_marks
                return evidence
            account.unused += attempt.unused
            account.warnings += dict.fromkeys(
                f"{unused.file} is left out: {unused.reason}. {unused.remedy}"
                for unused in attempt.unused
                if unused.remedy
            )
            left_out = {unused.search_id for unused in attempt.unused}
            searches = [search for search in searches if search.id not in left_out]
        among = " among the spectra that the filtered set keeps" * (self.set_id is not None)
        raise InputError(" ".join([f"No hit is left to analyse{among}.", *account.warnings]))

    def _attempt(self, searches: Sequence[Row], account: AnalysisAccount) -> Evidence | None:
        settings = self.settings
        is_preset = fits_preset(searches, settings) and not settings.filters_by_mass
        plans = plan_scores(searches, settings.scores, use_main_scores=is_preset)
        engines = {search.engine for search in searches}
        learns = settings.prefers_learning(len(engines), account.revision)
        with self.progress.step("Loading hits"):
            hits = load_hits(
                self.connection,
                searches,
                self.file_ids,
                self.set_id,
                plans,
                settings,
                account,
                all_ranks=learns,
            )
        for check in (
            _duplicates.check_for_copies,
            _duplicates.check_for_rescoring,
            _duplicates.check_for_overlap,
        ):
            if not account.unused:
                check(hits.top, searches, account)
        if account.unused:
            return None

        with self.progress.step("Finding each peptide's proteins"):
            files = {search.imported_file_id for search in searches}
            listed = self.listed[self.listed["imported_file_id"].isin(files)]
            lookup = look_up_proteins(
                self.connection, hits, self.databases, listed, settings, account
            )
        ratio = 0.0
        if _decoy_checks.check_for_decoys(hits, lookup, searches, account):
            ratio = settings.decoy_ratio or _decoy_checks.decoy_ratio(
                lookup, listed, searches, account
            )
        if account.unused:
            return None
        top = hits.top.assign(is_decoy=lookup.is_decoy(hits.top))
        learns = learns and (ratio > 0 or settings.method == "learned")
        self._check_consensus(searches, top, hits.peptides, ratio, is_preset, learns, account)
        estimator = FdrEstimator(ratio, settings.plus_one)
        return Evidence(
            searches, plans, is_preset, top, lookup, estimator, hits.runs if learns else []
        )

    def _check_consensus(
        self,
        searches: Sequence[Row],
        top: pd.DataFrame,
        peptides: pd.DataFrame,
        ratio: float,
        is_preset: bool,
        learns: bool,
        account: AnalysisAccount,
    ) -> None:
        """Where engines cannot be combined soundly, keep only the one with the most hits."""
        sizes = top["engine"].value_counts()
        engine = min(sizes.index, key=lambda engine: (-sizes[engine], engine))
        if len(sizes) > 1 and not (ratio or is_preset or learns):
            obstacle = "decoys to calibrate it"
        elif unlike := _decoy_checks.engines_with_unlike_decoys(top, peptides, ratio):
            obstacle = (
                f"the same decoys in every search, and {' and '.join(unlike)} have different ones"
            )
        else:
            return
        is_msplus = not (learns or self.settings.filters_by_mass)
        problem = f"{'MSPlus' if is_msplus else 'Combining engines'} needs {obstacle}"
        if self.settings.method in ("msplus", "learned"):
            raise InputError(f"{problem}. Use --method engine:{engine}.")
        for search in searches:
            if search.engine != engine:
                remedy = "Search one FASTA that holds the decoys with every engine."
                leave_out(account, search, problem, remedy)
