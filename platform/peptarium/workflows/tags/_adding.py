"""Creating a tag database, and adding to one."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.workflows._progress import Progress
from peptarium.workflows.tags import _sources
from peptarium.workflows.tags._naming import label
from peptarium.workflows.tags._opening import name_sources
from peptarium.workflows.tags._settings import AddSettings, CreateSettings
from peptarium.workflows.tags._sources import NewSource
from peptarium.workflows.tags._tables import TagTable
from peptarium.workflows.tags._versions import Draft, Outcome

NOTHING_CHOSEN = "Nothing is chosen. Give tag tables, or analyses (--analysis ID)."


def describe_sources(sources: Sequence[Row]) -> str:
    kinds = Counter(source.kind for source in sources)
    return listed(count(number, kind) for kind, number in sorted(kinds.items()))


def twins_in(draft: Draft, source: NewSource | Row) -> list[Row]:
    runs = [source.run_id] if source.run_id else []
    return _sources.sources_with(
        draft.transaction.connection, draft.sources, runs, source.checksums
    )


def _offered(
    draft: Draft, analyses: Sequence[Row], runs: Sequence[str], tables: Sequence[TagTable]
) -> Iterator[NewSource]:
    # Tables come first, so that a tag is known by its id there.
    for table in tables:
        draft.warnings += table.warnings
        yield _sources.table_source(table)
    connection = draft.transaction.connection
    for analysis in analyses:
        yield from _sources.run_sources(connection, analysis, runs, draft.recipe.pooling)


def _take(draft: Draft, source: NewSource, may_replace: bool) -> list[int]:
    """Add it, unless it is in already. Returns the sources that it replaces."""
    if source.observations.empty:
        dropped = source.accounting["dropped"].items()
        reasons = "; ".join(f"{reason}: {number:,}" for reason, number in dropped) or "it has none"
        draft.warnings.append(f"A {source.kind} gives no observation, and is left out ({reasons}).")
        return []
    twins = twins_in(draft, source)
    ids, are_old = [twin.id for twin in twins], all(t.added_in < draft.number for t in twins)
    if twins and not (may_replace and are_old):
        remedy = " To take it from this analysis instead, use --replace."
        draft.warnings.append(
            f"A {source.kind} is in already, as {name_sources(ids)}, and counts once."
            + (remedy if are_old and source.kind == _sources.RUN else "")
        )
        return []
    added = draft.add(replace(source, observations=draft.with_own_names(source.observations)))
    if source.accounting.get("time_unit") == "scans":
        draft.warnings.append(
            f"Source {added.id} has no retention times, so its scan numbers stand in for them."
        )
    for twin_id in ids:
        draft.withdraw(twin_id)
    return ids


def add_to_database(
    transaction: Transaction,
    settings: AddSettings | CreateSettings,
    progress: Progress,
    tables: Sequence[TagTable] = (),
    may_read: Callable[[int], bool] = lambda project_id: True,
) -> Outcome:
    analyses = _sources.check_analyses(transaction.connection, settings, may_read)
    if not analyses and not tables:
        raise InputError(NOTHING_CHOSEN)
    if isinstance(settings, CreateSettings):
        draft = Draft.of_new(transaction, settings.database, settings.description)
    else:
        _, draft = Draft.after_latest(transaction, settings.database)
    before = draft.recipe
    given = settings.pooling.model_dump(exclude_unset=True) if settings.pooling else {}
    draft.revise(fdr=settings.fdr, pooling=before.pooling.model_copy(update=given))
    draft.insists_on_fdr = settings.fdr is not None
    may_replace, replaced = isinstance(settings, AddSettings) and settings.replace, []
    with progress.step("Copying observations"):
        for source in _offered(draft, analyses, settings.runs, tables):
            replaced += _take(draft, source, may_replace)
    added = [source for source in draft.sources if source.added_in == draft.number]
    if not added and draft.previous is None:
        raise InputError(
            " ".join(["The database would have no tag.", *dict.fromkeys(draft.warnings)])
        )
    if not added and draft.previous and draft.recipe == before:
        summary = f"Nothing is new, so {label(draft.previous)} is unchanged."
        return Outcome(draft.previous, False, summary, draft.warnings, {"sources": []})
    change = f"{'Added' if draft.previous else 'Created from'} {describe_sources(added)}"
    if replaced:
        change += f", in place of {name_sources(replaced)}"
    sources = [
        {"id": source.id, "kind": source.kind}
        | {key: source.accounting[key] for key in ("read", "kept", "dropped")}
        for source in added
    ]
    return draft.pool(change if added else "Changed the settings", progress, sources=sources)
