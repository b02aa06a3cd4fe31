"""The sizes of a database's subsets, and what each would match in one run."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel

from peptarium._errors import InputError
from peptarium.methods.tags._pooling import in_subset
from peptarium.methods.tags._subsets import Limits, nested_limits
from peptarium.store._rows import Row
from peptarium.store.amt import _tag_listings
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows.tags._export import frame_lines
from peptarium.workflows.tags._naming import label

MOST_SUBSETS = 20
_OF_SIZE = ("min_observations", "min_confidence", "tags")


def parse_limits(written: Sequence[str]) -> list[Limits]:
    if len(written) > MOST_SUBSETS:
        raise InputError(f"Give at most {MOST_SUBSETS} subsets.")
    return list(dict.fromkeys(map(_parsed, written)))


def _parsed(written: str) -> Limits:
    observations, _, confidence = written.partition(":")
    try:
        limits = Limits(int(observations), float(confidence or 0))
    except ValueError:
        limits = Limits(0)
    if not (1 <= limits.min_observations <= LARGEST_ID and 0 <= limits.min_confidence <= 1):
        raise InputError(
            f"{written[:40]!r} is not a subset. Write the least observations, and after a colon "
            "any least confidence from 0 to 1, as in 4 or 20:0.95."
        )
    return limits


class Subset(BaseModel):
    """All but the first three are null without a run."""

    min_observations: int
    min_confidence: float
    tags: int
    matched_tags: int | None = None
    c_tag: float | None = None
    fdr_a: float | None = None
    fdr_d: float | None = None
    stringent_matched_tags: int | None = None
    stringent_fdr_a: float | None = None
    stringent_fdr_d: float | None = None


class Trial(BaseModel):
    run: str
    features: int
    # The tolerances, to either side.
    ppm: float
    net: float
    # What matching by probability accepts of the whole database, at `fdr`.
    fdr: float
    accepted_tags: int


class Survey(BaseModel):
    database: str
    # Null for a file of tags.
    tag_database: int | None = None
    version: int | None = None
    simulated: bool = False
    subsets: list[Subset]
    trial: Trial | None = None
    summary: str = ""
    warnings: list[str] = []

    @classmethod
    def of(cls, tags: pd.DataFrame, written: Sequence[str], **facts: Any) -> Self:
        subsets = [
            Subset(**limits._asdict(), tags=int(in_subset(tags, *limits).sum()))
            for limits in parse_limits(written) or nested_limits(tags)
        ]
        return cls(subsets=subsets, **facts)

    @property
    def limits_text(self) -> str:
        return ", ".join(f"{s.min_observations}:{s.min_confidence:g}" for s in self.subsets)

    def columns(self) -> list[str]:
        return list(Subset.model_fields if self.trial else _OF_SIZE)

    def lines(self, delimiter: str) -> Iterator[str]:
        rows = ([getattr(subset, name) for name in self.columns()] for subset in self.subsets)
        frame = pd.DataFrame(rows, columns=self.columns(), dtype=object)
        return frame_lines(frame, self.simulated, delimiter)


def facts_of(version: Row) -> dict[str, Any]:
    place = {"tag_database": version.tag_database_id, "version": version.number}
    return place | {"database": label(version), "simulated": version.simulated}


def subset_sizes(connection: sa.Connection, version: Row, written: Sequence[str]) -> Survey:
    tags = _tag_listings.qualities(connection, version.id)
    return Survey.of(tags, written, **facts_of(version))
