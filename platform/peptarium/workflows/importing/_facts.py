"""A run's sample, fraction, instrument and time of acquisition, from a form, a sheet or a file."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._acquisition import written_moment
from peptarium.formats._catalogue import FORMATS
from peptarium.formats._naming import run_name
from peptarium.formats._sample_sheet import TIME, SheetRow, parse_fact, read_rows
from peptarium.formats._source import Source
from peptarium.store._archive import Transaction
from peptarium.store.imported import _projects
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.importing._scratch import temporary_scratch

Value = str | int | datetime | None

# Of a stored file, compressed or not: far more than precedes its first spectrum.
_HEAD_BYTES = 4_000_000


def written_fact(value: Value) -> str:
    """As it is typed."""
    if isinstance(value, datetime):
        return written_moment(value)
    return "" if value is None else str(value)


def _quoted(value: Value) -> str:
    if value is None:
        return "nothing"
    return repr(value) if isinstance(value, str) else written_fact(value)


class Change(NamedTuple):
    run: str
    fact: str
    old: Value
    new: Value

    def __str__(self) -> str:
        return f"{self.fact} of run {self.run} from {_quoted(self.old)} to {_quoted(self.new)}"


@dataclass(frozen=True)
class SheetReport:
    changes: list[Change]
    rows_without_run: list[SheetRow]
    runs_without_row: list[str]
    warnings: list[str]

    def as_json(self) -> dict[str, object]:
        return {
            "changes": [change._asdict() for change in self.changes],
            "rows_without_run": [
                {"line": row.line, "name": row.names[0]} for row in self.rows_without_run
            ],
            "runs_without_row": self.runs_without_row,
            "warnings": self.warnings,
        }


def _store(
    transaction: Transaction,
    project_id: int,
    facts: Mapping[int, Mapping[str, Value]],
    origin: str = "",
) -> list[Change]:
    runs = _projects.lock_free_runs(transaction.connection, project_id, facts.keys())
    if len(runs) < len(facts):
        raise InputError("An import or another person is changing these runs. Try again later.")
    changes = []
    for run in runs:
        new = {fact: value for fact, value in facts[run.id].items() if value != getattr(run, fact)}
        if new:
            _projects.update_run(transaction.connection, run.id, **new)
        changes += [Change(run.name, fact, getattr(run, fact), new[fact]) for fact in new]
    for change in changes:
        transaction.audit("changed", f"{change}{origin}", project_id)
    return changes


def set_typed_facts(
    transaction: Transaction, project_id: int, typed: Mapping[int, Mapping[str, str]]
) -> list[Change]:
    """`typed` is by run id, then by fact. A blank removes a fact."""
    facts = {}
    for run in _projects.list_runs(transaction.connection, project_id):
        if texts := typed.get(run.id):
            try:
                facts[run.id] = {fact: parse_fact(fact, text) for fact, text in texts.items()}
            except ValueError as error:
                raise InputError(f"Run {run.name}: {error}. Nothing was changed.") from None
    return _store(transaction, project_id, facts)


def fill_from_files(transaction: Transaction, project_id: int) -> list[Change]:
    """Give runs the instrument and time that they lack, from the start of their stored files."""
    runs = {run.id: run for run in _projects.list_runs(transaction.connection, project_id)}
    facts: dict[int, dict[str, Value]] = defaultdict(dict)
    for file in _projects.list_files(transaction.connection, project_id):
        run, read = runs.get(file.run_id), FORMATS[file.format].read_acquisition
        if not (run and read) or (run.instrument and run.acquired_at):
            continue
        with temporary_scratch() as scratch, transaction.files.open(file.sha256) as stored:
            head = scratch.place(file.name)
            head.write_bytes(stored.read(_HEAD_BYTES))
            for fact, value in read(Source(head))._asdict().items():
                if value and not getattr(run, fact):
                    facts[run.id].setdefault(fact, value)
    return _store(transaction, project_id, facts, ", from its file")


class _RunFinder:
    def __init__(self, connection: sa.Connection, project_id: int) -> None:
        self.names = {run.id: run.name for run in _projects.list_runs(connection, project_id)}
        files = _projects.list_files(connection, project_id)
        searches = _projects.list_searches(connection, project_id)
        self._exact: dict[str, set[int]] = defaultdict(set)
        self._loose: dict[str, set[int]] = defaultdict(set)
        for run_id, name in (
            *self.names.items(),
            *((file.run_id, file.name) for file in files if file.run_id),
            *((search.run_id, search.file_name) for search in searches),
        ):
            self._exact[name].add(run_id)
            self._loose[self._stem(name)].add(run_id)

    @staticmethod
    def _stem(name: str) -> str:
        return run_name(" ".join(name.split())).casefold()

    def _called(self, name: str) -> set[int]:
        return self._exact.get(name.replace("\\", "/")) or self._loose.get(self._stem(name), set())

    def find(self, source: Source, row: SheetRow) -> int | None:
        """A row's run may tell apart two files of one name, but may not contradict its file."""
        if not (found := list(filter(None, map(self._called, row.names)))):
            return None
        if len(fitting := set.intersection(*found)) == 1:
            return fitting.pop()
        runs = " and ".join(sorted(self.names[run_id] for run_id in set.union(*found)))
        raise source.error(
            f"line {row.line:,}",
            f"{' with '.join(row.names)} fits the runs {runs}",
            "Name one run, exactly as the project's page does",
        )


