"""Subsets and merges. Both copy sources, so their tags keep their evidence."""

import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.methods.tags._scale import Placement, align_tags
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows._progress import Progress
from peptarium.workflows.tags import _opening
from peptarium.workflows.tags._adding import describe_sources, twins_in
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._settings import MergeSettings, SubsetSettings
from peptarium.workflows.tags._versions import Draft, Outcome


def drafted(
    transaction: Transaction, name: str, into: str | None, only: pd.Series | None = None
) -> tuple[Row, Draft]:
    """A version, and a draft that holds the same: the next version, or a new database.

    A new one may take the observations of `only` some tags.
    """
    if into is None:
        return Draft.after_latest(transaction, name)
    base = named_version(transaction.connection, name)
    draft = Draft.of_new(transaction, into, base.description)
    recipe = _opening.recipe_of(base)
    draft.recipe = recipe.model_copy(update={"exclusions": {}})
    draft.inherit_exclusions(recipe.exclusions)
    sources = _opening.current_sources(transaction.connection, base)
    for source, placement in zip(sources, _opening.placements_of(sources).values(), strict=True):
        draft.placements[draft.copy(source, only=only).id] = placement
    return base, draft


def take_subset(transaction: Transaction, settings: SubsetSettings, progress: Progress) -> Outcome:
    limits = settings.model_dump(include={"min_observations", "min_confidence", "fdr"})
    if all(value is None for value in limits.values()):
        raise InputError("Give the least observations, the least confidence or an FDR.")
    with progress.step("Copying observations"):
        base, draft = drafted(transaction, settings.database, settings.into)
    before = draft.recipe
    draft.revise(**limits)
    draft.insists_on_fdr = settings.fdr is not None
    if draft.previous and draft.recipe == before:
        return Outcome(base, False, f"{label(base)} has those limits already, so it is unchanged.")
    recipe = draft.recipe
    change = (
        f"Took the tags of {'the sources' if draft.previous else label(base)} with at least "
        f"{count(recipe.min_observations, 'observation')} and confidence {recipe.min_confidence:g}"
    )
    return draft.pool(change + (f", at FDR {recipe.fdr:g}" if settings.fdr else ""), progress)


def _between_scales(draft: Draft, base: Row, other: Row, names: pd.Series) -> Placement:
    ours, theirs = (_tags.load_tags(draft.transaction.connection, v.id) for v in (base, other))
    theirs = theirs.assign(tag=theirs["name"].map(names), time=theirs["net"])
    placement = align_tags(theirs, ours.assign(tag=ours["name"]), draft.recipe.pooling)
    if placement.flaw:
        raise InputError(
            f"The NET scale of {label(other)} cannot be aligned to that of {label(base)}: "
            f"{placement.flaw}. Merge databases that share tags and a kind of gradient."
        )
    return placement


def merge_databases(
    transaction: Transaction, settings: MergeSettings, progress: Progress
) -> Outcome:
    connection = transaction.connection
    other = named_version(connection, settings.other)
    with progress.step("Copying observations"):
        base, draft = drafted(transaction, settings.database, settings.into)
        offered = _opening.current_sources(connection, other)
        sources = [source for source in offered if not twins_in(draft, source)]
        if repeats := len(offered) - len(sources):
            draft.warnings.append(f"Both have {count(repeats, 'source')}, each counted once.")
        if not sources and draft.previous:
            summary = f"{label(other)} has no other source, so {label(base)} is unchanged."
            return Outcome(base, False, summary, draft.warnings)
        theirs = _tags.load_names(connection, other.tag_database_id)
        names = draft.with_own_names(theirs)["tag_name"].set_axis(pd.Index(theirs["tag_name"]))
        between = _between_scales(draft, base, other, names)
        for source, placed in zip(sources, _opening.placements_of(sources).values(), strict=True):
            draft.placements[draft.copy(source, names).id] = placed.through(between)
    recipe = _opening.recipe_of(other)
    draft.inherit_exclusions({names.get(n, n): why for n, why in recipe.exclusions.items()})
    draft.revise(validated_on=sorted({*draft.recipe.validated_on, *recipe.validated_on}))
    if recipe.min_observations > draft.recipe.min_observations or (
        recipe.min_confidence > draft.recipe.min_confidence
    ):
        draft.warnings.append(
            f"{label(other)} is a subset, but all its sources' tags came in, under the limits of "
            f"{label(base)}. Use `amt subset` to narrow them."
        )
    change = (
        f"Merged {describe_sources(sources) or 'no source'} of {label(other)} into {label(base)}, "
        f"aligned on {count(between.anchor_count, 'tag')} to an SD of {between.residual_sd:.4f} NET"
    )
    return draft.pool(
        change, progress, shared_tags=between.anchor_count, residual_sd=between.residual_sd
    )
