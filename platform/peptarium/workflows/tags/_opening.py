"""A stored version, ready to match."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.methods.amt._warp import Warp
from peptarium.methods.tags._outliers import with_codes
from peptarium.methods.tags._pooling import pool_tags
from peptarium.methods.tags._scale import Placement
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows.tags._naming import label
from peptarium.workflows.tags._settings import Recipe
from peptarium.workflows.tags._sources import sources_with


@dataclass(frozen=True)
class OpenTags:
    """The tags' `number` is that in the stored version. `left_out` are the ids of sources."""

    version: Row
    tags: pd.DataFrame
    left_out: list[int] = field(default_factory=list)
    note: str = ""


def recipe_of(version: Row) -> Recipe:
    return Recipe.model_validate(version.settings)


def current_sources(connection: sa.Connection, version: Row) -> list[Row]:
    return [source for source in _tags.list_sources(connection, version) if source.is_current]


def placements_of(sources: Iterable[Row]) -> dict[int, Placement]:
    return {
        source.id: Placement(
            Warp(np.array(source.times), np.array(source.nets)) if source.times else None,
            source.anchor_count,
            source.residual_sd,
            source.flaw,
        )
        for source in sources
    }


def observations_of(connection: sa.Connection, sources: Iterable[Row]) -> pd.DataFrame:
    return with_codes(_tags.load_observations(connection, (source.id for source in sources)))


def decoy_ratios(sources: Iterable[Row]) -> Mapping[int, float | None]:
    return {source.id: source.accounting.get("decoy_ratio") for source in sources}


def name_sources(ids: Sequence[int]) -> str:
    """By id, since a run's name is for the readers of its project alone."""
    return f"source{'s' * (len(ids) > 1)} {listed(map(str, ids))}"


def _without(
    connection: sa.Connection, version: Row, sources: Sequence[Row], left_out: list[int]
) -> OpenTags:
    rest = [source for source in sources if source.id not in left_out]
    tags, account = pool_tags(
        observations_of(connection, rest),
        placements_of(rest),
        decoy_ratios(rest),
        recipe_of(version),
    )
    stored = _tags.load_tags(connection, version.id)
    tags = tags.merge(stored.loc[stored["exclusion"].isna(), ["name", "number"]], on="name")
    went_in = f"This run went into {label(version)}, as {name_sources(left_out)}"
    if not (targets := int((~tags["is_decoy"]).sum())):
        raise InputError(
            f"{went_in}, and without it no tag is left. A database cannot be judged on its own "
            "run: add other runs with `amt add`, or use another run."
        )
    note = (
        f"{went_in}. Its observations were left out, which leaves {count(targets, 'tag')} of "
        f"{version.tag_count:,} ({account.fdr_text()})."
    )
    return OpenTags(version, tags, left_out, note)


def open_tags(
    connection: sa.Connection,
    version: Row,
    without_runs: Iterable[int] = (),
    without_checksums: Iterable[str] = (),
    with_decoys: bool = False,
) -> OpenTags:
    """Less the excluded tags. Without a run, the rest is pooled and cut anew on the same scale."""
    if not version.tag_count:
        raise InputError(
            f"Tag database {label(version)} is empty. Add to it with `amt add`, or name an earlier "
            "version."
        )
    sources, runs = current_sources(connection, version), list(without_runs)
    checksums = set(without_checksums).union(*_tags.run_checksums(connection, runs).values())
    if own := sources_with(connection, sources, runs, checksums):
        opened = _without(connection, version, sources, [source.id for source in own])
    else:
        stored = _tags.load_tags(connection, version.id)
        opened = OpenTags(version, stored[stored["exclusion"].isna()].drop(columns="exclusion"))
    tags = opened.tags if with_decoys else opened.tags[~opened.tags["is_decoy"]]
    note = opened.note
    if not checksums.isdisjoint(recipe_of(version).validated_on):
        note += (
            f" The tags of {label(version)} were chosen by validating them on this run, so it "
            "fits them better than another would. Judge the database on another run."
        )
    return OpenTags(version, tags.reset_index(drop=True), opened.left_out, note.strip())
