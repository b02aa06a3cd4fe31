"""What APMF and PMTF derived and measured. It is stored as JSON with the analysis."""

from typing import Literal

from pydantic import BaseModel

from peptarium.methods.amt._histogram import Histogram


class ScoreCut(BaseModel):
    """The paper's `xcorr` and `delta_cn`, or else a `score` from the decoys."""

    engine: str
    # 3 stands for 3 or more.
    charge: int
    xcorr: float | None = None
    delta_cn: float | None = None
    score: float | None = None


class Residuals(BaseModel):
    targets: Histogram
    decoys: Histogram


class ResidualSet(BaseModel):
    """Each is of the hits that pass every other filter."""

    raw_ppm: Residuals
    residual_ppm: Residuals
    net_errors: Residuals | None = None


class MassPass(BaseModel):
    low_ppm: float
    high_ppm: float
    # The median and robust SD of the hits in the peak.
    centre_ppm: float
    sd_ppm: float
    hits: int


class TagAlignment(BaseModel):
    tags: int
    anchors: int = 0
    # The knots of the warp. Empty where the run could not be aligned.
    times: list[float] = []
    nets: list[float] = []
    low_net: float = 0
    high_net: float = 0
    sd_net: float = 0
    # The chance that a decoy without a tag of its own was given a stand-in.
    stand_in_chance: float = 0


class PaperRates(BaseModel):
    """For all that pass the filters, whatever their q-values. None is not estimable."""

    targets: int
    decoys: int
    fdr_a: float | None
    fdr_d: float | None


class RunFilter(BaseModel):
    run: str
    source: Literal["survey", "recorded"]
    # Whether times are scan numbers, and not seconds.
    by_scan: bool = False
    # Empty where the residuals have no peak.
    passes: list[MassPass] = []
    # The median residual of the hits in the peak, before recalibration.
    offset_ppm: float | None = None
    # How far from zero the search's window and the histogram both reach.
    reach_ppm: float
    # Targets per ppm outside the peak. None where too little of the window lies there.
    background_per_ppm: float | None = None
    alignment: TagAlignment | None = None
    residuals: ResidualSet | None = None
    peptides: PaperRates | None = None
    # Why no hit of this run can pass.
    flaw: str | None = None


class UsedTags(BaseModel):
    """A database's version, or a file of the project."""

    # NAME@VERSION, or the file's.
    name: str
    version_id: int | None = None
    database_id: int | None = None
    version: int | None = None
    file_id: int | None = None
    warnings: list[str] = []


class FilterAccount(BaseModel):
    cuts: list[ScoreCut]
    runs: list[RunFilter]
    psms: PaperRates
    peptides: PaperRates
    residuals: ResidualSet
    tags: UsedTags | None = None
