"""What `doctor` reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

_FULL_BYTES = 100 * 10**6
_LOW_BYTES = 5 * 10**9


class Level(StrEnum):
    OK = "ok"
    # Worth knowing, but nothing is at risk.
    NOTE = "note"
    PROBLEM = "problem"


@dataclass(frozen=True)
class Finding:
    level: Level
    message: str
    # The files or jobs concerned.
    items: Sequence[str] = ()


def judge_space(place: str, free_bytes: int) -> Finding:
    fact = f"{place} has {free_bytes / 10**9:,.2f} GB free."
    if free_bytes >= _LOW_BYTES:
        return Finding(Level.OK, fact)
    level = Level.PROBLEM if free_bytes < _FULL_BYTES else Level.NOTE
    return Finding(level, f"{fact} Free some space there, or move it to a larger disk.")
