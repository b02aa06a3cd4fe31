"""The constants of MSPlus. The defaults are those of Resing 2004, Table 1 and Figure 3."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, StringConstraints

_ByCharge = tuple[float, float, float]
_Residues = Annotated[str, StringConstraints(pattern=r"^[ACDEFGHIKLMNPQRSTVWY]+$")]


class MsPlusSettings(BaseModel):
    """Values given by charge are for 1+, 2+, and 3+ or higher."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    min_mass_da: float = Field(default=900, title="Least mass", description="Rule 1, in Da")
    max_mass_da: float = Field(default=4800, title="Greatest mass", description="Rule 1, in Da")
    min_length: int = Field(default=8, title="Least length", description="Rule 1, in residues")
    excluded_pairs: tuple[_Residues, ...] = Field(
        default=("KK", "KR", "RK", "RR"), description="Rule 1: not allowed inside a peptide"
    )
    scx_rules: tuple[tuple[int, int, int, int], ...] = Field(
        default=((4, 8, 1, 1), (9, 9, 1, 2), (10, 10, 2, 2), (11, 14, 2, 3), (15, 20, 2, 4)),
        title="SCX rules",
        description="First and last fraction, then fewest and most basic residues",
    )
    ion_ratios: _ByCharge = Field(
        default=(0.25, 0.25, 0.20), description="Rule 1: the share of ions to exceed, by charge"
    )
    require_sp_rank: bool = Field(
        default=True, title="Require Sp rank 1", description="For rules 2 and 3"
    )
    swap_classes: tuple[_Residues, ...] = Field(
        default=("DNIL", "KQE", "EM", "VP", "VT"),
        description="Residues that may stand for each other",
    )
    max_swaps: int = Field(
        default=2, ge=0, title="Most swaps", description="Between sequences that agree"
    )

    use_preset: bool = Field(default=True, description="The paper's constants for SEQUEST + Mascot")
    xcorr_thresholds: _ByCharge = Field(
        default=(2.55, 3.39, 3.78), title="XCorr thresholds", description="Preset, by charge"
    )
    mowse_thresholds: _ByCharge = Field(default=(44, 49, 49), description="Preset, by charge")
    mowse_divisors: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = Field(
        default=(18, 15, 12), description="Preset, by charge"
    )
    min_sumscore: float = Field(
        default=3.5, title="Least Sumscore", description="Preset, for rule 3"
    )

    folds: int = Field(default=10, ge=2, le=100, description="The parts of the calibration")
    min_calibration_hits: int = Field(
        default=20,
        ge=1,
        title="Least calibration hits",
        description="With fewer, a charge is calibrated on all charges",
    )
