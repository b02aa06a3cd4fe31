"""A version of a tag database, as its page, the API and `amt show` give it."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import sqlalchemy as sa

from peptarium.methods.tags._account import PoolAccount
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows.tags._opening import recipe_of
from peptarium.workflows.tags._settings import Recipe
from peptarium.workflows.tags._versions import account_of

# Takes a project's id, or None for a source whose project is gone, or that never had one.
MayRead = Callable[[int | None], bool]


def version_facts(version: Row) -> dict[str, Any]:
    return {
        "tag_database": version.tag_database_id,
        "name": version.name,
        "description": version.description,
        "version": version.number,
        "tags": version.tag_count,
        "estimated_fdr": account_of(version).estimated_fdr,
        "simulated": version.simulated,
        "change": version.change,
        "actor": version.actor,
        "created_at": version.created_at,
    }


@dataclass(frozen=True)
class SourceView:
    """Its name, project, analysis and run are None for those who may not read the project."""

    id: int
    kind: str
    name: str | None
    project_id: int | None
    project_name: str | None
    analysis_id: int | None
    run_id: int | None
    is_current: bool
    simulated: bool
    added_in: int
    withdrawn_in: int | None
    read: int
    kept: int
    dropped: dict[str, int]
    # The observations that are timed at a feature's apex.
    at_apex: int
    # Of its observations: seconds, scans or net.
    time_unit: str
    anchor_count: int | None
    residual_sd: float | None
    flaw: str | None

    @classmethod
    def of(cls, source: Row, may_read: MayRead) -> Self:
        private = ("name", "project_id", "project_name", "analysis_id", "run_id")
        public = ("id", "kind", "is_current", "simulated", "added_in")
        is_shown = may_read(source.project_id)
        values: dict[str, Any] = {
            **{key: getattr(source, key) if is_shown else None for key in private},
            **{
                key: getattr(source, key)
                for key in (*public, "anchor_count", "residual_sd", "flaw")
            },
            **{key: source.accounting[key] for key in ("read", "kept", "dropped")},
        }
        withdrawn_in = None if source.is_current else source.withdrawn_in
        values["at_apex"] = source.accounting.get("at_apex", 0)
        values["time_unit"] = source.accounting.get("time_unit", "net")
        return cls(**values, withdrawn_in=withdrawn_in)


@dataclass(frozen=True)
class Overview:
    version: Row
    versions: Sequence[Row]
    account: PoolAccount
    recipe: Recipe
    sources: list[SourceView]

    @classmethod
    def load(cls, connection: sa.Connection, version: Row, may_read: MayRead) -> Self:
        return cls(
            version,
            _tags.list_versions(connection, version.tag_database_id),
            account_of(version),
            recipe_of(version),
            [SourceView.of(source, may_read) for source in _tags.list_sources(connection, version)],
        )

    @property
    def exclusions(self) -> dict[str, dict[str, Any]]:
        return {name: why.model_dump() for name, why in self.recipe.exclusions.items()}

    def as_json(self) -> dict[str, Any]:
        return version_facts(self.version) | {
            "settings": self.recipe.model_dump(exclude={"exclusions", "validated_on"}),
            "account": self.account.model_dump(),
            "sources": list(map(asdict, self.sources)),
            "exclusions": self.exclusions,
            "versions": list(map(version_facts, self.versions)),
        }
