"""Saving a background set at another cut-off, without searching again."""

from peptarium._errors import InputError
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store.filtering import _filtered_sets, _set_listings
from peptarium.workflows.filtering._background_screen import summary_of
from peptarium.workflows.filtering._set_matches import limit_of
from peptarium.workflows.filtering._set_summary import SetSummary, existing_set
from peptarium.workflows.filtering._sets import SetSettings, free_name


def move_cut_off(transaction: Transaction, set_id: int, p_value: float, name: str | None) -> int:
    """The new set takes the old one's place in a chain: it has the same input."""
    connection = transaction.connection
    project_id = existing_set(connection, set_id).project_id
    hold(connection, Lock.PROJECT, project_id)
    moved = SetSummary.load(connection, set_id, p_value)
    old = moved.stored
    if not moved.is_moved:
        raise InputError(f"Set {old.name!r} has that cut-off already. Give another p-value.")
    name = free_name(connection, project_id, SetSettings.checked({"name": name}).name, old.method)
    inherited = ("method", "parent_id", "library_version_id", "software_version", "simulated")
    new_id = _filtered_sets.add_set(
        connection,
        [run.id for run, _ in moved.runs],
        **{column: getattr(old, column) for column in inherited},
        project_id=project_id,
        name=name,
        settings=moved.settings | {"name": name},
        account={},
        actor=transaction.actor,
    )
    _set_listings.copy_verdicts(connection, moved.cut, new_id)
    counts, limit = moved.counts.as_json(), limit_of(moved)
    changed = {"distance_limit": limit, "summary": summary_of(counts), "warnings": moved.warnings}
    account = old.account | counts | changed | {"moved_from": old.name}
    _filtered_sets.finish_set(connection, new_id, moved.counts.read, account)
    transaction.audit("filtered", f"set {name}, as set {old.name} at p < {p_value:g}", project_id)
    return new_id
