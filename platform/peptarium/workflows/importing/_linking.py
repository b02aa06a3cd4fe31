"""Which run a search belongs to.

The run that a results file names is tried first. Files get renamed, so if that run is missing or
does not fit, so are the project's runs that have the same precursors.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

import pandas as pd
import sqlalchemy as sa

from peptarium.formats._naming import run_name
from peptarium.methods._joining import (
    as_names,
    has_varied_precursors,
    join_to_spectra,
    share_precursors,
    telling_precursors,
)
from peptarium.store._rows import Row
from peptarium.store.amt import _features
from peptarium.store.imported import _projects, _searches, _spectra
from peptarium.workflows.importing._links import Link

_PROBE_COUNT = 100
# A scan that was searched at two charges can be in both.
_MOST_IN_BOTH_HALVES = 0.1
_NAMESAKE_NUMBER = re.compile(r" \(\d+\)$")
# A run without spectra gives up such a name for that of a later search.
_POOR_NAME = re.compile(r"decoy|^(percolator|mokapot|comet|tide-search)$", re.IGNORECASE)
_HALF_OF_A_PAIR = re.compile(
    r"(?<![a-z])(targets?|decoys?|forward|reversed?|[dp]out)(?![a-z])|[\W_]"
)


def spread_sample(frame: pd.DataFrame) -> pd.DataFrame:
    known = telling_precursors(frame).dropna().to_frame()
    return known.iloc[:: max(len(known) // _PROBE_COUNT, 1)]


def runs_called(connection: sa.Connection, project_id: int, name: str) -> list[Row]:
    """The runs with this name, or with a spectrum file of this name."""
    by_file = {
        file.run_id
        for file in _projects.list_files(connection, project_id)
        if run_name(file.name).casefold() == name.casefold()
    }
    runs = _projects.list_runs(connection, project_id)
    return [run for run in runs if run.id in by_file or run.name.casefold() == name.casefold()]


def _links(connection: sa.Connection, queries: pd.DataFrame, runs: Iterable[int]) -> Iterator[Link]:
    for run_id in runs:
        yield Link.to_spectra(run_id, queries, _spectra.load_names(connection, run_id))


def _only_fit(links: Iterable[Link]) -> Link | None:
    fitting = [link for link in links if link.share >= 0.5]
    return fitting[0] if len(fitting) == 1 else None


def link_search(
    connection: sa.Connection,
    project_id: int,
    name: str,
    queries: pd.DataFrame,
    file_and_engine: tuple[int, str] | None = None,
) -> Link:
    named = runs_called(connection, project_id, name)
    links = list(_links(connection, queries, (run.id for run in named if run.ms2_count)))
    if link := _only_fit(links):
        return link
    if has_varied_precursors(telling_precursors(queries)):
        near = _spectra.runs_near(connection, project_id, spread_sample(queries))
        tried = {link.run_id for link in links}
        if link := _only_fit(
            _links(connection, queries, (run for run in near if run not in tried))
        ):
            return link
    if len(links) == 1:
        return links[0]
    searches = [s for s in _projects.list_searches(connection, project_id) if not s.has_spectra]
    # What one file calls two runs of one engine are two runs, however alike.
    apart = {s.run_id for s in searches if (s.imported_file_id, s.engine) == file_and_engine}
    others = [search for search in searches if search.run_id not in apart]
    same = _search_of_same_scans(connection, project_id, queries, others, {run.id for run in named})
    if same is None:
        # Percolator puts a spectrum in the targets' file or the decoys', so only names pair them.
        twins = {s.run_id: s for s in searches if _are_twins(name, s.run_name)}
        if not twins and file_and_engine:
            twins = _twins_by_file(connection, name, queries, others, *file_and_engine)
        same = twins.popitem()[1] if len(twins) == 1 else None
    if same is None:
        # A run that has neither spectra nor results came with its features.
        taken = {search.run_id for search in searches}
        bare = [r.id for r in named if not (r.ms1_count or r.ms2_count or r.id in taken)]
        return Link(bare[0] if bare else _projects.add_run(connection, project_id, name))
    if not named and _POOR_NAME.search(same.run_name) and not _POOR_NAME.search(name):
        _projects.update_run(connection, same.run_id, name=name)
    return Link(same.run_id)


def _search_of_same_scans(
    connection: sa.Connection,
    project_id: int,
    queries: pd.DataFrame,
    searches: Sequence[Row],
    named_runs: Collection[int],
) -> Row | None:
    for search in (search for search in searches if search.run_id in named_runs):
        # Different samples can have one name, so the searches must have precursors in common.
        others = _searches.load_queries(connection, search.id)
        if _share_precursors(queries, others) or _shared_scans(queries, others) >= 0.1:
            return search
    if searches and has_varied_precursors(telling_precursors(queries)):
        for search in _unjoined_near(connection, project_id, queries, searches):
            if _shared_scans(queries, _searches.load_queries(connection, search.id)) >= 0.5:
                return search
    return None


def _twins_by_file(
    connection: sa.Connection,
    name: str,
    queries: pd.DataFrame,
    searches: Sequence[Row],
    file_id: int,
    engine: str,
) -> dict[int, Row]:
    """By run, the unpaired searches that may be this one's other half, where both call their run
    alike. Crux names every sample's files the same, but only true halves have no scans in common.
    """
    file_name = _projects.find_file(connection, file_id).name
    of_engine = [search for search in searches if search.engine == engine]
    sizes = Counter(search.run_id for search in of_engine)
    scans = queries["scan_number"].dropna()
    twins = {}
    for search in of_engine:
        is_namesake = _NAMESAKE_NUMBER.sub("", search.run_name) == name
        if is_namesake and sizes[search.run_id] == 1 and _are_twins(file_name, search.file_name):
            theirs = _searches.load_queries(connection, search.id)["scan_number"].dropna()
            if scans.isin(theirs).sum() <= _MOST_IN_BOTH_HALVES * min(len(scans), len(theirs)):
                twins[search.run_id] = search
    return twins


def _are_twins(first: str, second: str) -> bool:
    """Whether the names are those of one run's target and decoy results."""
    names = [name.casefold() for name in (first, second)]
    halves = {bool(re.search("decoy|reverse|dout", name)) for name in names}
    return len(halves) == 2 and len({_HALF_OF_A_PAIR.sub("", name) for name in names}) == 1


