"""Settings that name something in the archive, so that a form can offer what there is."""

from typing import Any, Literal

import sqlalchemy as sa
from pydantic.fields import FieldInfo

from peptarium.store import _analyses, _filtered_sets, _projects
from peptarium.store._filter_tables import library

Subject = Literal["runs", "sets", "analyses", "searches", "libraries"]


def one_of(subject: Subject) -> dict[str, Any]:
    """For a field's `json_schema_extra`. Analyses and searches go by number, all else by name."""
    return {"x-choices": subject}


def subject_of(field: FieldInfo) -> str | None:
    extra = field.json_schema_extra
    return str(extra["x-choices"]) if isinstance(extra, dict) and "x-choices" in extra else None


def list_choices(connection: sa.Connection, project_id: int, subject: str) -> dict[str, str]:
    """Each value, with its title."""
    if subject == "analyses":
        analyses = _analyses.list_analyses(connection, project_id)
        return {str(row.id): f"Analysis {row.id} ({row.method})" for row in analyses}
    if subject == "searches":
        searches = _projects.list_searches(connection, project_id)
        # Files may share a name, as those of two filters' kept spectra do.
        return {str(s.id): f"{s.file_name} (search {s.id}, run {s.run_name})" for s in searches}
    if subject == "runs":
        names = [row.name for row in _projects.list_runs(connection, project_id) if row.ms2_count]
    elif subject == "sets":
        sets = _filtered_sets.list_sets(connection, project_id)
        names = [row.name for row in sets if not row.binned_at]
    else:
        names = list(connection.scalars(sa.select(library.c.name).order_by(library.c.name)))
    return {name: name for name in names}
