"""The MS2 scans of spectrum files, each once. DTA-style files repeat one for each likely charge."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, read_columns
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._tables import spectrum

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


def count_scans(connection: sa.Connection, file_ids: Iterable[int]) -> int:
    entries = _entries(file_ids).subquery()
    return connection.execute(sa.select(sa.func.count()).where(~entries.c.is_copy)).scalar_one()


@remembered(most=8)
def load_entries(connection: sa.Connection, files: tuple[Stamp, ...]) -> pd.DataFrame:
    """By spectrum id: `retention_seconds`, `is_copy`, and `charge` where the scan has just one."""
    return read_columns(connection, _entries(file.id for file in files)).set_index("id")
