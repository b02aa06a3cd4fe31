"""What differs between two versions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows.tags._export import frame_lines
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._opening import current_sources
from peptarium.workflows.tags._overview import version_facts
from peptarium.workflows.tags._sources import sources_with

CHANGES = ("added", "removed", "excluded", "restored", "changed", "unchanged")
_COMPARED = ("net", "observations", "confidence")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Difference:
    """`tags` has the targets that differ. A changed one has another NET or other observations."""

    old: Row
    new: Row
    counts: dict[str, int]
    tags: pd.DataFrame
    # Of the tags that both have.
    median_net_shift: float | None
    sources_added: list[int]
    sources_withdrawn: list[int]
    # The versions that lead from the one to the other, if both are of one database.
    between: list[Row]

    def as_json(self) -> dict[str, Any]:
        return {
            "old": label(self.old),
            "new": label(self.new),
            **self.counts,
            "median_net_shift": self.median_net_shift,
            "sources_added": self.sources_added,
            "sources_withdrawn": self.sources_withdrawn,
            "versions": list(map(version_facts, self.between)),
        }

    def lines(self, delimiter: str) -> Iterator[str]:
        return frame_lines(self.tags, self.old.simulated or self.new.simulated, delimiter)


@remembered(most=4)
def _side(connection: sa.Connection, version: Stamp, side: str) -> pd.DataFrame:
    tags = _tags.load_tags(connection, version.id)
    tags = tags[~tags["is_decoy"]].assign(excluded=lambda frame: frame["exclusion"].notna())
    # Two databases may give one id to different tags.
    keys = [tags["name"], tags["mass"].round(4)]
    return (
        tags[[*_COMPARED, "excluded", "mass"]].set_index(keys).add_prefix(f"{side}_").reset_index()
    )


def _lacking(connection: sa.Connection, these: list[Row], those: list[Row]) -> list[int]:
    if these and those and these[0].tag_database_id != those[0].tag_database_id:
        shared = sources_with(connection, these, (), (c for s in those for c in s.checksums))
    else:
        shared = those
    return sorted({source.id for source in these} - {source.id for source in shared})


def _between(connection: sa.Connection, old: Row, new: Row) -> list[Row]:
    if old.tag_database_id != new.tag_database_id:
        return []
    first, last = sorted((old.number, new.number))
    return [
        v for v in _tags.list_versions(connection, new.tag_database_id) if first < v.number <= last
    ]


def compare_versions(connection: sa.Connection, old: Row, new: Row) -> Difference:
    """Also of two databases, such as a subset and its whole."""
    was_held, held = (
        _side(connection, Stamp.of(old), "old"),
        _side(connection, Stamp.of(new), "new"),
    )
    both = was_held.merge(held, how="outer", on=["name", "mass"])
    was, now = (both[f"{side}_excluded"].eq(True) for side in ("old", "new"))
    shift = both["new_net"] - both["old_net"]
    moved = (shift.abs() > _ROUNDING) | (both["old_observations"] != both["new_observations"])
    conditions = [both["old_net"].isna(), both["new_net"].isna(), now & ~was, was & ~now, moved]
    both["change"] = np.select(conditions, CHANGES[:-1], CHANGES[-1])
    both["mass"] = both["new_mass"].fillna(both["old_mass"])
    columns = [f"{side}_{column}" for column in _COMPARED for side in ("old", "new")]
    tags = both.loc[both["change"] != "unchanged", ["name", "change", "mass", *columns]]
    tags = tags.astype(dict.fromkeys(("old_observations", "new_observations"), "Int64"))
    before, after = current_sources(connection, old), current_sources(connection, new)
    return Difference(
        old,
        new,
        {change: int((both["change"] == change).sum()) for change in CHANGES},
        tags.sort_values(["change", "mass"], ignore_index=True),
        float(shift.median()) if shift.notna().any() else None,
        _lacking(connection, after, before),
        _lacking(connection, before, after),
        _between(connection, old, new),
    )


def compare_named(connection: sa.Connection, old: str, new: str | None) -> Difference:
    """One name alone stands for that version and the one before it."""
    first = named_version(connection, old)
    if new is not None:
        return compare_versions(connection, first, named_version(connection, new))
    if first.number == 1:
        raise InputError(f"{label(first)} is the first version. Name another to compare it with.")
    before = named_version(connection, f"{first.name}@{first.number - 1}")
    return compare_versions(connection, before, first)
