"""APMF and PMTF as methods of an analysis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.methods.accurate_mass._account import FilterAccount
from peptarium.methods.accurate_mass._filtering import RunInput, apply_filters
from peptarium.methods.accurate_mass._scores import PAPER_ENGINE
from peptarium.store._rows import Row
from peptarium.store.analyses import _accuracy
from peptarium.store.imported import _searches
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._precursors import measure_precursors, window_reach_ppm
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._tag_choice import ChosenTags, require_sequences

_DELTA_CN = re.compile(r"(sequest\W*)?del(ta)?[ _]?cn2?", re.IGNORECASE)


def _delta_cn(connection: sa.Connection, evidence: Evidence) -> pd.Series:
    """SEQUEST's lead over the second hit. Some formats give it with that hit."""
    top = evidence.top
    values = pd.Series(np.nan, top.index)
    for search in (search for search in evidence.searches if search.engine == PAPER_ENGINE):
        named = [name for name in search.score_names if _DELTA_CN.fullmatch(name)]
        if not named:
            continue
        at = search.score_names.index(max(named, key=lambda name: name.endswith("2")))
        hits = _searches.load_hits(connection, search.id, [at])
        leads = hits.loc[hits["rank"] == 1].groupby("query_number")[f"score_{at}"].first()
        if not (leads > 0).any():
            leads = hits.loc[hits["rank"] > 1].groupby("query_number")[f"score_{at}"].first()
        own = top["search_id"] == search.id
        values[own] = top.loc[own, "query_number"].map(leads)
    return values


def _remark(filters: FilterAccount, method: str, account: AnalysisAccount) -> None:
    flaws = [f"run {run.run}, since {run.flaw}" for run in filters.runs if run.flaw]
    remedy = "It needs accurate precursor masses, and some right hits: try --method auto."
    if any(run.passes for run in filters.runs if run.flaw):
        remedy = "Use tags of the same sample and gradient, or --method apmf."
    if len(flaws) == len(filters.runs):
        raise InputError(f"{method.upper()} cannot judge {'; nor '.join(flaws)}. {remedy}")
    account.warnings += [f"No hit is accepted in {flaw}. {remedy}" for flaw in flaws]


@dataclass(frozen=True)
class MassFilter:
    """Only the survey scans of `files` count, so that later ones do not change a rerun."""

    connection: sa.Connection
    files: Sequence[Row]
    tags: ChosenTags | None

    def _tags_for(self, run: Row, account: AnalysisAccount) -> pd.DataFrame | None:
        if self.tags is None:
            return None
        tags, note = self.tags.for_run(self.connection, run.run_id)
        require_sequences(tags, self.tags.used.name)
        account.notes += [f"{run.run_name}: {note}"] * bool(note)
        return tags

    def judge(
        self, evidence: Evidence, settings: AnalysisSettings, account: AnalysisAccount
    ) -> pd.DataFrame:
        """A hit for each spectrum, charge and engine, with its verdict."""
        connection, searches = self.connection, evidence.searches
        top = evidence.top.assign(
            run=evidence.top["search_id"].map({s.id: s.run_name for s in searches}),
            mz=evidence.top["precursor_mz"],
            delta_cn=_delta_cn(connection, evidence),
        )
        if self.tags is not None:
            ids = top["peptidoform_id"]
            top["proforma"] = ids.map(_accuracy.load_proformas(connection, ids.unique()))
        inputs, measured = {}, []
        for name, hits in top.groupby("run"):
            of_run = [search for search in searches if search.run_name == name]
            run = of_run[0]
            file_ids = [f.id for f in self.files if run.has_spectra and f.run_id == run.run_id]
            precursors, source = measure_precursors(connection, hits, file_ids, settings.apmf)
            reach = window_reach_ppm(of_run, hits, settings.apmf)
            by_scan = not (hits["spectrum_seconds"] > 0).any()
            inputs[run.run_name] = RunInput(source, reach, self._tags_for(run, account), by_scan)
            times = hits["scan_number" if by_scan else "spectrum_seconds"].astype(float)
            measured.append(precursors.assign(time=times.where(times > 0)))
        judged, filters = apply_filters(
            top.join(pd.concat(measured)),
            inputs,
            {search.engine for search in searches if evidence.plans[search.id].is_e_value},
            evidence.estimator.decoy_ratio,
            settings.apmf,
            settings.seed,
        )
        _remark(filters, settings.method, account)
        if self.tags is not None:
            filters.tags = self.tags.used
            account.warnings += self.tags.used.warnings
        account.accurate_mass = filters
        return judged
