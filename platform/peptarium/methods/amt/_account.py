"""A matching's account of itself. It is stored as JSON, so a field added later needs a default."""

from pydantic import BaseModel

from peptarium.methods.amt._histogram import Histogram


class Curve(BaseModel):
    """A broken line."""

    x: list[float]
    y: list[float]


class AlignmentAccount(BaseModel):
    # NET = intercept + slope x time: the paper's C0 and C1.
    intercept: float
    slope: float
    # From time to NET.
    warp: Curve
    # The mass error that was removed, in ppm: the offset, plus a curve for each of `time`, `mz`
    # (or `mass`, without m/z) and `log_abundance` (to base 10) that the features have.
    offset_ppm: float
    recalibration: dict[str, Curve]
    # The pairs that the fit rests on, and their robust SDs.
    anchors: int
    net_sd_linear: float
    net_sd: float
    ppm_sd_before: float
    ppm_sd: float


class ToleranceAccount(BaseModel):
    """The paper's hard cuts. Its estimates count pairs of a feature and a tag."""

    ppm: tuple[float, float]
    net: tuple[float, float]
    # Of the pairs within the other tolerance.
    ppm_histogram: Histogram
    net_histogram: Histogram
    decoy_ppm_histogram: Histogram
    decoy_net_histogram: Histogram
    background_per_ppm: float | None
    matches: int
    decoy_matches: int
    # Distinct ones.
    tags: int
    decoy_tags: int
    features: int
    fdr_a: float | None
    fdr_d: float | None
    k_r: float | None
    q_amt: float | None
    q_obs: float | None


class MatchAccount(BaseModel):
    features: int
    # Without decoy peptides.
    tags: int
    alignment: AlignmentAccount
    tolerances: ToleranceAccount
    # By the settings' rule and FDR.
    accepted_matches: int
    accepted_tags: int
    accepted_features: int
    # The least q-value of any target.
    lowest_fdr: float | None
    # The q-values rest on these. FDR_D and the rows that are decoys have the settings' own shift.
    decoy_shifts_da: list[float]
    training_shifts_da: list[float]
    # Decoy peptides of the database that would have been accepted, if it has any.
    decoy_peptides: int | None = None
    warnings: list[str] = []
