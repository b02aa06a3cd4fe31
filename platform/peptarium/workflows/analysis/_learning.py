"""The learned method: from every rank of every search to a verdict on each spectrum."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from peptarium.methods.learned import _spectra
from peptarium.methods.learned._candidates import Candidates, gather_candidates
from peptarium.methods.learned._features import Feature, Kind, Mask
from peptarium.methods.learned._peptides import peptide_features
from peptarium.methods.learned._rescoring import rescore
from peptarium.methods.learned._retention import LEAST_PEPTIDES, RetentionModel
from peptarium.methods.learned._verdicts import judge_hits
from peptarium.methods.learned._withholding import lopsided_lower_ranks
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._pool import HitPool
from peptarium.workflows.analysis._scx import ScxTest
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._spectrum_evidence import SpectrumEvidence

SpectrumSource: TypeAlias = Callable[[pd.DataFrame], SpectrumEvidence]

_DESCRIBING = ["search_id", "spectrum_id", "spectrum_seconds", "peptidoform_id", "charge"]
_DESCRIBING += ["sequence", "folded", "folded_id"]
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
    pool = HitPool(evidence)
    candidates, withheld = _candidates(pool, evidence, settings, account)
    standing = pool.take(candidates.rows["hit"].to_numpy(), _DESCRIBING).assign(
        run_id=candidates.rows["run_id"],
        retention_seconds=lambda hits: hits.pop("spectrum_seconds"),
    )
    candidates.rows["folded"] = standing["folded"]
    candidates = _with_further_evidence(candidates, standing, spectra, scx, ratio, account)
    del standing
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
    verdicts = judge_hits(candidates, rescored.scores)
    return pool.take(verdicts.pop("hit").to_numpy()).join(verdicts)


def _candidates(
    pool: HitPool, evidence: Evidence, settings: AnalysisSettings, account: AnalysisAccount
) -> tuple[Candidates, list[str]]:
    """And the scores that are withheld."""
    hits = pool.numbers()
    if not (is_fair := _fair_ranks(hits, evidence, account)).all():
        hits = hits[is_fair]
    scores, withheld = pool.usable_scores(settings.learned.withheld_scores)
    with_e_values = {s.engine for s in evidence.searches if evidence.plans[s.id].is_e_value}
    most = settings.learned.max_candidates
    return gather_candidates(hits, scores, with_e_values, most), withheld


def _fair_ranks(hits: pd.DataFrame, evidence: Evidence, account: AnalysisAccount) -> Mask:
    """Whether each hit may be a candidate. Lower ranks may only where decoys have them too."""
    is_unfair = lopsided_lower_ranks(hits, evidence.estimator.decoy_ratio)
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
            *peptide_features(standing),
            *_spectra.fragment_features(found.features),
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
