"""A run's quality as one row of numbers, and the table of such rows."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from peptarium._wording import percent
from peptarium.formats._table import table_lines


class Metric(NamedTuple):
    """`basis` is what a value is of, which for a share is its denominator."""

    title: str
    basis: str
    unit: Literal["count", "share", "ppm"]

    def written(self, value: float | None) -> str:
        if value is None:
            return "unknown"
        if self.unit == "share":
            return percent(value)
        return f"{value:,.0f}" if self.unit == "count" else f"{value:.2f} ppm"


METRICS = {
    "acquired": Metric("MS2 scans", "acquired", "count"),
    "identification_rate": Metric("Identified", "of MS2 scans", "share"),
    "peptides": Metric("Peptides", "in accepted PSMs", "count"),
    "error_median_ppm": Metric("Mass error", "median", "ppm"),
    "error_spread_ppm": Metric("Mass spread", "robust SD", "ppm"),
    "doubly_charged_share": Metric("Charge 2", "of accepted PSMs", "share"),
    "missed_cleavage_share": Metric("Missed cleavage", "of accepted PSMs", "share"),
    "contaminant_share": Metric("Contaminants", "of accepted PSMs", "share"),
    "bsa_share": Metric("BSA", "of accepted PSMs", "share"),
    "background_share": Metric("Background", "of screened spectra", "share"),
}
# Each share's numerator and denominator.
SHARES = {
    "identification_rate": ("accepted", "acquired"),
    "doubly_charged_share": ("doubly_charged", "with_charge"),
    "missed_cleavage_share": ("with_missed_cleavage", "accepted"),
    "contaminant_share": ("contaminants", "accepted"),
    "bsa_share": ("bsa", "accepted"),
    "background_share": ("background", "screened"),
}


class RunQuality(BaseModel):
    """Null is unknown. Shares are fractions, and counts of PSMs are of accepted targets."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    run_id: int
    run: str
    project_id: int
    project: str
    sample: str | None
    instrument: str | None
    dated_at: datetime
    dated_by_import: bool
    """The time of acquisition is not known, so `dated_at` is that of the import."""
    simulated: bool
    analysis_id: int | None
    method: str | None
    fdr: float | None
    limited_to_set_id: int | None
    """Only the spectra that this set keeps could be identified."""
    has_later_scans: bool | None
    """The run has MS2 scans that came after the analysis, and that `acquired` leaves out."""
    acquired: int | None
    """MS2 scans, each once, however many charges it was listed or searched at."""
    accepted: int | None
    identification_rate: float | None
    peptides: int | None
    error_median_ppm: float | None
    error_spread_ppm: float | None
    """The interquartile range over 1.349."""
    with_charge: int | None
    doubly_charged: int | None
    doubly_charged_share: float | None
    with_missed_cleavage: int | None
    missed_cleavage_share: float | None
    contaminants: int | None
    """Without BSA."""
    contaminant_share: float | None
    bsa: int | None
    bsa_share: float | None
    background_set_id: int | None
    background_after_set_id: int | None
    """The background filter saw only what this set had kept."""
    library: str | None
    library_version: int | None
    screened: int | None
    background: int | None
    background_share: float | None
    outlying: list[str]
    """In a trend, the metrics that lie outside their bands."""

    @classmethod
    def of(cls, counts: Mapping[str, Any]) -> Self:
        shares = {
            name: counts[part] / counts[whole]
            if counts[whole] and counts[part] is not None
            else None
            for name, (part, whole) in SHARES.items()
        }
        return cls.model_validate({**counts, **shares, "outlying": []})


def quality_lines(runs: Iterable[RunQuality], delimiter: str = "\t") -> Iterator[str]:
    def cells(run: RunQuality) -> list[object]:
        return list((dict(run) | {"dated_at": run.dated_at.astimezone(UTC).isoformat()}).values())

    yield from table_lines([list(RunQuality.model_fields)], delimiter)
    yield from table_lines(map(cells, runs), delimiter)
