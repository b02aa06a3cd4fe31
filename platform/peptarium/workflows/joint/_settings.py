"""What to compare, as the command line and a URL write it."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import Literal, NamedTuple

from pydantic import field_validator

from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._settings import Settings
from peptarium.workflows.analysis._settings import OtherFdr

By = Literal["run", "sample", "analysis"]
PLURALS: dict[By, str] = {"run": "runs", "sample": "samples", "analysis": "analyses"}

_MOST_NUMBERS = 100_000
_WORD = re.compile("([0-9]{1,10})(?:-([0-9]{1,10}))?(?:@([0-9]{1,10}))?")


class ChosenRun(NamedTuple):
    """`analysis` is 0 where none is named."""

    run: int
    analysis: int = 0


def _numbers_in(written: str) -> list[tuple[int, int]]:
    """Each number of `3,5-7@2`, with the one after its @ or 0."""
    numbers: list[tuple[int, int]] = []
    for word in written.replace(",", " ").split():
        if (found := _WORD.fullmatch(word)) is None:
            raise ValueError(f"{word[:30]} is no number or range. Write them as 3,5-9")
        first, last, after = int(found[1]), int(found[2] or found[1]), int(found[3] or 0)
        if not 0 <= last - first < _MOST_NUMBERS - len(numbers) or max(last, after) > LARGEST_ID:
            raise ValueError(f"{word} runs backwards, or is too large")
        numbers += [(number, after) for number in range(first, last + 1)]
    return numbers


def as_ranges(numbers: Iterable[int], after: str = "") -> str:
    """`3,5-7`, with `after` behind each part."""
    words = []
    for _, pairs in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        first, *others = (number for _, number in pairs)
        words.append(f"{first}-{others[-1]}{after}" if others else f"{first}{after}")
    return ",".join(words)


def written_runs(runs: Iterable[ChosenRun]) -> str:
    return ",".join(
        as_ranges((chosen.run for chosen in its), f"@{analysis}" if analysis else "")
        for analysis, its in groupby(sorted(runs, key=lambda its: its[1]), lambda its: its[1])
    )


class JointSettings(Settings):
    analyses: frozenset[int] = frozenset()
    runs: frozenset[ChosenRun] = frozenset()
    by: By = "run"
    # By default the strictest of the analyses'.
    fdr: OtherFdr = None

    @field_validator("analyses", mode="before")
    @classmethod
    def _read_analyses(cls, written: object) -> object:
        if not isinstance(written, str):
            return written
        if "@" in written:
            raise ValueError("only a run can be followed by @ and an analysis")
        return [number for number, _ in _numbers_in(written)]

    @field_validator("runs", mode="before")
    @classmethod
    def _read_runs(cls, written: object) -> object:
        return _numbers_in(written) if isinstance(written, str) else written

    @property
    def is_empty(self) -> bool:
        return not (self.analyses or self.runs)

    @property
    def choice(self) -> dict[str, str]:
        """`analyses` and `runs`, written as briefly as they can be."""
        return {"analyses": as_ranges(self.analyses), "runs": written_runs(self.runs)}
