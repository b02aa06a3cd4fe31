"""What an analysis records of its runs' fractions and of the SCX rules."""

from itertools import zip_longest
from typing import Literal

from pydantic import BaseModel

from peptarium.methods.scx._settings import ScxRule


class RunFraction(BaseModel):
    """As it was when the analysis ran. A repeat reads this, since a run's facts can be edited."""

    run_id: int
    run: str
    # The separation that the run counts under; "" for those that are pooled.
    sample: str
    fraction: int


class FractionCounts(BaseModel):
    """Distinct peptides, by their number of basic residues from 0 up."""

    sample: str
    fraction: int
    confident: list[int]
    decoys: list[int]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(zip_longest(self.confident, self.decoys, fillvalue=0))


class Separation(BaseModel):
    sample: str
    peptides: int
    explained: float
    p_value: float
    is_informative: bool


class ScxAccount(BaseModel):
    source: Literal["given", "paper", "learned"]
    runs: list[RunFraction]
    rules: list[ScxRule] = []
    # The FDR at which an engine's hits counted as confident.
    confident_fdr: float = 0
    counts: list[FractionCounts] = []
    separations: list[Separation] = []

    @property
    def says_nothing(self) -> bool:
        return not self.rules and not any(part.is_informative for part in self.separations)
