"""What an analysis records about its checks."""

from typing import Literal

from pydantic import BaseModel


class Finding(BaseModel):
    """Only a `warning` has a remedy in its text. `unclear` means too little data to tell."""

    check: Literal["decoy_count", "decoy_balance", "runs", "calibration", "entrapment_calibration"]
    status: Literal["passed", "unclear", "warning"]
    text: str

    @property
    def title(self) -> str:
        return {
            "decoy_count": "Number of decoys",
            "decoy_balance": "Decoy balance",
            "runs": "Runs",
            "calibration": "Calibration on decoys",
            "entrapment_calibration": "Calibration on entrapment",
        }[self.check]


class Tally(BaseModel):
    targets: int
    decoys: int


class ScoreSlice(Tally):
    lowest_score: float
    highest_score: float


class RunTally(BaseModel):
    run: str
    spectra: int
    # At the analysis's own FDR.
    accepted: Tally
    low_scoring: Tally
    is_out_of_line: bool


class CalibrationBin(BaseModel):
    """PSMs of similar posterior error. `low` and `high` are 95% limits of `observed`."""

    targets: int
    # The decoys, or the entrapment hits, among them.
    known_false: int
    predicted: float
    observed: float
    low: float
    high: float
    is_understated: bool


class Diagnostics(BaseModel):
    findings: list[Finding] = []
    # From the lowest scores to the highest, with about as many spectra in each.
    slices: list[ScoreSlice] = []
    runs: list[RunTally] = []
    decoy_calibration: list[CalibrationBin] = []
    entrapment_calibration: list[CalibrationBin] = []

    @property
    def warnings(self) -> list[str]:
        return [finding.text for finding in self.findings if finding.status == "warning"]


class EntrapmentDatabase(BaseModel):
    """The counts of distinct peptides are None where the ratio was given."""

    pattern: str
    ratio: float
    entrapment_proteins: int
    sample_proteins: int
    entrapment_peptides: int | None = None
    sample_peptides: int | None = None

    @property
    def share(self) -> float:
        """Of false target hits, those that fall on entrapment proteins."""
        return self.ratio / (1 + self.ratio)
