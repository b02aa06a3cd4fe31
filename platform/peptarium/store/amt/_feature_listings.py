"""A set's features as a filtered table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from peptarium.store.amt._feature_tables import feature


@dataclass(frozen=True)
class FeatureFilters:
    """Limits are inclusive. `charge` is any of a feature's charges."""

    charge: int | None = None
    min_mass: float | None = None
    max_mass: float | None = None
    min_time: float | None = None
    max_time: float | None = None
    min_scans: int | None = None


def feature_listing(set_id: int, filters: FeatureFilters) -> sa.Select[Any]:
    own = feature.c
    lowest = {
        own.mass: filters.min_mass,
        own.time: filters.min_time,
        own.scan_count: filters.min_scans,
    }
    highest = {own.mass: filters.max_mass, own.time: filters.max_time}
    return sa.select(*(column for column in own if column is not own.feature_set_id)).where(
        own.feature_set_id == set_id,
        sa.true() if filters.charge is None else own.charges.contains([filters.charge]),
        *(column >= limit for column, limit in lowest.items() if limit is not None),
        *(column <= limit for column, limit in highest.items() if limit is not None),
    )


def charges_of(connection: sa.Connection, set_id: int) -> Sequence[int]:
    charge = sa.func.unnest(feature.c.charges).label("charge")
    seen = sa.select(charge).where(feature.c.feature_set_id == set_id).distinct()
    return connection.scalars(seen.order_by(charge)).all()
