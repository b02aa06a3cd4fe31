"""The constants of MSPlus. The defaults are those of Resing 2004, Table 1 and Figure 3."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, StringConstraints

_ByCharge = tuple[float, float, float]
_Residues = Annotated[str, StringConstraints(pattern=r"^[ACDEFGHIKLMNPQRSTVWY]+$")]


class MsPlusSettings(BaseModel):
    """Values given by charge are for 1+, 2+, and 3+ or higher."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    min_mass_da: float = 900
    max_mass_da: float = 4800
    min_length: int = 8
    excluded_pairs: tuple[_Residues, ...] = ("KK", "KR", "RK", "RR")
    # (first fraction, last fraction, fewest basic residues, most basic residues)
    scx_rules: tuple[tuple[int, int, int, int], ...] = (
        (4, 8, 1, 1),
        (9, 9, 1, 2),
        (10, 10, 2, 2),
        (11, 14, 2, 3),
        (15, 20, 2, 4),
    )
    ion_ratios: _ByCharge = (0.25, 0.25, 0.20)
    require_sp_rank: bool = True
    swap_classes: tuple[_Residues, ...] = ("DNIL", "KQE", "EM", "VP", "VT")
    max_swaps: int = Field(default=2, ge=0)

    use_preset: bool = True
    xcorr_thresholds: _ByCharge = (2.55, 3.39, 3.78)
    mowse_thresholds: _ByCharge = (44, 49, 49)
    mowse_divisors: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (18, 15, 12)
    min_sumscore: float = 3.5

    folds: int = Field(default=10, ge=2, le=100)
    min_calibration_hits: int = Field(default=20, ge=1)
