"""The score table and the settings that go with a quality filter's MGF files."""

from collections.abc import Mapping
from typing import Any

from peptarium.workflows.filtering._background_tables import (
    SPECTRUM_COLUMNS,
    NamedSpectrum,
    spectrum_cells,
)

SCORE_COLUMNS = (*SPECTRUM_COLUMNS, "verdict", "reason", "quality")


def score_row(
    spectrum: NamedSpectrum, is_kept: bool, score: float | None, not_screened: str | None
) -> tuple[object, ...]:
    reason = not_screened or "too few peaks"
    if score is not None:
        reason = "high quality" if is_kept else "low quality"
    return *spectrum_cells(spectrum), "kept" if is_kept else "removed", reason, score


def quality_facts(account: Mapping[str, Any]) -> dict[str, Any]:
    """What of an account fits in a table of settings."""
    return {k: v for k, v in account.items() if k not in ("histogram", "summary", "warnings")}
