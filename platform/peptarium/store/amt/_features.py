"""Feature sets and their features."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._version import __version__
from peptarium.store._bulk import copy_frame, read_frame, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, run, search
from peptarium.store.amt._feature_tables import feature, feature_set


def _sets() -> sa.Select[Any]:
    names = (
        project.c.name.label("project_name"),
        run.c.name.label("run_name"),
        imported_file.c.name.label("file_name"),
    )
    joined = (
        feature_set.join(project, project.c.id == feature_set.c.project_id)
        .join(run, run.c.id == feature_set.c.run_id)
        .outerjoin(imported_file, imported_file.c.id == feature_set.c.imported_file_id)
    )
    return sa.select(feature_set, *names).select_from(joined)


def add_feature_set(connection: sa.Connection, features: pd.DataFrame, **values: object) -> Row:
    """`values` are the set's columns, but for the count and the software's version."""
    new = feature_set.insert().values(
        **values, feature_count=len(features), software_version=__version__
    )
    set_id = connection.execute(new.returning(feature_set.c.id)).scalar_one()
    numbered = features.assign(number=np.arange(1, len(features) + 1))
    copy_frame(connection, feature, numbered, feature_set_id=set_id)
    refresh_statistics(connection, {feature: len(features)})
    return connection.execute(_sets().where(feature_set.c.id == set_id)).one()


def find_feature_set(connection: sa.Connection, project_id: int, name: str) -> Row | None:
    named = _sets().where(feature_set.c.project_id == project_id, feature_set.c.name == name)
    return connection.execute(named).first()


def find_feature_set_by_id(connection: sa.Connection, set_id: int) -> Row | None:
    return connection.execute(_sets().where(feature_set.c.id == set_id)).first()


def list_feature_sets(
    connection: sa.Connection, project_id: int, run_id: int | None = None
) -> Sequence[Row]:
    """By run, and oldest first."""
    sets = _sets().where(feature_set.c.project_id == project_id)
    if run_id is not None:
        sets = sets.where(feature_set.c.run_id == run_id)
    return connection.execute(sets.order_by(run.c.name, feature_set.c.id)).all()


def free_name(connection: sa.Connection, project_id: int, wanted: str) -> str:
    """The name, or if a set of the project has it, the first free of `NAME-2`, `NAME-3` ..."""
    names = sa.select(feature_set.c.name).where(feature_set.c.project_id == project_id)
    taken = set(connection.scalars(names))
    choices = (wanted, *(f"{wanted}-{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in choices if name not in taken)


def hand_on_sets(connection: sa.Connection, run_id: int, heir_id: int) -> None:
    """Imported features follow the last results that leave a run for that of their spectra."""
    unused = [~sa.exists().where(table.c.run_id == run_id) for table in (search, imported_file)]
    left = feature_set.update().where(feature_set.c.run_id == run_id, *unused)
    connection.execute(left.values(run_id=heir_id))


def load_features(connection: sa.Connection, set_id: int) -> pd.DataFrame:
    """Row i has the number i + 1."""
    columns = (c for c in feature.c if c.name not in ("feature_set_id", "number"))
    of_set = sa.select(*columns).where(feature.c.feature_set_id == set_id)
    return read_frame(connection, of_set.order_by(feature.c.number))
