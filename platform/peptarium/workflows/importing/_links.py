"""A search's queries joined to one run's spectra, and the account of those that did not join."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from peptarium.methods._joining import (
    Outcome,
    join_to_spectra,
)
from peptarium.methods._precursors import numbers_of
from peptarium.methods._times import factor_between, plausible_factor, range_of
from peptarium.store._rows import Row

EXAMPLE_COUNT = 3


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


def joined_count(search: Row) -> int | None:
    """How many of the search's queries have their spectrum; None while the run has no spectra."""
    if "counts" not in (report := search.join_report):
        return None
    return int(
        search.query_count - sum(report["counts"][failure] for failure in report["examples"])
    )


def describe_failures(search: Row) -> str | None:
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
