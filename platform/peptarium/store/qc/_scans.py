"""The MS2 scans of spectrum files, each once. DTA-style files repeat one for each likely charge."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, read_columns
from peptarium.store._remembering import Stamp
from peptarium.store._tables import spectrum
from peptarium.store.qc._points import SCAN, Points, points_of

# As in `methods._joining.merge_charge_copies`, by which an analysis gives such copies one PSM.
_SAME_PRECURSOR_MZ = 0.02


def _entries(file_ids: Iterable[int]) -> sa.Select[*tuple[Any, ...]]:
    own = spectrum.c
    numbers = (sa.func.nullif(column, 0) for column in (own.scan_number, own.retention_seconds))
    names = (*(sa.cast(number, sa.Text) for number in numbers), own.native_id, own.title)
    scan = sa.func.coalesce(*names, "#" + sa.cast(own.id, sa.Text)).collate("C")
    charge = sa.case((sa.func.cardinality(own.charges) == 1, own.charges[1]))

    def is_twin_of(neighbour: Any) -> sa.ColumnElement[bool]:
        mz, its_charge = (
            neighbour(column).over(partition_by=scan, order_by=(own.precursor_mz, own.id))
            for column in (own.precursor_mz, charge)
        )
        is_near = sa.func.abs(mz - own.precursor_mz) <= _SAME_PRECURSOR_MZ
        return sa.func.coalesce(is_near & (its_charge != charge), False, type_=sa.Boolean)

    return sa.select(
        own.id,
        own.retention_seconds,
        sa.case((~is_twin_of(sa.func.lead), charge)).label("charge"),
        is_twin_of(sa.func.lag).label("is_copy"),
    ).where(among(own.imported_file_id, file_ids), own.ms_level == 2)


def load_entries(connection: sa.Connection, files: Iterable[Stamp]) -> pd.DataFrame:
    """By spectrum id: `retention_seconds`, `is_copy`, and `charge` where the scan has just one."""
    return read_columns(connection, _entries(file.id for file in files)).set_index("id")


def scan_points(entries: pd.DataFrame) -> Points:
    return points_of(entries[~entries["is_copy"]].fillna({"charge": 0}), SCAN)
