"""What a view across projects may use: the projects that someone may read, less the bin."""

from collections.abc import Collection

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._bulk import among
from peptarium.store._tables import project
from peptarium.store.analyses._analysis_tables import analysis

# The ids of the projects that may be read. None means all.
Readable = Collection[int] | None


def project_is_open(readable: Readable) -> sa.ColumnElement[bool]:
    kept = project.c.binned_at.is_(None)
    return kept if readable is None else kept & among(project.c.id, readable)


def analysis_is_open(readable: Readable) -> sa.ColumnElement[bool]:
    """For a statement that joins the analysis to its project."""
    return analysis.c.binned_at.is_(None) & project_is_open(readable)


# The same two, for a statement that is built once and given the parameter `readable` at each use.
_READABLE = sa.bindparam("readable", type_=ARRAY(sa.Integer))
PROJECT_IS_OPEN = sa.and_(
    _READABLE.is_(None) | (project.c.id == sa.any_(_READABLE)), project.c.binned_at.is_(None)
)
ANALYSIS_IS_OPEN = PROJECT_IS_OPEN & analysis.c.binned_at.is_(None)
