"""The analysis workflow: import what is new, choose searches, judge hits, and store the result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from peptarium._version import __version__
from peptarium.store._archive import Archive, Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.store.analyses import _accuracy, _analyses, _analysis_filters
from peptarium.store.summaries._summarising import summarise
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import existing_analysis
from peptarium.workflows.analysis import _limiting, _selection
from peptarium.workflows.analysis._account import LATEST_REVISION, AnalysisAccount, UsedSearch
from peptarium.workflows.analysis._accurate_mass import MassFilter
from peptarium.workflows.analysis._checks import check_rows, measure_entrapment
from peptarium.workflows.analysis._evidence import Gatherer
from peptarium.workflows.analysis._focused_search import focused_search_warnings
from peptarium.workflows.analysis._inputs import choose_inputs, repeated_inputs
from peptarium.workflows.analysis._judging import judge
from peptarium.workflows.analysis._results import build_rows
from peptarium.workflows.analysis._scores import ScorePlan
from peptarium.workflows.analysis._scx import plan_scx
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._spectrum_evidence import load_spectrum_evidence
from peptarium.workflows.analysis._swap_choice import swaps_of
from peptarium.workflows.analysis._tag_choice import ChosenTags, choose_tags, keep_tag_file
from peptarium.workflows.facility._sharing import ensure_project, named_project
from peptarium.workflows.importing._import import import_discovered, search_warnings
from peptarium.workflows.importing._input_files import discover
from peptarium.workflows.importing._links import joined_count
from peptarium.workflows.importing._outcome import ImportReport


@dataclass(frozen=True)
class Analyzed:
    imported: ImportReport
    analysis_id: int


def analyze_paths(
    archive: Archive,
    paths: Sequence[Path],
    project: str,
    settings: AnalysisSettings,
    progress: Progress,
    tag_file: Path | None = None,
) -> Analyzed:
    """One transaction, so that files which turn out not to belong together are not stored."""
    with discover(paths, progress) as discovery, archive.transaction() as transaction:
        connection = transaction.connection
        project_id = (
            ensure_project(transaction, project) if paths else named_project(connection, project)
        )
        imported = import_discovered(transaction, discovery, project_id, progress)
        named_files = {file.file_id for file in imported.files}
        tags = keep_tag_file(transaction, project_id, tag_file) if tag_file else None
        analysis_id = analyze_stored(
            transaction, project_id, named_files, settings, progress, tags=tags
        )
    return Analyzed(imported, analysis_id)


def analyze_stored(
    transaction: Transaction,
    project_id: int,
    named_files: Collection[int],
    settings: AnalysisSettings,
    progress: Progress,
    repeat_of: int | None = None,
    tags: ChosenTags | None = None,
) -> int:
    """With `repeat_of`, only what that analysis used is considered, whatever came later."""
    connection = transaction.connection
    hold(connection, Lock.PROJECT, project_id)
    account = AnalysisAccount(repeat_of=repeat_of, revision=LATEST_REVISION)
    first = None
    if repeat_of is None:
        chosen = choose_inputs(connection, project_id, named_files, settings, account)
    else:
        first = AnalysisAccount.model_validate(existing_analysis(connection, repeat_of).account)
        account.revision = first.revision
        chosen = repeated_inputs(connection, project_id, repeat_of, first, settings)
    files, searches, databases, listed, limit = chosen
    tags = tags or choose_tags(transaction, settings, files, first)
    account.databases = [file.name for file in databases]
    account.warnings += focused_search_warnings(connection, databases)
    account.warnings += [warning for search in searches for warning in search_warnings(search)]

    set_id = limit.id if limit else None
    evidence = Gatherer(
        connection, [file.id for file in files], set_id, databases, listed, settings, progress
    ).gather(searches, account)
    searches, plans = list(evidence.searches), evidence.plans
    _selection.warn_of_idle_spectra([f for f in files if f.id in named_files], searches, account)
    account.scx = plan_scx(connection, project_id, searches, settings, first)
    account.entrapment = measure_entrapment(evidence.lookup, settings)
    swaps = swaps_of(searches, evidence.is_preset, settings)
    spectra = partial(
        load_spectrum_evidence, connection, searches, fragment_tolerance=settings.fragment_tolerance
    )
    mass_filter = MassFilter(connection, files, tags)
    with progress.step("Judging hits"):
        method, judged = judge(evidence, spectra, mass_filter, swaps, settings, account)
    with progress.step("Estimating FDR and grouping proteins"):
        rows, account.grouping_score = build_rows(
            judged, evidence, swaps, settings, account.revision
        )
        rows = check_rows(rows, evidence, settings, account)

    account.decoy_ratio = evidence.estimator.decoy_ratio
    account.swaps = swaps.describe()
    filtered = _analysis_filters.searches_of_filtered_files(connection, plans)
    account.searches = [_used(s, plans[s.id], s.id in filtered) for s in searches]
    if limit is not None:
        account.filter = _limiting.describe_limit(connection, limit, searches, account)
    _limiting.remark_on_searched_spectra(account)
    account.score_labels = {search.engine: plans[search.id].label for search in searches}
    file_ids = {search.imported_file_id for search in searches} | {f.id for f in databases}
    file_ids |= {tags.file.id} if tags and tags.file else set()
    run_ids = {search.run_id for search in searches}
    inputs = [file for file in files if file.id in file_ids or file.run_id in run_ids]
    with progress.step("Storing the analysis"):
        analysis_id = _analyses.add_analysis(
            connection,
            rows,
            searches,
            [file.id for file in inputs],
            project_id=project_id,
            method=method,
            fdr=settings.fdr,
            settings=settings.model_dump(mode="json"),
            software_version=__version__,
            simulated=any(row.simulated for row in (*inputs, limit, tags) if row),
            account=account.model_dump(mode="json"),
            actor=transaction.actor,
        )
    if account.accurate_mass is not None:
        _accuracy.add_accuracy(connection, analysis_id, rows.psms)
    if tags and tags.version:
        _tags.record_use(connection, analysis_id, tags.version.id)
    if set_id is not None:
        _analysis_filters.record_limit(connection, analysis_id, set_id)
    with progress.step("Summarising the analysis"):
        summarise(connection, analysis_id)
    transaction.audit("ran", f"analysis {analysis_id}, by {method}", project_id)
    return analysis_id


def _used(search: Row, plan: ScorePlan, of_filtered_file: bool) -> UsedSearch:
    return UsedSearch(
        search_id=search.id,
        file=search.file_name,
        run=search.run_name,
        engine=search.engine,
        score=plan.name,
        queries=search.query_count,
        joined=joined_count(search),
        of_filtered_file=of_filtered_file,
    )