def _time_fault(rows: Sequence[SheetRow]) -> str | None:
    """Why a run's rows give no one time of acquisition."""
    if faulty := next((row for row in rows if row.time_fault), None):
        return f"line {faulty.line:,}: {faulty.time_fault}"
    lines = {row.facts[TIME]: row.line for row in rows if TIME in row.facts}
    if len(lines) > 1:
        first, second = sorted(lines.values())[:2]
        return f"lines {first:,} and {second:,}: they give one run two times of acquisition"
    return None


def _merged(source: Source, run: str, rows: Sequence[SheetRow]) -> dict[str, Value]:
    """A run's rows must agree, except that each label has a sample of its own."""
    first: dict[tuple[str, str], SheetRow] = {}
    for row in rows:
        for fact, value in row.facts.items():
            earlier = first.setdefault((fact, row.label if fact == "sample" else ""), row)
            if fact != TIME and str(earlier.facts[fact]).casefold() != str(value).casefold():
                raise source.error(
                    f"line {row.line:,}",
                    f"run {run} has the {fact} {_quoted(value)} here, "
                    f"but {_quoted(earlier.facts[fact])} on line {earlier.line:,}",
                    "Correct one of them",
                )
    facts: dict[str, Value] = {fact: row.facts[fact] for (fact, _), row in first.items()}
    samples = (str(row.facts[fact]) for (fact, _), row in first.items() if fact == "sample")
    if joined := "; ".join(dict.fromkeys(samples)):
        facts["sample"] = joined
    if _time_fault(rows):
        facts.pop(TIME, None)
    return facts


def apply_sheet(transaction: Transaction, project_id: int, source: Source) -> SheetReport:
    """What the sheet leaves open stays as it is."""
    finder, name = _RunFinder(transaction.connection, project_id), printable(source.path.name)
    by_run, strays = defaultdict(list), dict[tuple[str, ...], SheetRow]()
    for row in read_rows(source):
        if run_id := finder.find(source, row):
            by_run[run_id].append(row)
        else:
            strays.setdefault(row.names, row)
    if not by_run:
        row = next(iter(strays.values()))
        raise source.error(
            f"line {row.line:,}",
            f"the project has no run {row.names[0][:80]!r}, nor any other that the sheet names",
            "Import the runs first, or correct the names",
        )
    facts = {run_id: _merged(source, finder.names[run_id], rows) for run_id, rows in by_run.items()}
    for run in _projects.list_runs(transaction.connection, project_id):
        # A sheet that gives the right day does not wipe out the file's time of day.
        day = run.acquired_at and run.acquired_at.astimezone(UTC).replace(
            hour=0, minute=0, second=0
        )
        if day and facts.get(run.id, {}).get(TIME) == day:
            del facts[run.id][TIME]
    warnings = []
    if source.guessed_encoding:
        warnings.append(
            f"{name} is not UTF-8, and was read as Windows-1252. "
            "If its names look garbled, save it as UTF-8 and apply it again."
        )
    if faults := list(filter(None, map(_time_fault, by_run.values()))):
        warnings.append(
            f"{name}, {faults[0]}. The time of {count(len(faults), 'run')} was left as it is. "
            "To set it, correct the sheet and apply it again."
        )
    return SheetReport(
        _store(transaction, project_id, facts, f", by {name}"),
        list(strays.values()),
        [run for run_id, run in finder.names.items() if run_id not in by_run],
        warnings,
    )
