"""The table of protein groups by columns, with the sightings that overlaps are counted on."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods._reproducibility import Sightings, group_sightings
from peptarium.methods.joint._counting import count_spectra
from peptarium.methods.joint._patterns import Intersection, clustered, intersections
from peptarium.methods.joint._pooling import Accepted

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Measure = Literal["spectra", "unique_spectra", "distributed_spectra", "nsaf", "dnsaf"]
MEASURES: dict[Measure, str] = {
    "spectra": "Spectra",
    "unique_spectra": "Unique spectra",
    "distributed_spectra": "Distributed spectra",
    "nsaf": "NSAF",
    "dnsaf": "dNSAF",
}
FACTORS = ("nsaf", "dnsaf")
SORTABLE = ("number", "protein", "length", "q_value", "peptides", "seen_in", "spectra")

Rows = NDArray[np.intp]


class HeatMap(NamedTuple):
    """`logs` are the log10 of the values of these rows and columns, and NaN for 0."""

    rows: list[int]
    columns: list[int]
    logs: NDArray[np.float64]


@dataclass(frozen=True)
class JointTable:
    # Most spectra first: number, proteins, description, length, q_value, peptides,
    # unique_peptides, seen_in, spectra
    groups: pd.DataFrame
    # Each by row and column.
    cells: dict[Measure, "csr_array"]
    # By row and column: whether the group is seen there.
    is_seen: "csr_array"
    # Of peptides and of proteins.
    levels: dict[str, Sightings]
    # By column: the spectra that count, each once.
    spectra: list[int]
    decoy_spectra: list[int]

    @classmethod
    def of(cls, accepted: Accepted, entries: pd.DataFrame, searches: pd.DataFrame) -> Self:
        """`entries` has `description` and `length` by group, and `searches` each one's `column`."""
        # Here, so that servers and workers start without SciPy.
        from scipy.sparse import csr_array

        size, links = int(searches["column"].max()) + 1, accepted.links
        by_column = accepted.counts.merge(searches).groupby(["peptide_number", "column"])
        counts = by_column["spectra"].sum().reset_index()
        cells = count_spectra(counts, links, entries["length"])
        found = group_sightings(links, counts)

        def sightings(rows: pd.DataFrame, number: str) -> Sightings:
            return Sightings.of(size, *(rows[key].to_numpy(np.int64) for key in (number, "column")))

        tallied = {
            "peptides": links.groupby("group_number").size(),
            "unique_peptides": links.groupby("group_number")["is_own"].sum(),
            "seen_in": found.groupby("group_number")["column"].nunique(),
            "spectra": cells.groupby("group_number")["spectra"].sum(),
        }
        groups = entries.assign(
            proteins=accepted.groups["accessions"],
            q_value=accepted.groups["q_value"],
            **{k: v.reindex(entries.index, fill_value=0) for k, v in tallied.items()},
        ).sort_values("spectra", ascending=False, kind="stable")
        places = groups.index.get_indexer(pd.Index(cells["group_number"])), cells["column"]
        seen = groups.index.get_indexer(pd.Index(found["group_number"])), found["column"]
        return cls(
            groups.reset_index(drop=True).assign(number=np.arange(1, len(groups) + 1)),
            {name: csr_array((cells[name], places), (len(groups), size)) for name in MEASURES},
            csr_array((np.ones(len(found), bool), seen), (len(groups), size)),
            {
                "peptides": sightings(counts, "peptide_number"),
                "proteins": sightings(found, "group_number"),
            },
            np.bincount(counts["column"], counts["spectra"], size).astype(int).tolist(),
            np.bincount(accepted.decoys.merge(searches)["column"], minlength=size).tolist(),
        )

    @cached_property
    def intersections(self) -> dict[str, list[Intersection]]:
        return {level: intersections(seen) for level, seen in self.levels.items()}

    @cached_property
    def _texts(self) -> list[str]:
        named = zip(self.groups["proteins"], self.groups["description"], strict=True)
        return [" ".join([*proteins, description]).casefold() for proteins, description in named]

    def values(
        self, measure: Measure, rows: Rows, columns: slice = slice(None)
    ) -> NDArray[np.float64]:
        """NaN where a group has no length and so no factor."""
        values: NDArray[np.float64] = self.cells[measure][:, columns][rows].toarray()
        if measure in FACTORS:
            values = values.astype(np.float64)
            values[self.groups["length"].isna().to_numpy()[rows]] = np.nan
        return values

    def matching(self, text: str) -> Rows:
        """The groups with this in an accession or the description."""
        wanted = text.casefold()
        return np.flatnonzero([wanted in its for its in self._texts])

    def seen_just_in(self, rows: Rows, places: Collection[int]) -> Rows:
        """Those that are seen in all of these columns, and in no other."""
        inside = self.is_seen[:, sorted(places)].sum(axis=1)[rows]
        everywhere = self.groups["seen_in"].to_numpy()[rows]
        kept: Rows = rows[(inside == len(places)) & (everywhere == len(places))]
        return kept

    def ordered(self, rows: Rows, by: str | int, descending: bool, measure: Measure) -> Rows:
        """By a field of SORTABLE, or by the measure in the column at this place."""
        keys: pd.Series
        if isinstance(by, int):
            keys = pd.Series(self.values(measure, rows, slice(by, by + 1))[:, 0], rows)
        elif by == "protein":
            keys = self.groups["proteins"].take(rows).str[0]
        else:
            keys = self.groups[by].take(rows)
        return keys.sort_values(ascending=not descending, kind="stable").index.to_numpy()

    def heat_map(self, rows: Rows, measure: Measure, most: int) -> HeatMap | None:
        """Of the first of `rows` that have the measure. For clustering, 0 is half the least."""
        rows = rows[self.cells[measure].sum(axis=1)[rows] > 0][:most]
        if not len(rows):
            return None
        values = self.values(measure, rows)
        logs = np.log10(np.where(values > 0, values, np.nan))
        filled = np.nan_to_num(logs, nan=np.nanmin(logs) - np.log10(2))
        down, across = clustered(filled), clustered(filled.T)
        return HeatMap(rows[down].tolist(), across, logs[np.ix_(down, across)])
