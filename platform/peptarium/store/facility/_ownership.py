"""Which project a stored thing belongs to, which is all that access depends on."""

from typing import NamedTuple

import sqlalchemy as sa

from peptarium.store._tables import imported_file, project, run, spectrum
from peptarium.store.amt._feature_tables import feature_set, matching
from peptarium.store.analyses._analysis_tables import analysis
from peptarium.store.analyses._named_sets import named_set
from peptarium.store.facility._facility_tables import job
from peptarium.store.filtering._filter_tables import filtered_set

# By the name that routes give the id: its table, joined up to the project.
OWNED: dict[str, tuple[sa.Table, sa.FromClause]] = {
    "project_id": (project, project),
    "analysis_id": (analysis, analysis.join(project)),
    "job_id": (job, job.join(project)),
    "set_id": (filtered_set, filtered_set.join(project)),
    "named_set_id": (named_set, named_set.join(project)),
    "feature_set_id": (feature_set, feature_set.join(project)),
    "matching_id": (matching, matching.join(project)),
    "run_id": (run, run.join(project)),
    "file_id": (imported_file, imported_file.join(project)),
    "spectrum_id": (spectrum, spectrum.join(imported_file).join(project)),
}


class Owner(NamedTuple):
    project_id: int
    # The thing itself or its project.
    is_binned: bool


def owner_of(connection: sa.Connection, name: str, row_id: int) -> Owner | None:
    table, joined = OWNED[name]
    binned = sa.or_(*(t.c.binned_at.is_not(None) for t in (project, table) if "binned_at" in t.c))
    statement = sa.select(project.c.id, binned).select_from(joined).where(table.c.id == row_id)
    row = connection.execute(statement).one_or_none()
    return None if row is None else Owner(*row)
