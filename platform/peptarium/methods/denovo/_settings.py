"""What a user can choose about the sequencer. docs/denovo.md describes each."""

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.denovo._alphabet import parse_rule, residue_forms

_MOST_FORMS = 40
_FRAGMENT_RANGE_DA, _WIDEST_PRECURSOR_DA = (0.001, 1.5), 5


class SequencingSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    fragment_tolerance: str | None = Field(
        default=None, description="As 0.5Da or 20ppm. By default it is detected"
    )
    precursor_tolerance: str = Field(default="20ppm", description="As 20ppm or 1.5Da")
    isotope_errors: bool = Field(
        default=True, description="Whether the precursor may be a neighbouring isotope peak"
    )
    fixed: tuple[str, ...] = Field(
        default=("Carbamidomethyl@C",),
        title="Fixed modifications",
        description="As Carbamidomethyl@C or TMT6plex@N-term",
    )
    variable: tuple[str, ...] = Field(
        default=("Oxidation@M", "Acetyl@N-term", "Gln->pyro-Glu@N-term:Q"),
        title="Variable modifications",
        description="As Oxidation@M, 79.9663@STY or Acetyl@N-term",
    )
    gaps: bool = Field(
        default=False, description="Give a mass gap in place of residues that are guesses"
    )
    candidates: int = Field(default=1, ge=1, le=20, description="Sequences for each spectrum")

    @field_validator("fragment_tolerance", "precursor_tolerance", mode="before")
    @classmethod
    def _usable(cls, written: object, info: ValidationInfo) -> str | None:
        if written is None:
            return None
        tolerance = Tolerance.parse(str(written))
        is_fragment = info.field_name == "fragment_tolerance"
        least, most = _FRAGMENT_RANGE_DA if is_fragment else (0, _WIDEST_PRECURSOR_DA)
        if not least <= tolerance.daltons_at(1000) <= most:
            raise ValueError(f"give one that is {least} to {most} Da at m/z 1000")
        return str(tolerance)

    @field_validator("fixed", "variable")
    @classmethod
    def _known(cls, written: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        rules = (parse_rule(each) for each in written if each.strip().lower() != "none")
        names = tuple(dict.fromkeys(map(str, rules)))
        given = {"fixed": info.data.get("fixed", ()), "variable": (), str(info.field_name): names}
        leading, following = residue_forms(**given)
        if len(following) > _MOST_FORMS or len(leading) > 5 * _MOST_FORMS:
            raise ValueError("so many modified residues fit any mass; give fewer")
        return names
