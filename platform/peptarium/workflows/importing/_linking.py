"""Which run a search belongs to, and which spectrum each of its queries is.

The run that a results file names is tried first. Files get renamed, so if that run is missing or
does not fit, so are the project's runs that have the same precursors.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.formats._naming import run_name
from peptarium.methods._joining import (
    Outcome,
    as_names,
    has_varied_precursors,
    join_to_spectra,
    share_precursors,
)
from peptarium.store import _projects, _searches, _spectra

EXAMPLE_COUNT = 3
_PROBE_COUNT = 100


@dataclass(frozen=True)
class Link:
    """`joined` is None while the run has no spectra."""

    run_id: int
    joined: pd.DataFrame | None = None

    @property
    def share(self) -> float:
        return 0.0 if self.joined is None else float((self.joined["spectrum"] >= 0).mean())

    def applied_to(self, queries: pd.DataFrame) -> pd.DataFrame:
        if self.joined is None:
            return queries
        spectrum = self.joined["spectrum"]
        return queries.assign(spectrum_id=spectrum.where(spectrum >= 0))

    def report(self, queries: pd.DataFrame) -> dict[str, Any]:
        if self.joined is None:
            return {}
        outcomes = self.joined["outcome"]
        failed = queries[self.joined["spectrum"] < 0].groupby(outcomes)
        return {
            "counts": {str(outcome): int(n) for outcome, n in outcomes.value_counts().items()},
            "examples": {
                str(outcome): [
                    f"{label} (m/z {mz:.4f})" if pd.notna(mz) else label
                    for label, mz in zip(labels_of(some), some["precursor_mz"], strict=True)
                ]
                for outcome, rows in failed
                for some in [rows.head(EXAMPLE_COUNT)]
            },
        }


def labels_of(spectra: pd.DataFrame) -> pd.Series:
    """What to call each spectrum or query: its native id, else its title, scan or position."""
    labels = spectra["native_id"].astype(object).fillna(spectra["title"])
    for column, word in (("scan_number", "scan"), ("index", "index"), ("position", "index")):
        if column in spectra and labels.isna().any():
            numbers = spectra[column].dropna()
            labels = labels.fillna(numbers.map(lambda n, word=word: f"{word}={int(n)}"))
    return labels.fillna("unnamed")


def joined_count(search: _projects.Row) -> int | None:
    """How many of the search's queries have their spectrum; None while the run has no spectra."""
    if not (report := search.join_report):
        return None
    return int(
        search.query_count - sum(report["counts"][failure] for failure in report["examples"])
    )


def describe_failures(search: _projects.Row) -> str | None:
    counts, examples = search.join_report.get("counts", {}), search.join_report.get("examples", {})
    if not examples:
        return None
    meanings = {
        Outcome.AMBIGUOUS: "fit several spectra",
        Outcome.PRECURSOR_DIFFERS: "name a spectrum with another precursor m/z",
        Outcome.UNCONFIRMED: "cannot be confirmed by precursor m/z",
        Outcome.NOT_FOUND: "name no spectrum of the run",
    }
    details = "; ".join(
        f"{counts[outcome]:,} {meanings[Outcome(outcome)]}, such as {', '.join(some)}"
        for outcome, some in examples.items()
    )
    return (
        f"{search.file_name}: {search.query_count - joined_count(search):,} of "
        f"{search.query_count:,} queries with hits are not joined to a spectrum of run "
        f"{search.run_name}, and analyses leave them out: {details}. "
        "Import the spectrum file that the engine searched."
    )


def spread_sample(frame: pd.DataFrame) -> pd.DataFrame:
    known = frame.dropna(subset="precursor_mz")
    return known.iloc[:: max(len(known) // _PROBE_COUNT, 1)]


def runs_called(connection: sa.Connection, project_id: int, name: str) -> list[_projects.Row]:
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
        yield Link(run_id, join_to_spectra(queries, _spectra.load_names(connection, run_id)))


def _only_fit(links: Iterable[Link]) -> Link | None:
    fitting = [link for link in links if link.share >= 0.5]
    return fitting[0] if len(fitting) == 1 else None


def link_search(
    connection: sa.Connection, project_id: int, name: str, queries: pd.DataFrame
) -> Link:
    named = runs_called(connection, project_id, name)
    links = list(_links(connection, queries, (run.id for run in named if run.ms2_count)))
    if link := _only_fit(links):
        return link
    identifiable = has_varied_precursors(queries["precursor_mz"])
    if identifiable:
        near = _spectra.runs_near(connection, project_id, spread_sample(queries))
        if link := _only_fit(_links(connection, queries, near)):
            return link
    if len(links) == 1:
        return links[0]
    bare = {run.id for run in named if not run.ms2_count}
    for search in _projects.list_searches(connection, project_id) if bare else ():
        # Different samples can have one name, so the searches must have precursors in common.
        if search.run_id in bare:
            others = _searches.load_queries(connection, search.id)
            if share_precursors(queries["precursor_mz"], others["precursor_mz"]) or (
                _shared_scans(queries, others) >= 0.1
            ):
                return Link(search.run_id)
    if identifiable and (run_id := _run_with_same_queries(connection, project_id, queries)):
        return Link(run_id)
    return Link(_projects.add_run(connection, project_id, name))


def _unjoined_near(
    connection: sa.Connection, project_id: int, precursors: pd.DataFrame
) -> list[_projects.Row]:
    near = _searches.unjoined_searches_near(connection, project_id, spread_sample(precursors))
    return [row for row in _projects.list_searches(connection, project_id) if row.id in near]


def _run_with_same_queries(
    connection: sa.Connection, project_id: int, queries: pd.DataFrame
) -> int | None:
    """A run without spectra, under another name, whose search saw the same precursors."""
    for search in _unjoined_near(connection, project_id, queries):
        if search.has_spectra:
            continue
        if _shared_scans(queries, _searches.load_queries(connection, search.id)) >= 0.5:
            return int(search.run_id)
    return None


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
    near_runs = {search.run_id for search in _unjoined_near(connection, project_id, names)}
    linked = set()
    for search in searches:
        if search.run_id not in (run_id, *near_runs):
            continue
        queries = _searches.load_queries(connection, search.id)
        joined_before = queries["spectrum_id"].notna()
        link = Link(run_id, join_to_spectra(queries, names))
        if search.run_id == run_id:
            # Analyses rest on the joins made so far, so those must all stand.
            after = link.applied_to(queries)["spectrum_id"]
            stand = (after == queries["spectrum_id"])[joined_before].all()
            fits = stand and not joined_before.all()
        else:
            varied = has_varied_precursors(queries["precursor_mz"])
            fits = link.share >= 0.5 and varied and not joined_before.any()
        if fits:
            _searches.rejoin_search(
                connection,
                search.id,
                link.applied_to(queries),
                run_id=run_id,
                join_report=link.report(queries),
            )
            _projects.hand_on_facts(connection, search.run_id, run_id)
            _projects.drop_run_if_unused(connection, search.run_id)
            linked.add(search.id)
    return linked
