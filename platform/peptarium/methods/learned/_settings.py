"""The constants of the learned method. docs/learned.md explains them."""

from pydantic import BaseModel, ConfigDict, Field


class LearnedSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    folds: int = Field(default=5, ge=2, le=20, description="The parts of the cross-validation")
    max_splits: int = Field(
        default=10,
        ge=1,
        le=50,
        title="Most splits",
        description="A small sample is split into folds so often, and its scores are averaged",
    )
    max_candidates: int = Field(
        default=3, ge=1, le=20, title="Most candidates", description="Rescored for each spectrum"
    )
    min_correct: int = Field(
        default=100,
        ge=1,
        title="Least correct hits",
        description="With fewer, the weights are fixed",
    )
    min_decoys: int = Field(
        default=20, ge=1, title="Least decoys", description="With fewer, the weights are fixed"
    )
    min_network_hits: int = Field(
        default=2000,
        ge=100,
        title="Least hits for the network",
        description="Correct hits and decoys, each; with fewer, the model is linear",
    )
    max_training_spectra: int = Field(
        default=60_000, ge=1000, title="Most training spectra", description="For each fold"
    )
    withheld_scores: tuple[str, ...] = Field(
        default=(), description="Names of further scores in the files that are not to be used"
    )
