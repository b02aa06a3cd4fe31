"""What a learned analysis records about its model."""

from typing import Literal

from pydantic import BaseModel

from peptarium._wording import count

Model = Literal["fixed", "linear", "network"]

_MODELS = {
    "linear": "a linear model",
    "network": "a linear model with a small neural network on top",
}


class FeatureWeight(BaseModel):
    name: str
    title: str
    kind: str
    # Of all that the features do to the scores of the spectra's best candidates, from 0 to 1.
    share: float
    # Log odds for one standard deviation, in the linear model. Positive speaks for a candidate.
    weight: float


class KindWeight(BaseModel):
    kind: str
    share: float


class LearnedAccount(BaseModel):
    model: Model
    folds: int
    # How often the spectra were split into folds. Scores are the mean over the splits.
    splits: int = 1
    candidates: int
    has_lower_ranks: bool = False
    # Spectra whose best candidate was no engine's first.
    lower_rank_winners: int = 0
    # Why the fixed combination was used, if it was.
    fallback_reason: str = ""
    # Both with the heaviest first.
    features: list[FeatureWeight] = []
    kinds: list[KindWeight] = []
    # A sentence for each kind of evidence that was not to be had.
    unused: list[str] = []
    # Scores in the files that could know which hits are decoys.
    withheld_scores: list[str] = []

    @property
    def fell_back(self) -> bool:
        return self.model == "fixed"

    @property
    def _averaged(self) -> str:
        return f", averaged over {self.splits} random splits" * (self.splits > 1)

    @property
    def summary(self) -> str:
        if self.fell_back:
            return (
                f"There was too little to learn from ({self.fallback_reason}), so the evidence was "
                "combined with fixed weights."
            )
        return (
            f"The evidence was weighed by {_MODELS[self.model]}, learned from the targets and "
            f"decoys of this analysis in {self.folds} folds{self._averaged}."
        )

    def methods_text(self) -> str:
        kinds = ", ".join(kind.kind.lower().replace("scx", "SCX") for kind in self.kinds)
        if self.fell_back:
            how = "a linear combination with fixed weights, as there was too little to learn from"
        else:
            how = (
                f"{_MODELS[self.model]}, trained semi-supervised on targets and decoys with "
                f"{self.folds}-fold cross-validation{self._averaged}, in which spectra of one "
                "peptide shared a fold"
            )
        return (
            f"The hits{', lower ranks included,' * self.has_lower_ranks} were rescored by {how}. "
            f"It used {count(len(self.features), 'feature')}{f' ({kinds})' * bool(kinds)}. "
            "The best candidate of each spectrum was kept."
        )
