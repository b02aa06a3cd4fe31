"""What every filter of stored spectra does: choose its input, judge it, and store the set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium.methods._spectrum_batch import in_batches
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.filtering import _filtered_sets
from peptarium.store.filtering._filtered_sets import SetSpectrum, Verdict
from peptarium.store.imported import _projects
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings


class SetSettings(Settings):
    # Of any filter's settings, those that its form shows at first.
    first_in_form: ClassVar[tuple[str, ...]] = (
        "library",
        "method",
        "p_value",
        "top",
        "precursor_tolerance",
        "fragment_tolerance",
        "runs",
        "after",
        "name",
    )

    name: str | None = Field(default=None, max_length=200, description="The new set's name")
    runs: tuple[str, ...] = Field(
        default=(),
        description="The runs to filter; by default all",
        json_schema_extra=one_of("runs"),
    )
    after: str | None = Field(
        default=None,
        description="A filtered set, whose kept spectra and peaks are the input",
        json_schema_extra=one_of("sets"),
    )


class Filter(NamedTuple):
    """`judge` gives each spectrum of a batch its verdict. `account` is asked once all are done."""

    method: str
    judge: Callable[[Sequence[SetSpectrum]], list[Verdict]]
    account: Callable[[], Mapping[str, object]]
    library_version_id: int | None = None
    simulated: bool = False


def named_set(connection: sa.Connection, project_id: int, name: str) -> Row:
    sets = [row for row in _filtered_sets.list_sets(connection, project_id) if not row.binned_at]
    if found := next((row for row in sets if row.name == name), None):
        return found
    choices = f"Use one of {', '.join(row.name for row in sets)}." if sets else "It has none yet."
    raise InputError(f"The project has no filtered set {name!r}. {choices}")


def chosen_input(
    connection: sa.Connection, project_id: int, settings: SetSettings
) -> tuple[Row | None, list[Row]]:
    """The set that comes before, if any, and the runs."""
    parent = named_set(connection, project_id, settings.after) if settings.after else None
    if parent is not None:
        runs = list(_filtered_sets.list_set_runs(connection, parent.id))
    else:
        runs = [run for run in _projects.list_runs(connection, project_id) if run.ms2_count]
    if not runs:
        raise InputError("The project has no fragment spectra to filter. Import some first.")
    if unknown := set(settings.runs) - {run.name for run in runs}:
        names = ", ".join(run.name for run in runs)
        raise InputError(f"There are no spectra of run {min(unknown)!r} to filter. Use {names}.")
    return parent, [run for run in runs if run.name in settings.runs or not settings.runs]


def input_spectra(
    connection: sa.Connection, parent: Row | None, runs: Sequence[Row]
) -> Iterator[SetSpectrum]:
    ids = _filtered_sets.fragment_spectra([run.id for run in runs])
    if parent is not None:
        ids = _filtered_sets.kept_in(ids, parent.id)
    return _filtered_sets.stream_set_spectra(connection, ids, parent.id if parent else None)


def free_name(connection: sa.Connection, project_id: int, wanted: str | None, method: str) -> str:
    taken = {row.name for row in _filtered_sets.list_sets(connection, project_id)}
    if wanted := (wanted or "").strip():
        if wanted in taken:
            raise InputError(f"The project or its bin has a set {wanted!r}. Choose another name.")
        return wanted
    return next(name for n in range(1, len(taken) + 2) if (name := f"{method} {n}") not in taken)


def make_set(
    transaction: Transaction,
    project_id: int,
    settings: SetSettings,
    filter: Filter,
    progress: Progress,
) -> int:
    connection = transaction.connection
    hold(connection, Lock.PROJECT, project_id)
    parent, runs = chosen_input(connection, project_id, settings)
    name, run_ids = (
        free_name(connection, project_id, settings.name, filter.method),
        [r.id for r in runs],
    )
    files = [f for f in _projects.list_files(connection, project_id) if f.run_id in run_ids]
    set_id = _filtered_sets.add_set(
        connection,
        run_ids,
        project_id=project_id,
        name=name,
        method=filter.method,
        parent_id=parent and parent.id,
        library_version_id=filter.library_version_id,
        settings=settings.model_dump(mode="json"),
        account={},
        software_version=__version__,
        simulated=filter.simulated or any(row.simulated for row in (*files, parent) if row),
        actor=transaction.actor,
    )
    done = 0
    with progress.step("Filtering", sum(run.ms2_count for run in runs)) as advance:
        for batch in in_batches(input_spectra(connection, parent, runs)):
            _filtered_sets.add_verdicts(connection, set_id, filter.judge(batch))
            advance(done := done + len(batch))
    _filtered_sets.finish_set(connection, set_id, done, dict(filter.account()))
    transaction.audit("filtered", f"set {name}, by {filter.method}", project_id)
    return set_id
