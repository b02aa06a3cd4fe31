"""The learned method: from every rank of every search to a verdict on each spectrum."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from peptarium._wording import engine_title
from peptarium.methods.learned import _spectra
from peptarium.methods.learned._candidates import Candidates, gather_candidates
from peptarium.methods.learned._features import Feature, Kind, Mask
from peptarium.methods.learned._peptides import peptide_features
from peptarium.methods.learned._rescoring import rescore
from peptarium.methods.learned._retention import LEAST_PEPTIDES, RetentionModel
from peptarium.methods.learned._verdicts import judge_hits
from peptarium.methods.learned._withholding import lopsided_lower_ranks, may_know_label
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._scx import ScxTest
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._spectrum_evidence import SpectrumEvidence

SpectrumSource: TypeAlias = Callable[[pd.DataFrame], SpectrumEvidence]

_SCX_FEATURES = {
    "scx_fit": ("Fit of the basic residues to the fraction", 1.0),
    "scx_outside": ("Outside the SCX rules", -2.0),
}
_MISSING = {
    Kind.PRECURSOR: "Precursor errors were not used: they are unknown, or too few to calibrate.",
    Kind.FRAGMENTS: "Fragment evidence was not used, since no spectra are stored.",
    Kind.RETENTION: (
        f"Retention times were not used: no run has them for over {LEAST_PEPTIDES} confident "
        "peptides."
    ),
}


def judge_by_learning(
    evidence: Evidence,
    spectra: SpectrumSource,
    scx: ScxTest | None,
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> pd.DataFrame:
    """A hit for each spectrum, charge and engine, with its verdict. Empties `evidence.runs`."""
    ratio = evidence.estimator.decoy_ratio
    hits, scores, withheld = _pooled(evidence, settings)
    hits = hits[_fair_ranks(hits, evidence, account)]
    with_e_values = {s.engine for s in evidence.searches if evidence.plans[s.id].is_e_value}
    candidates = gather_candidates(hits, scores, with_e_values, settings.learned.max_candidates)
    del scores
    standing = hits.loc[candidates.rows["hit"], _DESCRIBING].reset_index(drop=True)
    standing = standing.rename(columns={"spectrum_seconds": "retention_seconds"})
    candidates = _with_further_evidence(candidates, standing, spectra, scx, ratio, account)
    rescored = rescore(candidates, ratio, settings.learned, settings.seed)

    account.learned = learned = rescored.account
    if learned.withheld_scores:
        account.warnings.append(
            f"Not used, since it tells decoys from targets even among poor hits: "
            f"{'; '.join(learned.withheld_scores)}. Check that the decoys were made and searched "
            "like the targets."
        )
    learned.withheld_scores += withheld
    known = {f.kind for f in candidates.features if np.isfinite(f.values).any()}
    learned.unused = [sentence for kind, sentence in _MISSING.items() if kind not in known]
    if learned.fell_back:
        account.notes.append(learned.summary)
    return judge_hits(hits, candidates, rescored.scores)


_DESCRIBING = ["run_id", "search_id", "spectrum_id", "spectrum_seconds", "peptidoform_id"]
_DESCRIBING += ["sequence", "folded", "charge"]


def _pooled(
    evidence: Evidence, settings: AnalysisSettings
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], list[str]]:
    """All runs' hits; by engine, their usable scores; and the names of the other scores."""
    hits = pd.concat([run.hits for run in evidence.runs], ignore_index=True)
    tables = {id_: table for run in evidence.runs for id_, table in run.scores.items()}
    evidence.runs.clear()
    hits["run_id"] = hits["search_id"].map({s.id: s.run_id for s in evidence.searches})
    hits["is_decoy"] = hits["folded"].isin(evidence.lookup.decoy_peptides)
    rows_of = hits.groupby("search_id").indices
    parts: dict[str, list[pd.DataFrame]] = {}
    withheld = set()
    for search in evidence.searches:
        table = tables[search.id].set_axis(rows_of[search.id])
        table = table.loc[:, ~table.columns.duplicated()].drop(
            columns=evidence.plans[search.id].name
        )
        unfit = [
            n for n in table if may_know_label(str(n)) or n in settings.learned.withheld_scores
        ]
        withheld |= {f"{engine_title(search.engine)}: {name}" for name in unfit}
        parts.setdefault(search.engine, []).append(table.drop(columns=unfit))
    return hits, {engine: pd.concat(its) for engine, its in parts.items()}, sorted(withheld)


def _fair_ranks(hits: pd.DataFrame, evidence: Evidence, account: AnalysisAccount) -> Mask:
    """Whether each hit may be a candidate. Lower ranks may only where decoys have them too."""
    ranks = hits[["run_id", "engine", "search_id", "rank", "is_decoy"]]
    is_unfair = lopsided_lower_ranks(ranks, evidence.estimator.decoy_ratio)
    unfair = set(hits.loc[is_unfair, "search_id"].unique())
    if files := sorted({search.file_name for search in evidence.searches if search.id in unfair}):
        account.notes.append(
            f"{', '.join(files)}: lower ranks that lack their share of decoys were not used."
        )
    return ~is_unfair


def _with_further_evidence(
    candidates: Candidates,
    standing: pd.DataFrame,
    spectra: SpectrumSource,
    scx: ScxTest | None,
    decoy_ratio: float,
    account: AnalysisAccount,
) -> Candidates:
    found = spectra(standing)
    account.fragment_matching = found.matching
    candidates = candidates.with_features(
        [
            *peptide_features(standing["sequence"], standing["charge"].to_numpy()),
            *_spectra.fragment_features(candidates, found.features),
            *(_scx_features(scx, standing) if scx else ()),
        ]
    )
    seconds = found.retention_seconds.to_numpy()
    retention = RetentionModel(found.residues, found.forms, standing["run_id"].to_numpy(), seconds)
    trusted = _spectra.trusted_targets(candidates, decoy_ratio)
    return candidates.with_features([_spectra.retention_feature(retention, trusted)])


def _scx_features(scx: ScxTest, standing: pd.DataFrame) -> Sequence[Feature]:
    return [
        Feature(name, title, Kind.SCX, values.astype(np.float32), weight)
        for name, values in scx.features(standing).items()
        for title, weight in [_SCX_FEATURES[name]]
    ]
