"""The FDR of a filtered set, from the decoys that pass the same filters."""

from typing import Self

from pydantic import BaseModel, ConfigDict

from peptarium._wording import count, percent
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.checks._counting import share_limits
from peptarium.store._set_counts import Tally

_TAIL = 0.025
_ENOUGH_DECOYS = 10
HINDSIGHT = "Filters that were chosen by watching the decoys make this estimate too low."
BY_TEXT = (
    "A text picks its rows by name or sequence, which their decoys do not share. For a protein's "
    "rows, use the protein filter."
)
KNOWN_FALSE = "These rows are known to be false. Show the accepted ones for their FDR."


class SetFdr(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    counted: str
    """What the numbers count, such as `PSM`."""
    targets: int
    decoys: int | None
    """That pass the same filters; null where they do not stand for the false targets."""
    estimate: float | None
    """Null where the FDR is not estimable."""
    interval: tuple[float, float] | None = None
    """The 95% confidence limits; null for a table without filters."""
    notes: tuple[str, ...] = ()
    """What limits the estimate, or why there is none."""

    @classmethod
    def unknown(cls, counted: str, targets: int, why: str, decoys: int | None = None) -> Self:
        return cls(counted=counted, targets=targets, decoys=decoys, estimate=None, notes=(why,))

    @classmethod
    def of(cls, counted: str, tally: Tally, estimator: FdrEstimator, *notes: str) -> Self:
        """Given their sum, decoys and targets are binomial; the FDR is the odds over the ratio."""
        targets, decoys, used, repeats = tally
        if not targets:
            return cls.unknown(counted, 0, "The set has no target.", decoys)
        shares = share_limits(used / repeats, (used + targets) / repeats, _TAIL)
        low, high = (s / max((1 - s) * estimator.decoy_ratio, s) for s in shares)
        estimate, told = estimator.rate(targets, used), []
        if used < decoys:
            told.append(
                f"The estimate leaves out {count(decoys - used, 'decoy')} below the weakest "
                "target that the threshold admits, as the q-values do."
            )
        if used / repeats < _ENOUGH_DECOYS:
            added = " It counts one more than it sees." * estimator.plus_one
            told.append(f"With so few decoys the estimate is rough: go by the interval.{added}")
        return cls(
            counted=counted,
            targets=targets,
            decoys=decoys,
            estimate=estimate,
            interval=(low, max(high, estimate)),
            notes=(*told, *notes, HINDSIGHT),
        )

    @property
    def headline(self) -> str:
        if self.estimate is None:
            return "FDR of this set: not estimable"
        return f"FDR of this set: {percent(self.estimate)}"

    @property
    def grounds(self) -> str:
        words = count(self.targets, f"target {self.counted}")
        if self.decoys is not None:
            words += f", {count(self.decoys, 'decoy')}"
        if self.interval:
            words += f"; 95% interval {' to '.join(map(percent, self.interval))}"
        return words

    @property
    def paragraph(self) -> str:
        return " ".join((f"{self.headline} ({self.grounds}).", *self.notes))
