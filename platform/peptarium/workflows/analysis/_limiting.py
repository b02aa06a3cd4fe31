"""Limiting an analysis to the spectra that a filtered set keeps."""

from collections.abc import Sequence

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.store._rows import Row
from peptarium.store.analyses import _analysis_filters
from peptarium.store.filtering import _filtered_sets
from peptarium.workflows.analysis._account import AnalysisAccount, FilterStep, UsedFilter
from peptarium.workflows.analysis._selection import leave_out

# These say what was filtered, or only where the other settings came from.
_NOT_PARAMETERS = ("name", "runs", "after", "library", "use_calibration")


def searches_within(
    connection: sa.Connection, limit: Row, searches: Sequence[Row], account: AnalysisAccount
) -> list[Row]:
    runs = {run.id: run.name for run in _filtered_sets.list_set_runs(connection, limit.id)}
    within = [search for search in searches if search.run_id in runs]
    if not within:
        raise InputError(
            f"Filtered set {limit.name!r} is of {listed(runs.values())}, and none of the searches "
            "is. Import or choose a search of those spectra."
        )
    for search in (search for search in searches if search.run_id not in runs):
        leave_out(account, search, f"its run is not in the filtered set {limit.name}")
    if not _analysis_filters.kept_count(connection, limit.id, {s.run_id for s in within}):
        raise InputError(
            f"Filtered set {limit.name!r} keeps no spectrum of "
            f"{listed(search.run_name for search in within)}. Choose another set."
        )
    return within


def _chain(connection: sa.Connection, last: Row | None) -> list[Row]:
    """From the first filter to `last`."""
    if last is None:
        return []
    parent = _filtered_sets.find_set(connection, last.parent_id) if last.parent_id else None
    return [*_chain(connection, parent), last]


def _step(connection: sa.Connection, made: Row) -> FilterStep:
    settings = {k: v for k, v in made.settings.items() if k not in _NOT_PARAMETERS}
    step = FilterStep(name=made.name, method=made.method, settings=settings)
    if made.library_version_id is not None:
        version = _analysis_filters.library_of(connection, made.library_version_id)
        step.library, step.library_version = version.name, version.number
        step.library_spectra = version.spectrum_count
    return step


def describe_limit(
    connection: sa.Connection, limit: Row, searches: Sequence[Row], account: AnalysisAccount
) -> UsedFilter:
    chain, run_ids = _chain(connection, limit), {search.run_id for search in searches}
    runs = _filtered_sets.list_set_runs(connection, limit.id)
    if own := sum(_analysis_filters.removed_by_own_copy(connection, s.id, run_ids) for s in chain):
        account.warnings.append(
            f"The filter removed {count(own, 'spectrum', 'spectra')} because the library holds "
            "those very spectra. If they were chosen by their hits, targets were removed and no "
            "decoys, so decoys no longer stand for the false targets and the FDR is biased. "
            "Build the library from other runs."
        )
    return UsedFilter(
        set_id=limit.id,
        name=limit.name,
        steps=[_step(connection, made) for made in chain],
        spectra=sum(run.ms2_count for run in runs if run.id in run_ids),
        kept=_analysis_filters.kept_count(connection, limit.id, run_ids),
    )


def remark_on_searched_spectra(account: AnalysisAccount) -> None:
    """Scores come from the peaks that an engine was given, whatever the analysis is limited to."""
    filtered = listed(search.file for search in account.searches if search.of_filtered_file)
    raw = listed(search.file for search in account.searches if not search.of_filtered_file)
    if raw and account.filter and account.filter.removes_peaks:
        account.warnings.append(
            f"Filtered set {account.filter.name} removes peaks, but limiting an analysis to it "
            f"does not change the engines' scores, and nothing shows that {raw} came from its "
            "peaks. Search the set's kept MGF, import the results, and choose them with "
            "--prefer .kept."
        )
    elif raw and filtered:
        account.warnings.append(
            f"This mixes searches of filtered spectra ({filtered}) with others ({raw}). To use "
            "one kind, name only those files."
        )
    elif filtered and not account.filter:
        account.notes.append(
            f"The spectra searched for {filtered} were filtered. Add --filtered-set NAME, so that "
            "the methods paragraph and comparisons know how."
        )
