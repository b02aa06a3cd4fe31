"""Settling which score ranks each engine's hits, the same in all of that engine's searches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium.methods._engine_scores import from_e_values, recognise_scores
from peptarium.methods.msplus._calibration import PRESET_ENGINES
from peptarium.store._rows import Row
from peptarium.workflows.analysis._settings import AnalysisSettings


@dataclass(frozen=True)
class ScorePlan:
    """For one search. `positions` are places in its score arrays, by the column to load."""

    name: str
    is_e_value: bool
    positions: dict[str, int | None]

    @property
    def label(self) -> str:
        return f"-log10 {self.name}" if self.is_e_value else self.name

    def scored(self, hits: pd.DataFrame) -> pd.DataFrame:
        """Add `score`, for which higher is better. A hit without a usable one gets NaN."""
        written = hits["written_score"].where(np.isfinite(hits["written_score"]))
        return hits.assign(score=from_e_values(written) if self.is_e_value else written)


def fits_preset(searches: Sequence[Row], settings: AnalysisSettings) -> bool:
    """The paper's constants hold only for SEQUEST's XCorr together with Mascot's ion score."""
    return (
        settings.msplus.use_preset
        and {search.engine for search in searches} == set(PRESET_ENGINES)
        and settings.scores.keys().isdisjoint(PRESET_ENGINES)
        and all(recognise_scores(search.engine, search.score_names).main for search in searches)
    )


def plan_scores(
    searches: Sequence[Row], chosen: dict[str, str], use_main_scores: bool
) -> dict[int, ScorePlan]:
    """By search id. `chosen` is the user's score by engine, with `-` in front of an e-value."""
    recognised = {s.id: recognise_scores(s.engine, s.score_names) for s in searches}
    lack_e_values = {s.engine for s in searches if recognised[s.id].e_value is None}
    plans = {}
    for search in searches:
        names = recognised[search.id]
        is_e_value = not use_main_scores and search.engine not in lack_e_values
        name = names.e_value if is_e_value else names.main
        if wish := chosen.get(search.engine):
            name = wish.removeprefix("-")
            is_e_value = wish.startswith("-") or name == names.e_value
        if name not in search.score_names:
            raise InputError(
                f"{search.file_name}: no score to rank {search.engine} by, among "
                f"{', '.join(search.score_names) or 'none'}. Name one with --set "
                f"scores.{search.engine}=NAME, or =-NAME for an e-value or probability of error."
            )
        assert name is not None
        # A score that the user chose is not to be overruled by the engine's own, even in ties.
        columns = {"written_score": name, "main_score": None if wish else names.main}
        positions = {
            column: None if its is None else search.score_names.index(its)
            for column, its in (columns | {"sp_rank": names.sp_rank}).items()
        }
        plans[search.id] = ScorePlan(name, is_e_value, positions)
    return plans
