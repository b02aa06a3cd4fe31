"""What a library's version holds and came from, less what its reader may not know."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import sqlalchemy as sa

from peptarium.methods.eagleeye._calibration import Calibration
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit, scaled_alpha
from peptarium.store._rows import Row
from peptarium.store.filtering import _libraries, _library_spectra
from peptarium.store.imported import _projects
from peptarium.workflows.libraries._opening import calibration_of, own_settings


@dataclass(frozen=True)
class Origin:
    """The project is None unless the reader may open it."""

    kind: str
    description: str
    notes: list[str]
    project_id: int | None
    project_name: str | None


@dataclass(frozen=True)
class SourceFacts(Origin):
    """`spectra` are those of its `kept` that this version has."""

    id: int
    simulated: bool
    added_in: int
    withdrawn_in: int | None
    read: int
    kept: int
    dropped: dict[str, int]
    spectra: int


@dataclass(frozen=True)
class CalibrationFacts:
    """`version` is the one that was searched. Of the spectra `read`, the rest are in `fit`."""

    fit: Calibration
    version: int
    simulated: bool
    read: int
    copies: int
    not_screened: int
    sources: list[Origin]


def version_facts(version: Row) -> dict[str, Any]:
    return {
        "library": version.library_id,
        "name": version.name,
        "description": version.description,
        "version": version.number,
        "spectra": version.spectrum_count,
        "searchable": version.searchable_count,
        "calibrated": version.calibration is not None,
        "simulated": version.simulated,
        "change": version.change,
        "actor": version.actor,
        "created_at": version.created_at,
    }


@dataclass(frozen=True)
class Overview:
    version: Row
    versions: Sequence[Row]
    sources: list[SourceFacts]
    calibration: CalibrationFacts | None
    settings: EagleEyeSettings

    @classmethod
    def load(cls, connection: sa.Connection, version: Row, may_read: Callable[[int], bool]) -> Self:
        """`may_read` takes the id of a project, which may have been deleted."""
        projects = {row.id: row.name for row in _projects.list_projects(connection, None)}

        def origin(description: str, facts: Mapping[str, Any]) -> Origin:
            kind, project_id = facts["kind"], facts["project_id"]
            if project_id is not None and not may_read(project_id):
                hidden = f"{kind.capitalize()} of a project that is not shared with you"
                return Origin(kind, hidden, [], None, None)
            name = projects.get(project_id)
            return Origin(kind, description, facts["notes"], project_id if name else None, name)

        held = _library_spectra.count_by_source(connection, version)
        sources = [
            SourceFacts(
                **vars(origin(row.description, row.accounting)),
                id=row.id,
                simulated=row.simulated,
                added_in=row.added_in,
                withdrawn_in=None if row.is_current else row.withdrawn_in,
                **{name: row.accounting[name] for name in ("read", "kept", "dropped")},
                spectra=held.get(row.id, 0),
            )
            for row in _libraries.list_sources(connection, version.library_id, version.number)
        ]
        calibration = None
        if fit := calibration_of(version):
            origins = [origin(its["description"], its) for its in version.calibration["sources"]]
            calibration = CalibrationFacts(**version.calibration | {"fit": fit, "sources": origins})
        versions = _libraries.list_versions(connection, version.library_id)
        return cls(version, versions, sources, calibration, own_settings(version))

    @property
    def scaled_alpha(self) -> float:
        return scaled_alpha(self.version.searchable_count, self.settings)

    @property
    def distance_limit(self) -> float | None:
        size = self.version.searchable_count
        return distance_limit(size, self.settings) if size else None

    def as_json(self) -> dict[str, Any]:
        calibration = None
        if self.calibration is not None:
            calibration = asdict(self.calibration) | {"fit": self.version.calibration["fit"]}
        return version_facts(self.version) | {
            "settings": self.settings.model_dump(mode="json"),
            "scaled_alpha": self.scaled_alpha,
            "distance_limit": self.distance_limit,
            "sources": list(map(asdict, self.sources)),
            "calibration": calibration,
            "versions": list(map(version_facts, self.versions)),
        }
