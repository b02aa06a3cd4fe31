"""The settings of a background filter, and how a library's calibration completes them."""

from pydantic import Field

from peptarium._errors import InputError
from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.methods.eagleeye._settings import (
    Alpha,
    Beta,
    CutOff,
    EagleEyeSettings,
    Preparation,
    WrittenTolerance,
)
from peptarium.workflows._settings import Settings

_PAPER = EagleEyeSettings()


def _unset(name: str) -> str:
    return f"By default the library's calibration's, or else {getattr(_PAPER, name)}"


class BackgroundSettings(Settings, Preparation):
    p_value: CutOff = Field(
        default=_PAPER.p_value,
        title="p-value",
        description="A spectrum is removed if its nearest library spectrum has a lower one",
    )
    precursor_tolerance: WrittenTolerance | None = Field(
        default=None, description=_unset("precursor_tolerance")
    )
    fragment_tolerance: WrittenTolerance | None = Field(
        default=None, description=_unset("fragment_tolerance")
    )
    use_calibration: bool = Field(default=True, description="If the library has one")
    alpha: Alpha | None = Field(default=None, description=f"Weibull scale. {_unset('alpha')}")
    beta: Beta | None = Field(default=None, description=f"Weibull shape. {_unset('beta')}")
    reference_size: int = Field(
        default=_PAPER.reference_size,
        ge=1,
        le=10**12,
        description="The library size that alpha, as given here or in the paper, is for",
    )

    def uses(self, calibration: Calibration | None) -> bool:
        is_own = self.alpha is not None and self.beta is not None
        return calibration is not None and self.use_calibration and not is_own

    def resolved(self, calibration: Calibration | None) -> EagleEyeSettings:
        """A calibration holds only for the comparison that it was fitted to."""
        given = self.model_dump(include=set(EagleEyeSettings.model_fields), exclude_none=True)
        if calibration is None or not self.uses(calibration):
            return EagleEyeSettings(**given)
        if self.alpha is not None or self.beta is not None:
            raise InputError(
                "The library's alpha and beta were fitted together. Set both, or neither."
            )
        del given["reference_size"]
        for name, fitted in calibration.comparison.model_dump().items():
            # Only a tolerance can be left unset, so for the rest the default counts as unset.
            if name in Preparation.model_fields and given[name] == getattr(_PAPER, name):
                given[name] = fitted
            if given.get(name, fitted) != fitted:
                raise InputError(
                    f"The library was calibrated with {name} {fitted}, so its p-values would be "
                    f"wrong with {given[name]}. Leave that setting out, run `library calibrate` "
                    "with it, or take the paper's alpha and beta by turning off "
                    "use_calibration (--set use_calibration=false)."
                )
        return EagleEyeSettings(**(calibration.settings().model_dump() | given))
