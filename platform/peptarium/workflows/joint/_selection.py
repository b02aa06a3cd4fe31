"""From the chosen runs and analyses to columns, and the analysis that stands for each run."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed, naturally
from peptarium.store._readable import Readable
from peptarium.store._rows import Row
from peptarium.store.analyses import _pooling
from peptarium.workflows.facility._sharing import named_project
from peptarium.workflows.joint._settings import By, ChosenRun, JointSettings, as_ranges

_MOST_NAMED = 5


class NotFoundError(InputError):
    """It does not tell what is absent from what may not be read."""


class Column(NamedTuple):
    """`uses` are rows of `list_uses`: each a run in an analysis."""

    name: str
    uses: list[Row]


@dataclass(frozen=True)
class Selection:
    by: By
    fdr: float
    columns: list[Column]
    # Chosen, but another analysis stands for the run.
    left_out: list[Row]
    # Whether one run is in several columns, which can be only by analysis.
    repeats_runs: bool
    has_unpinned_runs: bool

    @property
    def uses(self) -> list[Row]:
        return [use for column in self.columns for use in column.uses]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def queries(self) -> int:
        """About how many PSMs the pool will have."""
        return sum(use.queries for use in self.uses)

    @property
    def simulated(self) -> bool:
        return any(use.simulated for use in self.uses)

    def notes(self) -> Iterator[str]:
        if self.has_unpinned_runs:
            yield "A run that was chosen without an analysis is taken from its newest."
        if self.by == "sample" and (bare := [use.run for use in self.uses if not use.sample]):
            yield f"A run without a sample has a column of its own: {some_of(bare)}."

    def warnings(self) -> Iterator[str]:
        if self.left_out:
            names = [f"{use.run} in analysis {use.id}" for use in self.left_out]
            yield (
                "A run counts once, by the newest of the analyses chosen for it. Left out: "
                f"{some_of(names)}. To see both, compare by analysis."
            )
        if self.repeats_runs:
            yield (
                "These analyses share runs, so the columns are not independent samples and have no "
                "total. A spectrum competes once for each analysis, which makes the FDR of a short "
                "list less certain than it looks."
            )
        if self.simulated and not all(use.simulated for use in self.uses):
            yield "Simulated and measured data are pooled. Do not report these numbers."


def some_of(names: Sequence[str]) -> str:
    others = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[count(others, "other")] * (others > 0)])


def runs_of_project(
    connection: sa.Connection, project: str, names: Collection[str] = ()
) -> list[ChosenRun]:
    """The analysed runs of these names, or all of them."""
    rows = connection.execute(_pooling.run_choices({named_project(connection, project)}, ""))
    ids = {row.name: row.id for row in rows}
    if not ids:
        raise InputError(f"Project {project} has no analysis. Run `analyze` first.")
    if unknown := [name for name in names if name not in ids]:
        raise InputError(
            f"Project {project} has no analysed run {unknown[0]}. It has {some_of(list(ids))}."
        )
    return [ChosenRun(ids[name]) for name in names or ids]


def _chosen(rows: Sequence[Row], settings: JointSettings) -> tuple[list[Row], bool]:
    """Of `rows`, newest first. And whether a run had to be taken from its newest analysis."""
    if unknown := settings.analyses - {row.id for row in rows}:
        raise NotFoundError(f"There is no analysis {as_ranges(unknown)[:80]}, or it is in the bin.")
    named = {ChosenRun(row.run_id, row.id) for row in rows if row.id in settings.analyses}
    named |= {chosen for chosen in settings.runs if chosen.analysis}
    newest = {row.run_id: row.id for row in reversed(rows)}
    unpinned = {chosen.run for chosen in settings.runs} - {chosen.run for chosen in named}
    wanted = named | {ChosenRun(run, newest.get(run, 0)) for run in unpinned}
    if lacking := wanted - {ChosenRun(row.run_id, row.id) for row in rows}:
        run, analysis = min(lacking)
        where = f"analysis {analysis}" if analysis else "any analysis"
        raise NotFoundError(f"There is no run {run} in {where}, or that is in the bin.")
    return [row for row in rows if (row.run_id, row.id) in wanted], bool(unpinned)


def _first_and_repeated(uses: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """A run is repeated if it, or a copy of its files in another project, came before."""
    first, repeated, seen = [], [], set[object]()
    for use in uses:
        marks = {use.run_id, *use.origins}
        if seen.isdisjoint(marks):
            first.append(use)
            seen |= marks
        else:
            repeated.append(use)
    return first, repeated


def _columns(uses: Sequence[Row], by: By) -> list[Column]:
    """Samples of one name in two projects are two samples."""
    is_across = len({use.project_id for use in uses}) > 1

    def name_of(use: Row) -> str:
        if by == "analysis":
            return f"Analysis {use.id}"
        return str(use.run if by == "run" else use.sample or f"Run {use.run}")

    members = defaultdict(list)
    for use in sorted(uses, key=lambda use: (use.project_id, naturally(name_of(use)), use.run_id)):
        members[use.project if is_across else "", name_of(use)].append(use)
    return [Column(" / ".join(filter(None, key)), its) for key, its in members.items()]


def select_columns(
    connection: sa.Connection, settings: JointSettings, readable: Readable = None
) -> Selection:
    """`readable` are the ids of the projects to keep to; None means all."""
    if settings.is_empty:
        raise InputError("Choose some runs or analyses to compare.")
    run_ids = {chosen.run for chosen in settings.runs}
    rows = _pooling.list_uses(connection, readable, settings.analyses, run_ids)
    chosen, has_unpinned = _chosen(rows, settings)
    first, repeated = _first_and_repeated(chosen)
    keeps_all = settings.by == "analysis"
    uses = chosen if keeps_all else first
    return Selection(
        settings.by,
        settings.fdr or min(use.fdr for use in uses),
        _columns(uses, settings.by),
        left_out=[] if keeps_all else repeated,
        repeats_runs=keeps_all and bool(repeated),
        has_unpinned_runs=has_unpinned,
    )
