"""How wide each of one engine's rival searches was, even where its format does not say."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.chemistry._tolerance import Tolerance
from peptarium.store._rows import Row
from peptarium.store.imported import _searches

TYPICAL_MASS_DA = 1500.0
_NARROW = Tolerance(50, "ppm")
_NEARLY_ALL = 0.98
_SAME_MZ = 0.002


def _same_hits(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether the top hits have the same masses, as those of one search in two formats do."""
    wanted, held = (np.sort(its["calculated_mz"].dropna()) for its in (first, second))
    lower, upper = (np.searchsorted(held, wanted + side * _SAME_MZ) for side in (-1, 1))
    return bool((upper > lower).sum() >= _NEARLY_ALL * max(len(wanted), len(held), 1))


def _looks_narrow(queries: pd.DataFrame) -> bool:
    """False hits fill the window that was searched, so a narrow one leaves none far off."""
    charge = queries["charge"].abs().where(queries["charge"] != 0)
    error_da = ((queries["precursor_mz"] - queries["calculated_mz"]) * charge).dropna()
    remainder = (error_da - (error_da / ISOTOPE_STEP).round() * ISOTOPE_STEP).abs()
    return bool((remainder <= _NARROW.daltons_at(TYPICAL_MASS_DA)).mean() >= _NEARLY_ALL)


def search_widths(connection: sa.Connection, rivals: Sequence[Row]) -> dict[int, float]:
    """By search id, the precursor tolerance in Da. Infinite if it is wide or unknown."""
    stated = {
        search.id: tolerance.daltons_at(TYPICAL_MASS_DA)
        for search in rivals
        if (tolerance := Tolerance.parse_or_none(search.precursor_tolerance))
    }
    widths = {search.id: stated.get(search.id, math.inf) for search in rivals}
    if len(rivals) in (1, len(stated)):
        return widths
    queries = {search.id: _searches.load_queries(connection, search.id) for search in rivals}
    for silent in widths.keys() - stated.keys():
        twins = [w for other, w in stated.items() if _same_hits(queries[silent], queries[other])]
        if twins:
            widths[silent] = max(twins)
        elif _looks_narrow(queries[silent]):
            widths[silent] = _NARROW.daltons_at(TYPICAL_MASS_DA)
    return widths
