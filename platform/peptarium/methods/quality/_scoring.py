"""The quality scores of a data set: measure it batch by batch, then train, or fall back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from peptarium._wording import count, percent
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.quality import _discriminant
from peptarium.methods.quality._built_in import TOLERANCES, Resolution, built_in
from peptarium.methods.quality._discriminant import Floats, Groups, Marks
from peptarium.methods.quality._features import fragment_counts, quality_features, sharpness
from peptarium.methods.quality._settings import QualityConstants

NO_PRECURSOR = "no precursor"
FEWEST_PEAKS = 5
FEWEST_PEPTIDES = 20
FEWEST_UNASSIGNED = 100
_HIGH_RESOLUTION_DA = 0.1
_SHARPNESS_RATIO = 2.0
_BIN_WIDTH, _FARTHEST_BIN = 0.25, 40


class Judged(NamedTuple):
    """A score is NaN for a spectrum with no precursor, which is kept, or with too few peaks."""

    scores: Floats
    is_kept: Marks
    account: dict[str, Any]

    def verdict(self, row: int) -> tuple[bool, float | None, str | None]:
        """Whether it is kept, its score, and why it was not screened."""
        is_kept, score = bool(self.is_kept[row]), float(self.scores[row])
        if np.isnan(score):
            return is_kept, None, NO_PRECURSOR if is_kept else None
        return is_kept, score, None


def _why_not_trained(is_assigned: Marks, groups: Groups) -> str | None:
    peptides = len(np.unique(groups[is_assigned]))
    others = len(np.setdiff1d(groups, groups[is_assigned]))
    if peptides < FEWEST_PEPTIDES:
        return f"{count(peptides, 'assigned peptide')}, where training needs {FEWEST_PEPTIDES}"
    if others < FEWEST_UNASSIGNED:
        return f"{count(others, 'unassigned precursor')}, where training needs {FEWEST_UNASSIGNED}"
    return None


def _histogram(scores: Floats, is_assigned: Marks) -> dict[str, Any]:
    """A bin includes its upper edge, as the cut does. The outermost take all beyond them."""
    scored = ~np.isnan(scores)
    bins = (np.ceil(scores[scored] / _BIN_WIDTH) - 1).clip(-_FARTHEST_BIN, _FARTHEST_BIN - 1)
    used, places = np.unique(bins, return_inverse=True)
    assigned = is_assigned[scored]
    return {
        "width": _BIN_WIDTH,
        "centres": ((used + 0.5) * _BIN_WIDTH).tolist(),
        "assigned": np.bincount(places[assigned], minlength=len(used)).tolist(),
        "unassigned": np.bincount(places[~assigned], minlength=len(used)).tolist(),
    }


def _summary(account: dict[str, Any]) -> str:
    is_trained = account["model"] == "trained"
    model = "Trained on these spectra" if is_trained else f"Built-in {account['resolution']} model"
    if account["why_built_in"]:
        model += f" ({account['why_built_in']})"

    def share(part: str, whole: str, kind: str) -> str:
        total = count(account[whole], f"{kind}spectrum", f"{kind}spectra")
        of = f" ({percent(account[part] / account[whole])})" if account[whole] else ""
        return f"{account[part]:,} of {total}{of}"

    if not account["assigned"]:
        return f"{model}: removed {share('removed', 'read', '')}."
    kept = share("assigned_kept", "assigned", "held-out assigned " if is_trained else "assigned ")
    removed = share("unassigned_removed", "unassigned", "unassigned ")
    return f"{model}: removed {removed}, and kept {kept}."


class QualityScorer:
    """Keeps some forty numbers for each spectrum, and none of its peaks."""

    def __init__(self, constants: QualityConstants) -> None:
        self._constants = constants
        self._given = Tolerance.parse_or_none(constants.fragment_tolerance)
        self._tolerances = {*TOLERANCES.values(), *filter(None, [self._given])}
        self._features: dict[Tolerance, list[pd.DataFrame]] = {t: [] for t in self._tolerances}
        self._facts: list[pd.DataFrame] = []

    def add(self, batch: SpectrumBatch, sources: Sequence[int] | None = None) -> None:
        """`sources` tell each spectrum's file, where there are several."""
        for tolerance, frames in self._features.items():
            frames.append(pd.DataFrame(quality_features(batch, tolerance)))
        facts = pd.DataFrame(sharpness(batch), columns=["exact", "near"])
        more = {"precursor_mz": batch.precursor_mz, "peaks": fragment_counts(batch)}
        self._facts.append(facts.assign(source=0 if sources is None else list(sources), **more))

    def _resolution(self, facts: pd.DataFrame, warnings: list[str]) -> Resolution:
        sums = facts.groupby("source")[["exact", "near"]].sum()
        is_sharp = sums["exact"] > _SHARPNESS_RATIO * sums["near"]
        if self._given is not None:
            is_narrow = self._given.daltons_at(1000) <= _HIGH_RESOLUTION_DA
            if is_narrow and not is_sharp.all():
                warnings.append(
                    f"The fragments do not look accurate to {self._given}, so good spectra may "
                    "score low. Leave the fragment tolerance out, or give a wider one."
                )
            return "high-resolution" if is_narrow else "ion-trap"
        if is_sharp.any() and not is_sharp.all():
            warnings.append(
                "Only some of these runs have high-resolution fragments, so all were scored as "
                "ion-trap spectra. Filter each kind by itself."
            )
        return "high-resolution" if is_sharp.all() and len(sums) else "ion-trap"

    def _frame(self, tolerance: Tolerance) -> pd.DataFrame:
        return pd.concat(self._features[tolerance], ignore_index=True)

    def judge(self, peptides: Sequence[str | None] | None = None, may_train: bool = True) -> Judged:
        """`peptides` has the sequence of each spectrum that is assigned, in the order of `add`."""
        if not self._facts:
            self.add(SpectrumBatch.of([]))
        facts, warnings = pd.concat(self._facts, ignore_index=True), list[str]()
        resolution, keep = self._resolution(facts, warnings), self._constants.keep
        precursor_mz = facts["precursor_mz"].to_numpy()
        has_precursor = precursor_mz > 0
        usable = has_precursor & (facts["peaks"].to_numpy() >= FEWEST_PEAKS)
        labels = [None] * len(facts) if peptides is None else peptides
        is_assigned = np.array([bool(label) for label in labels], bool)
        groups = _discriminant.groups_of(labels, precursor_mz)[usable]
        wants_training = may_train and peptides is not None
        why = _why_not_trained(is_assigned[usable], groups) if wants_training else None
        scores, is_trained = np.full(len(facts), np.nan), wants_training and why is None
        tolerance = (self._given if is_trained else None) or TOLERANCES[resolution]
        features = self._frame(tolerance)[usable]
        if is_trained:
            scores[usable] = _discriminant.held_out_scores(
                features.to_numpy(), is_assigned[usable], groups, keep, self._constants.seed
            )
            if (is_assigned.sum() + 1) * (1 - keep) < 1:
                warnings.append(
                    f"{is_assigned.sum():,} assigned spectra are too few to place a cut that keeps "
                    f"{percent(keep)}, so it lies at the lowest of their scores."
                )
        else:
            model = built_in(resolution)
            weights = np.array(list(model.weights.values()))
            scores[usable] = features[list(model.weights)].to_numpy() @ weights - model.cut(keep)
        is_kept = (scores > 0) | ~has_precursor
        account = {
            "model": "trained" if is_trained else "built-in",
            "why_built_in": why,
            "resolution": resolution,
            "fragment_tolerance": str(tolerance),
            "read": len(facts),
            "kept": int(is_kept.sum()),
            "removed": int((~is_kept).sum()),
            "too_few_peaks": int((has_precursor & ~usable).sum()),
            "not_screened": int((~has_precursor).sum()),
            "assigned": int(is_assigned.sum()),
            "assigned_kept": int((is_assigned & is_kept).sum()),
            "assigned_peptides": len(np.unique(groups[is_assigned[usable]])),
            "unassigned": int((~is_assigned).sum()),
            "unassigned_removed": int((~is_assigned & ~is_kept).sum()),
            "histogram": _histogram(scores, is_assigned),
            "warnings": warnings,
        }
        return Judged(scores, is_kept, account | {"summary": _summary(account)})
