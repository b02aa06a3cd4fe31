"""The FDR of a filtered set, from the decoys that pass the same filters."""

from typing import Self

from pydantic import BaseModel, ConfigDict

from peptarium._wording import count, percent
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.checks._counting import usual_range
from peptarium.store.analyses._filtered_counts import FilteredCounts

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
    counted_decoys: int | None = None
    """Those of `decoys` that the estimate rests on; null where there is no interval."""
    estimate: float | None
    """Null where the FDR is not estimable."""
    interval: tuple[float, float] | None = None
    """Holds the share of false targets 95 times in 100; null for a table without filters."""
    notes: tuple[str, ...] = ()
    """What limits the estimate, or why there is none."""

    @classmethod
    def unknown(cls, counted: str, targets: int, why: str, decoys: int | None = None) -> Self:
        return cls(counted=counted, targets=targets, decoys=decoys, estimate=None, notes=(why,))

    @classmethod
    def of(cls, counted: str, tally: FilteredCounts, estimator: FdrEstimator, *notes: str) -> Self:
        """The interval is for the set's own false targets, which vary as its decoys do."""
        targets, decoys, used, repeats, _ = tally
        if not targets:
            return cls.unknown(counted, 0, "The set has no target.", decoys)
        per_decoy = 1 / estimator.decoy_ratio
        fewest, _ = usual_range(used * per_decoy, per_decoy, repeats, _TAIL)
        # With one more decoy peptide, as an exact upper limit takes.
        _, most = usual_range((used + repeats) * per_decoy, per_decoy, repeats, _TAIL)
        estimate, told = estimator.rate(targets, used), []
        if used < decoys:
            told.append(
                f"The estimate leaves out {count(decoys - used, 'decoy')} below the weakest "
                "target that the threshold admits, as the q-values do."
            )
        if used / repeats < _ENOUGH_DECOYS:
            added = " It counts one decoy more than it sees." * estimator.plus_one
            told.append(f"With so few decoys the estimate is rough: go by the interval.{added}")
        return cls(
            counted=counted,
            targets=targets,
            decoys=decoys,
            counted_decoys=used,
            estimate=estimate,
            interval=(min(fewest / targets, estimate), min(most / targets, 1.0)),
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
        if self.counted_decoys not in (None, self.decoys):
            words += f" with {self.counted_decoys:,} counted"
        if self.interval:
            words += f"; 95% interval {' to '.join(map(percent, self.interval))}"
        return words

    @property
    def paragraph(self) -> str:
        return " ".join((f"{self.headline} ({self.grounds}).", *self.notes))
