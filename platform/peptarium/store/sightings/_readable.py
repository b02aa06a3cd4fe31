"""The analyses that a view across projects may use."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from peptarium.store._analysis_tables import analysis
from peptarium.store._bulk import among
from peptarium.store._tables import project


def readable_analyses(readable: Collection[int] | None, *columns: Any) -> sa.Select[Any]:
    """Of these projects, or of all, less what is in the bin."""
    kept = (
        sa.select(*columns)
        .join_from(analysis, project)
        .where(analysis.c.binned_at.is_(None), project.c.binned_at.is_(None))
    )
    return kept if readable is None else kept.where(among(project.c.id, readable))
