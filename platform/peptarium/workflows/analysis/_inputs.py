"""What an analysis starts from: chosen afresh, or taken over from the one that it repeats."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.methods._decoys import DecoyMarks
from peptarium.store._rows import Row
from peptarium.store.analyses import _analyses
from peptarium.store.filtering import _filtered_sets
from peptarium.store.imported import _projects
from peptarium.workflows.analysis import _limiting, _selection
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._protein_lookup import load_listed
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.filtering._sets import named_set


class Inputs(NamedTuple):
    files: Sequence[Row]
    searches: list[Row]
    databases: list[Row]
    # The proteins that the searches' files name.
    listed: pd.DataFrame
    # The filtered set that the spectra are limited to.
    limit: Row | None


def choose_inputs(
    connection: sa.Connection,
    project_id: int,
    named_files: Collection[int],
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> Inputs:
    stored = _projects.list_searches(connection, project_id)
    files = _projects.list_files(connection, project_id)
    _selection.check_names(files, stored, settings)
    candidates = _selection.candidate_searches(stored, named_files, settings, account)
    limit = None
    if settings.filtered_set is not None:
        limit = named_set(connection, project_id, settings.filtered_set)
        candidates = _limiting.searches_within(connection, limit, candidates, account)
    listed = load_listed(connection, candidates, DecoyMarks(settings.decoy_pattern))
    decoy_share = dict(listed.groupby("imported_file_id")["is_decoy"].mean())
    searches = _selection.choose_searches(connection, candidates, decoy_share, settings, account)
    databases = _selection.choose_databases(files, named_files, searches, settings, account)
    return Inputs(files, searches, databases, listed, limit)


def repeated_inputs(
    connection: sa.Connection,
    project_id: int,
    analysis_id: int,
    its_account: AnalysisAccount,
    settings: AnalysisSettings,
) -> Inputs:
    files = _analyses.list_inputs(connection, analysis_id)
    stored = _projects.list_searches(connection, project_id, as_in=analysis_id)
    searches = _selection.in_order(stored)
    used = its_account.filter
    return Inputs(
        files,
        searches,
        databases=[file for file in files if file.sequence_database_id],
        listed=load_listed(connection, searches, DecoyMarks(settings.decoy_pattern)),
        limit=_filtered_sets.find_set(connection, used.set_id) if used else None,
    )
