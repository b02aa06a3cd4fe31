"""The filters in front of sequencing. Each makes an ordinary filtered set."""

import pandas as pd
import sqlalchemy as sa

from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.discovery import _discoveries
from peptarium.store.filtering import _filtered_sets
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.filtering._background_sets import (
    BackgroundSetSettings,
    filter_stored_background,
)
from peptarium.workflows.filtering._quality_sets import QualitySetSettings, filter_stored_quality
from peptarium.workflows.filtering._set_summary import SetSummary


def background_settings(
    settings: DiscoverySettings, runs: tuple[str, ...] = (), after: str | None = None
) -> BackgroundSetSettings:
    own = {"library": settings.library, "runs": runs, "after": after}
    return BackgroundSetSettings.checked(settings.background.model_dump() | own)


def _own_set(connection: sa.Connection, funnel: Funnel) -> str | None:
    """The set to filter after, so that what it removed is not taught as poor spectra."""
    own = _filtered_sets.find_set(connection, funnel.limit.set_id) if funnel.limit else None
    if own is None or own.binned_at:
        return None
    its_runs = {run.id for run in _filtered_sets.list_set_runs(connection, own.id)}
    return own.name if its_runs >= set(funnel.run_ids.values()) else None


def filter_spectra(
    transaction: Transaction,
    project_id: int,
    funnel: Funnel,
    settings: DiscoverySettings,
    progress: Progress,
) -> list[Row]:
    """The sets that were made, in order."""
    connection, made = transaction.connection, list[Row]()
    wanted = set(funnel.run_ids.values())
    runs = tuple(r.name for r in _projects.list_runs(connection, project_id) if r.id in wanted)
    first = _own_set(connection, funnel)

    def apply(set_id: int, fate: str) -> pd.DataFrame:
        summary = SetSummary.load(connection, set_id)
        made.append(summary.stored)
        funnel.warnings += summary.warnings
        verdicts = _discoveries.load_verdicts(connection, set_id)
        verdicts["scan"] = funnel.scans_of(verdicts["spectrum_id"])
        funnel.keep_only(verdicts.loc[verdicts["is_kept"], "scan"], fate)
        return verdicts

    if settings.library is not None:
        background = background_settings(settings, runs, first)
        apply(filter_stored_background(transaction, project_id, background, progress), "background")
    if settings.quality_filter and not funnel.left.empty:
        quality = QualitySetSettings(
            analysis=settings.analysis,
            fdr=settings.fdr,
            after=made[-1].name if made else first,
            runs=runs,
            fragment_tolerance=settings.denovo.fragment_tolerance,
        )
        set_id = filter_stored_quality(transaction, project_id, quality, progress)
        funnel.spectra["quality"] = apply(set_id, "low_quality").groupby("scan")["quality"].max()
    return made
