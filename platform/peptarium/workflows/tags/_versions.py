"""Making a database's next version."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium._wording import count
from peptarium.methods.tags._account import PoolAccount
from peptarium.methods.tags._identity import names_among
from peptarium.methods.tags._pooling import pool_tags
from peptarium.methods.tags._scale import Placement, align_tags, anchors_of, place_sources
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows._progress import Progress
from peptarium.workflows._versioned import ChangeOutcome
from peptarium.workflows.tags import _opening
from peptarium.workflows.tags._naming import database_name, label, version_to_change
from peptarium.workflows.tags._settings import Exclusion, Recipe
from peptarium.workflows.tags._sources import NewSource
from peptarium.workflows.tags._twins import twin_warnings


def account_of(version: Row) -> PoolAccount:
    return PoolAccount.model_validate(version.account)


def describe_size(version: Row) -> str:
    simulated = " (simulated)" if version.simulated else ""
    size = count(version.tag_count, "tag")
    return f"{label(version)}{simulated} has {size} ({account_of(version).fdr_text()})"


def name_is_taken(name: str) -> InputError:
    return InputError(f"There is a tag database {name!r} already. Add to it, or use another name.")


class Outcome(ChangeOutcome):
    """Nothing here names a run or a project."""

    def as_json(self) -> dict[str, Any]:
        account = account_of(self.version)
        return {
            "tag_database": self.version.tag_database_id,
            "tags": self.version.tag_count,
            **account.model_dump(include={"fdr", "estimated_fdr", "lowest_fdr"}),
            "simulated": self.version.simulated,
            **super().as_json(),
        }


@dataclass
class Draft:
    """The next version of a database whose lock is held. A new database has no `previous`.

    Every account reads the `change` that it is saved with, so that names nothing of a project.
    """

    transaction: Transaction
    database_id: int
    previous: Row | None = None
    recipe: Recipe = field(default_factory=Recipe)
    sources: list[Row] = field(default_factory=list)
    placements: dict[int, Placement] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # An FDR that the curator has just asked for is met, or nothing is saved.
    insists_on_fdr: bool = False
    _names: pd.DataFrame | None = None

    @classmethod
    def of_new(cls, transaction: Transaction, written: str, description: str) -> Self:
        name = database_name(written)
        if (database_id := _tags.add_database(transaction.connection, name, description)) is None:
            raise name_is_taken(name)
        return cls(transaction, database_id)

    @classmethod
    def after_latest(cls, transaction: Transaction, name: str) -> tuple[Row, Self]:
        latest = version_to_change(transaction.connection, name)
        sources = _opening.current_sources(transaction.connection, latest)
        inherited = _opening.recipe_of(latest), sources, _opening.placements_of(sources)
        return latest, cls(transaction, latest.tag_database_id, latest, *inherited)

    @property
    def number(self) -> int:
        return 1 if self.previous is None else int(self.previous.number) + 1

    def revise(self, **settings: object) -> None:
        """A setting that is None stays as it was."""
        given = {name: value for name, value in settings.items() if value is not None}
        self.recipe = self.recipe.model_copy(update=given)

    def with_own_names(self, observations: pd.DataFrame) -> pd.DataFrame:
        """Each tag under the name that it has, or once had, in this database."""
        if self._names is None:
            self._names = _tags.load_names(self.transaction.connection, self.database_id)
        names, collisions = names_among(
            observations, self._names, self.recipe.pooling.same_mass_ppm
        )
        if collisions:
            self.warnings.append(
                f"{count(collisions, 'id')} already named other tags, and got an ending such as ~2."
            )
        renamed = observations.assign(tag_name=names)
        known = pd.concat([self._names, renamed[self._names.columns]], ignore_index=True)
        self._names = known.drop_duplicates("tag_name")
        return renamed

    def add(self, source: NewSource) -> Row:
        """Its observations must have this database's names."""
        values = {name: value for name, value in vars(source).items() if name != "observations"}
        added = _tags.add_source(
            self.transaction.connection,
            source.observations.assign(number=np.arange(1, len(source.observations) + 1)),
            tag_database_id=self.database_id,
            added_in=self.number,
            **values,
        )
        self.sources.append(added)
        return added

    def copy(
        self, source: Row, names: pd.Series | None = None, only: pd.Series | None = None
    ) -> Row:
        """A source of another database. `names` say what its tags are called here."""
        observations = _tags.load_observations(self.transaction.connection, [source.id])
        if names is not None:
            observations["tag_name"] = observations["tag_name"].map(names)
        parts = (part.name for part in fields(NewSource) if part.name != "observations")
        facts = {name: getattr(source, name) for name in parts}
        if only is not None:
            is_kept = observations["tag_name"].isin(only)
            observations, dropped = observations[is_kept], Counter(source.accounting["dropped"])
            dropped["not confirmed by PMTF"] += int((~is_kept).sum())
            facts["accounting"] = source.accounting | {
                "kept": len(observations),
                "dropped": +dropped,
            }
        return self.add(NewSource(observations=observations, **facts))

    def inherit_exclusions(self, exclusions: Mapping[str, Exclusion]) -> None:
        """Another database's, which hold here from this version on."""
        dated = {
            n: why.model_copy(update={"version": self.number}) for n, why in exclusions.items()
        }
        self.revise(exclusions=dated | self.recipe.exclusions)

    def withdraw(self, source_id: int) -> None:
        _tags.withdraw_source(self.transaction.connection, source_id, self.number)
        self.sources = [source for source in self.sources if source.id != source_id]

    def _bridge(self, previous: Row, observations: pd.DataFrame) -> dict[int, Placement]:
        """Carry the scale over by the last version's tags, when none of its sources does."""
        tags = _tags.load_tags(self.transaction.connection, previous.id)
        tags, settings = tags.rename(columns={"name": "tag"}), self.recipe.pooling
        anchors = anchors_of(observations, settings).assign(tag=observations["tag_name"])
        for source in self.sources:
            own = anchors[anchors["tag_source_id"] == source.id]
            if not (placement := align_tags(own, tags, settings)).flaw:
                return {source.id: placement}
        self.warnings.append("No source fits the last version's NET scale, so that starts anew.")
        return {}

    def _place(self, observations: pd.DataFrame) -> None:
        spans = {source.id: source.accounting.get("span") for source in self.sources}
        earlier = {s: p for s, p in self.placements.items() if s in spans and not p.flaw}
        if self.previous and spans and not earlier:
            earlier = self._bridge(self.previous, observations)
        self.placements = place_sources(observations, spans, earlier, self.recipe.pooling)
        self.warnings += [
            f"Source {source} is set aside as poorly aligned: {placement.flaw}."
            for source, placement in self.placements.items()
            if placement.flaw
        ]

    def pool(self, change: str, progress: Progress, **details: object) -> Outcome:
        """Save it, with tags pooled from its sources."""
        connection = self.transaction.connection
        with progress.step("Aligning and pooling"):
            observations = _opening.observations_of(connection, self.sources)
            self._place(observations)
            ratios = _opening.decoy_ratios(self.sources)
            tags, account = pool_tags(observations, self.placements, ratios, self.recipe)
        if self.insists_on_fdr and account.out_of_reach:
            raise InputError(account.model_copy(update={"fdr": self.recipe.fdr}).out_of_reach)
        tags["number"] = np.arange(1, len(tags) + 1)
        tags["exclusion"] = tags["name"].map(self.recipe.reasons()).astype(object)
        tag_count = int((~tags["is_decoy"] & tags["exclusion"].isna()).sum())
        reach = [account.out_of_reach] if account.out_of_reach else []
        if not tag_count and self.previous is None:
            advice = reach or ["Choose other sources, or looser limits."]
            raise InputError(" ".join(["The database would have no tag.", *advice]))
        self.warnings += [*reach, *twin_warnings(tags, observations, self.recipe.pooling)]
        with progress.step(f"Storing {count(len(tags), 'tag')}"):
            version = self.record(change, account, tag_count)
            _tags.add_tags(connection, version.id, tags)
        return self.outcome(version, details)

    def record(self, change: str, account: PoolAccount, tag_count: int) -> Row:
        """The version, as yet without its tags."""
        alignments = [
            {
                "tag_source_id": source,
                "times": placement.warp.times.tolist() if placement.warp else [],
                "nets": placement.warp.nets.tolist() if placement.warp else [],
                "anchor_count": placement.anchor_count,
                "residual_sd": placement.residual_sd,
                "flaw": placement.flaw,
            }
            for source, placement in self.placements.items()
        ]
        version = _tags.add_version(
            self.transaction.connection,
            alignments,
            tag_database_id=self.database_id,
            number=self.number,
            change=change,
            actor=self.transaction.actor,
            settings=self.recipe.model_dump(mode="json"),
            account=account.model_dump(mode="json"),
            tag_count=tag_count,
            simulated=any(source.simulated for source in self.sources),
            software_version=__version__,
        )
        self.transaction.audit("changed tag database", f"{label(version)}: {change}")
        return version

    def outcome(self, version: Row, details: Mapping[str, object]) -> Outcome:
        if not version.tag_count:
            self.warnings.append("The database is now empty, and nothing can be matched to it.")
        summary = f"{version.change}. {describe_size(version)}."
        return Outcome(version, True, summary, self.warnings, dict(details))
