"""Which run a search belongs to, and which spectrum each of its queries is.

The run that a results file names is tried first. Files get renamed, so if that run is missing or
does not fit, so are the project's runs that have the same precursors.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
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
    telling_precursors,
)
from peptarium.methods._precursors import numbers_of
from peptarium.methods._times import factor_between, plausible_factor, range_of
from peptarium.store import _projects, _searches, _spectra

EXAMPLE_COUNT = 3
_PROBE_COUNT = 100
# A run without spectra gives up such a name for that of a later search.
_POOR_NAME = re.compile(r"decoy|^(percolator|mokapot|comet|tide-search)$", re.IGNORECASE)
_HALF_OF_A_PAIR = re.compile(
    r"(?<![a-z])(targets?|decoys?|forward|reversed?|[dp]out)(?![a-z])|[\W_]"
)


@dataclass(frozen=True)
class Link:
    """`joined` is None while the run has no spectra."""

    run_id: int
    joined: pd.DataFrame | None = None
    # What turns the queries' times into those of their spectra, where both have times.
    time_factor: float | None = None

    @classmethod
    def to_spectra(cls, run_id: int, queries: pd.DataFrame, names: pd.DataFrame) -> "Link":
        joined = join_to_spectra(queries, names)
        # The stored spectrum comes before what further files call it, and its time is shown.
        stored = names.drop_duplicates("spectrum").set_index("spectrum")["retention_seconds"]
        seconds = joined["spectrum"].map(stored).to_numpy(dtype=float)
        return cls(
            run_id, joined, factor_between(numbers_of(queries, "retention_seconds"), seconds)
        )

    @property
    def share(self) -> float:
        return 0.0 if self.joined is None else float((self.joined["spectrum"] >= 0).mean())

    def _factor(self, queries: pd.DataFrame) -> float | None:
        written = numbers_of(queries, "retention_seconds")
        return self.time_factor or plausible_factor(*range_of(written))

    def applied_to(self, queries: pd.DataFrame) -> pd.DataFrame:
        """With each query's `spectrum_id`, and its time in seconds."""
        times, factor = queries["retention_seconds"].astype(float), self._factor(queries)
        if factor is None:
            # An impossible time is not shown, but is kept where nothing else names the spectrum.
            times = times.where(
                queries[["native_id", "title", "scan_number", "index"]].isna().all(axis=1)
            )
        queries = queries.assign(retention_seconds=times * (factor or 1))
        if self.joined is None:
            return queries
        spectrum = self.joined["spectrum"]
        return queries.assign(spectrum_id=spectrum.where(spectrum >= 0))

    def report(self, queries: pd.DataFrame) -> dict[str, Any]:
        report: dict[str, Any] = {}
        if (factor := self._factor(queries)) != 1:
            report["times"] = {"factor": factor, "by_spectra": self.time_factor is not None}
        if self.joined is None:
            lacks_precursors = queries["precursor_mz"].isna().all()
            return report | ({"lacks_precursors": True} if lacks_precursors else {})
        if moved := int(self.joined["moved"].sum()):
            report["moved"] = moved
        outcomes = self.joined["outcome"]
        failed = queries[self.joined["spectrum"] < 0].groupby(outcomes)
        return report | {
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
    if "counts" not in (report := search.join_report):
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
    known = telling_precursors(frame).dropna().to_frame()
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
        same = twins.popitem()[1] if len(twins) == 1 else None
    if same is None:
        return Link(_projects.add_run(connection, project_id, name))
    if not named and _POOR_NAME.search(same.run_name) and not _POOR_NAME.search(name):
        _projects.update_run(connection, same.run_id, name=name)
    return Link(same.run_id)


def _search_of_same_scans(
    connection: sa.Connection,
    project_id: int,
    queries: pd.DataFrame,
    searches: Sequence[_projects.Row],
    named_runs: Collection[int],
) -> _projects.Row | None:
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
    searches: Iterable[_projects.Row],
) -> list[_projects.Row]:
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
            _projects.drop_run_if_unused(connection, search.run_id)
            linked.add(search.id)
    return linked
