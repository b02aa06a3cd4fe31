"""Withdrawing sources, excluding and restoring tags, and deleting a database."""

from collections.abc import Mapping, Sequence

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows._progress import Progress
from peptarium.workflows.tags._naming import label, version_to_change
from peptarium.workflows.tags._opening import name_sources
from peptarium.workflows.tags._settings import Exclusion, ExclusionSettings, WithdrawSettings
from peptarium.workflows.tags._versions import Draft, Outcome, account_of

_NAMES_SHOWN = 3


def withdraw_sources(
    transaction: Transaction, settings: WithdrawSettings, progress: Progress
) -> Outcome:
    latest, draft = Draft.after_latest(transaction, settings.database)
    ids = sorted(set(settings.sources))
    if unknown := sorted(set(ids) - {source.id for source in draft.sources}):
        raise InputError(f"{label(latest)} has no {name_sources(unknown)}. `amt show` lists them.")
    for source_id in ids:
        draft.withdraw(source_id)
    return draft.pool(f"Withdrew {name_sources(ids)}", progress)


def _name_tags(names: Sequence[str]) -> str:
    if len(names) > _NAMES_SHOWN:
        return count(len(names), "tag")
    return f"tag{'s' * (len(names) > 1)} {listed(names)}"


def _save(draft: Draft, latest: Row, exclusions: Mapping[str, Exclusion], change: str) -> Outcome:
    """No tag moves, and an excluded one still competes: the FDR does not know a curator's mind."""
    connection, account = draft.transaction.connection, account_of(latest)
    draft.revise(exclusions=dict(exclusions))
    excluded = _tags.targets_named(connection, latest.id, exclusions)
    version = draft.record(change, account, account.tags - len(excluded))
    _tags.copy_tags(connection, latest.id, version.id, draft.recipe.reasons())
    return draft.outcome(version, {})


def exclude_in(draft: Draft, latest: Row, names: Sequence[str], reason: str) -> Outcome:
    exclusion = Exclusion(reason=reason, actor=draft.transaction.actor, version=draft.number)
    change = f"Excluded {_name_tags(names)}: {reason.rstrip('.')}"
    return _save(draft, latest, draft.recipe.exclusions | dict.fromkeys(names, exclusion), change)


def exclude_tags(transaction: Transaction, settings: ExclusionSettings) -> Outcome:
    latest, draft = Draft.after_latest(transaction, settings.database)
    names, exclusions = list(dict.fromkeys(settings.tags)), draft.recipe.exclusions
    targets = _tags.targets_named(transaction.connection, latest.id, names)
    for name in names:
        if name in exclusions:
            raise InputError(f"Tag {name!r} is excluded already: {exclusions[name].reason}")
        if name not in targets:
            raise InputError(
                f"{label(latest)} has no target tag {name!r}. `amt export` lists them."
            )
    return exclude_in(draft, latest, names, settings.reason)


def restore_tags(transaction: Transaction, settings: ExclusionSettings) -> Outcome:
    latest, draft = Draft.after_latest(transaction, settings.database)
    names, exclusions = list(dict.fromkeys(settings.tags)), dict(draft.recipe.exclusions)
    for name in names:
        if exclusions.pop(name, None) is None:
            raise InputError(
                f"Tag {name!r} is not excluded from {label(latest)}. `amt show` lists which are."
            )
    change = f"Restored {_name_tags(names)}: {settings.reason.rstrip('.')}"
    return _save(draft, latest, exclusions, change)


def delete_database(transaction: Transaction, name: str) -> Row:
    """With all its versions, for good. Returns the latest."""
    connection = transaction.connection
    latest = version_to_change(connection, name)
    if results := _tags.count_results_using(connection, latest.tag_database_id):
        raise InputError(
            f"Tag database {latest.name!r} cannot be deleted: {count(results, 'result')}, in "
            "projects or their bins, would lose the tags. Delete those for good first."
        )
    _tags.delete_database(connection, latest.tag_database_id)
    transaction.audit("deleted tag database", f"{latest.name}, {count(latest.number, 'version')}")
    return latest
