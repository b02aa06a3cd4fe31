"""What a user can choose about the SCX test."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator


class ScxRule(NamedTuple):
    """Fractions `first` to `last` allow `fewest` to `most` of K, R and H.

    A rule without a sample holds for every sample that has no rule of its own for the fraction.
    """

    first: int
    last: int
    fewest: int
    most: int
    sample: str = ""

    @property
    def allowed(self) -> str:
        return str(self.most) if self.fewest == self.most else f"{self.fewest} to {self.most}"

    def __str__(self) -> str:
        if self.first == self.last:
            fractions = f"fraction {self.first}"
        else:
            fractions = f"fractions {self.first} to {self.last}"
        return f"{fractions} of {self.sample}" if self.sample else fractions


def first_fault(rules: Sequence[ScxRule]) -> tuple[int, str] | None:
    """The position of a rule that cannot be meant, and what is wrong with it."""
    for at, rule in enumerate(rules):
        if min(rule[:4]) < 0 or max(rule[:4]) >= 10**9:
            return at, f"the rule for {rule} has a number that is negative or too large"
        if rule.first > rule.last:
            return at, f"{rule} run backwards"
        if rule.fewest > rule.most:
            return at, f"{rule.fewest} to {rule.most} basic residues, for {rule}, run backwards"
    order = sorted(range(len(rules)), key=lambda at: (rules[at].sample, rules[at].first))
    for a, b in pairwise(order):
        if rules[a].sample == rules[b].sample and rules[b].first <= rules[a].last:
            return max(a, b), f"the rules for {rules[a]} and for {rules[b]} overlap"
    return None


class ScxSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    mode: Literal["auto", "learned", "paper", "off"] = Field(
        default="auto", description="auto takes the rules given, and otherwise learns them"
    )
    rules: tuple[ScxRule, ...] = Field(
        default=(),
        description="First and last fraction, fewest and most basic residues, and any sample",
    )
    per_sample: bool = Field(default=True, description="Learn each sample's separation by itself")
    confident_fdr: float = Field(
        default=0.01, gt=0, le=0.2, title="Confident FDR", description="Of the hits to learn from"
    )
    max_loss: float = Field(
        default=0.05,
        gt=0,
        lt=1,
        title="Greatest loss",
        description="The share of a fraction's peptides that a learned rule may exclude",
    )
    min_explained: float = Field(
        default=0.2,
        ge=0,
        le=1,
        title="Least variance explained",
        description="Of basic residues, by the fraction; with less, nothing is learned",
    )
    max_p_value: float = Field(
        default=0.001,
        gt=0,
        le=1,
        title="Greatest p-value",
        description="That the fractions differ by chance alone",
    )
    prior_peptides: float = Field(
        default=10, gt=0, description="How strongly a fraction's fit is drawn to its sample's mean"
    )
    folds: int = Field(default=10, ge=2, le=100, description="The parts of the peptides")

    @field_validator("rules")
    @classmethod
    def _sound(cls, rules: tuple[ScxRule, ...]) -> tuple[ScxRule, ...]:
        if fault := first_fault(rules):
            raise ValueError(fault[1])
        return rules

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.rules and self.mode != "auto":
            raise ValueError(f"give rules or the mode {self.mode}, not both")
        return self
