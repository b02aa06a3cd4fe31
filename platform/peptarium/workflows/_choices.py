"""Settings that name something in the archive, so that a form can offer what there is."""

from collections.abc import Mapping
from typing import Any, Literal

import sqlalchemy as sa
from pydantic.fields import FieldInfo

from peptarium._wording import ENGINE_TITLES, engine_title
from peptarium.store import _form_choices
from peptarium.store._readable import Readable
from peptarium.store.analyses import _analyses
from peptarium.store.filtering import _filtered_sets, _libraries
from peptarium.store.filtering._filter_tables import library
from peptarium.store.imported import _projects

Subject = Literal[
    "runs",
    "ms1_runs",
    "lcms_runs",
    "sets",
    "feature_sets",
    "analyses",
    "readable_analyses",
    "searches",
    "methods",
    "libraries",
    "versions",
    "tag_databases",
    "tag_versions",
]
_METHODS = {
    "auto": "Choose for me",
    "learned": "Learned score",
    "msplus": "MSPlus",
    "apmf": "APMF: accurate precursor mass",
    "pmtf": "PMTF: precursor mass, and a tag's time",
}


def one_of(subject: Subject) -> dict[str, Any]:
    """For a field's `json_schema_extra`. Analyses and searches go by number, all else by name."""
    return {"x-choices": subject}


def subject_of(field: FieldInfo) -> str | None:
    extra = field.json_schema_extra
    return str(extra["x-choices"]) if isinstance(extra, dict) and "x-choices" in extra else None


def _versions(latest_by_name: Mapping[str, int]) -> dict[str, str]:
    """Each one's latest version first, under its name alone."""
    choices = {}
    for name, latest in latest_by_name.items():
        choices[name] = f"{name} (latest: version {latest})"
        for number in range(latest - 1, 0, -1):
            choices[f"{name}@{number}"] = f"{name}, version {number}"
    return choices


def _methods(connection: sa.Connection, project_id: int) -> dict[str, str]:
    """The project's own engines come first. Files that are yet to be imported may have others."""
    own = sorted({search.engine for search in _projects.list_searches(connection, project_id)})
    choices = _METHODS | {f"engine:{name}": f"{engine_title(name)} alone" for name in own}
    others = sorted(ENGINE_TITLES.keys() - own)
    return choices | {f"engine:{n}": f"{engine_title(n)} alone (no results yet)" for n in others}


def list_choices(
    connection: sa.Connection, project_id: int, readable: Readable, subject: str
) -> dict[str, str]:
    """Each value, with its title. `readable` has the ids of projects; None means all."""
    if subject == "methods":
        return _methods(connection, project_id)
    if subject == "readable_analyses":
        found = _form_choices.analyses_in(connection, readable)
        return {
            str(row.id): f"{row.project_name}: analysis {row.id} ({row.method})" for row in found
        }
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
        return _versions({row.name: row.number for row in _libraries.list_libraries(connection)})
    elif subject == "tag_versions":
        return _versions(_form_choices.latest_tag_versions(connection))
    elif subject == "tag_databases":
        names = list(_form_choices.latest_tag_versions(connection))
    elif subject == "feature_sets":
        names = [row.name for row in _form_choices.feature_sets_in(connection, [project_id])]
    elif subject == "lcms_runs":
        found = _form_choices.feature_sets_in(connection, [project_id])
        with_features = {row.run_id for row in found}
        runs = _projects.list_runs(connection, project_id)
        names = [row.name for row in runs if row.ms1_count or row.id in with_features]
    elif subject == "ms1_runs":
        names = [row.name for row in _projects.list_runs(connection, project_id) if row.ms1_count]
    else:
        names = list(connection.scalars(sa.select(library.c.name).order_by(library.c.name)))
    return {name: name for name in names}
