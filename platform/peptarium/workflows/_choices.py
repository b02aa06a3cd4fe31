"""Settings that name something in the archive, so that a form can offer what there is."""

from typing import Any, Literal

import sqlalchemy as sa
from pydantic.fields import FieldInfo

from peptarium.store import _analyses, _filtered_sets, _libraries, _projects
from peptarium.store._filter_tables import library

Subject = Literal["runs", "sets", "analyses", "searches", "libraries", "versions"]


def one_of(subject: Subject) -> dict[str, Any]:
    """For a field's `json_schema_extra`. Analyses and searches go by number, all else by name."""
    return {"x-choices": subject}


def subject_of(field: FieldInfo) -> str | None:
    extra = field.json_schema_extra
    return str(extra["x-choices"]) if isinstance(extra, dict) and "x-choices" in extra else None


def _library_versions(connection: sa.Connection) -> dict[str, str]:
    """Each library's latest version first, under its name alone."""
    choices = {}
    for latest in _libraries.list_libraries(connection):
        choices[latest.name] = f"{latest.name} (latest: version {latest.number})"
        for number in range(latest.number - 1, 0, -1):
            choices[f"{latest.name}@{number}"] = f"{latest.name}, version {number}"
    return choices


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
    elif subject == "versions":
        return _library_versions(connection)
    else:
        names = list(connection.scalars(sa.select(library.c.name).order_by(library.c.name)))
    return {name: name for name in names}