def _share_precursors(queries: pd.DataFrame, others: pd.DataFrame) -> bool:
    return share_precursors(telling_precursors(queries), telling_precursors(others))


def _unjoined_near(
    connection: sa.Connection,
    project_id: int,
    precursors: pd.DataFrame,
    searches: Iterable[Row],
) -> list[Row]:
    """Those of `searches` that may be of these precursors: near them, or without any."""
    near = _searches.unjoined_searches_near(connection, project_id, spread_sample(precursors))
    return [row for row in searches if row.id in near or "lacks_precursors" in row.join_report]


def _shared_scans(queries: pd.DataFrame, others: pd.DataFrame) -> float:
    """The share of the smaller search's scans that both searches have."""
    joined = join_to_spectra(queries, as_names(others))["spectrum"] >= 0
    return float(joined.sum() / min(len(queries), len(others)))


def link_waiting_searches(connection: sa.Connection, project_id: int, run_id: int) -> set[int]:
    """Join the searches that came before this run's spectra. Returns their ids."""
    searches = _projects.list_searches(connection, project_id)
    if not searches:
        return set()
    names = _spectra.load_names(connection, run_id)
    near_runs = {s.run_id for s in _unjoined_near(connection, project_id, names, searches)}
    linked = set()
    for search in searches:
        if search.run_id not in (run_id, *near_runs):
            continue
        queries = _searches.load_queries(connection, search.id)
        joined_before = queries["spectrum_id"].notna()
        link = Link.to_spectra(run_id, queries, names)
        if search.run_id == run_id:
            # Analyses rest on the joins made so far, so those must all stand.
            after = link.applied_to(queries)["spectrum_id"]
            stand = (after == queries["spectrum_id"])[joined_before].all()
            fits = stand and not joined_before.all()
        else:
            varied = has_varied_precursors(telling_precursors(queries))
            fits = link.share >= 0.5 and varied and not joined_before.any()
        if fits:
            earlier = {key: its for key, its in search.join_report.items() if key == "times"}
            _searches.rejoin_search(
                connection,
                search.id,
                link.applied_to(queries),
                run_id=run_id,
                join_report=earlier | link.report(queries),
            )
            _projects.hand_on_facts(connection, search.run_id, run_id)
            _features.hand_on_sets(connection, search.run_id, run_id)
            _projects.drop_run_if_unused(connection, search.run_id)
            linked.add(search.id)
    return linked
