"""The constants of aligning runs and pooling their observations."""

from pydantic import BaseModel, ConfigDict, Field


class PoolingSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    loosest_fdr: float = Field(
        default=0.2,
        ge=0,
        le=1,
        title="Loosest FDR",
        description="If the FDR is out of reach, the lowest within reach is taken, up to this",
    )
    max_posterior_error: float = Field(
        default=0.9, gt=0, le=1, description="Weaker PSMs are not copied, be they target or decoy"
    )
    anchor_posterior_error: float = Field(
        default=0.2, gt=0, le=1, description="Weaker PSMs take no part in aligning runs"
    )
    min_anchors: int = Field(
        default=8, ge=3, description="A run must share this many peptides with the others"
    )
    max_residual_net: float = Field(
        default=0.08,
        gt=0,
        title="Max residual NET",
        description="A run is poor if the robust SD of its residuals is wider",
    )
    poor_ratio: float = Field(
        default=3, gt=1, description="It is also poor at this many times the SD of the median run"
    )
    outlier_sds: float = Field(
        default=4,
        gt=0,
        title="Outlier SDs",
        description="An observation this many robust SDs from its tag's median is set aside",
    )
    min_outlier_net: float = Field(
        default=0.02,
        gt=0,
        title="Min outlier NET",
        description="An observation nearer than this is never an outlier",
    )
    same_mass_ppm: float = Field(
        default=5,
        gt=0,
        le=100,
        description="Tags of two sources are one only if their masses are this close",
    )
    apex_ppm: float = Field(
        default=10,
        ge=0,
        le=100,
        description="A PSM takes the apex time of a feature this close in mass; 0 for never",
    )
