"""The runs of one analysis side by side: what they share, and what each further one adds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from peptarium._errors import InputError
from peptarium._wording import count, naturally
from peptarium.methods._reproducibility import Sightings, group_sightings
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store.analyses import _seen_by_search
from peptarium.store.analyses._cut import Cut
from peptarium.workflows._summary import Summary

Unit = Literal["run", "sample"]
Order = Literal["imported", "name", "fraction"]
LEVELS = {"peptides": "Peptides", "proteins": "Protein groups"}


class LevelReport(BaseModel):
    """Lists follow the order of the runs. By sample, read sample for run."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    total: int
    found: list[int]
    only_here: list[int]
    seen_in: list[int]
    """How many were seen in exactly 1, 2, ... runs."""
    saturation: list[int]
    """How many the first 1, 2, ... runs found."""
    mean_saturation: list[float]
    """The same, as the exact mean over all orders."""
    shared: list[list[int]]
    """By run and run, how many both found."""
    overlap: list[float | None]
    """By run, the mean share of its finds that another run has too."""
    mean_overlap: float | None
    overlap_sd: float | None
    """Over all ordered pairs of runs."""


class ReproducibilityReport(BaseModel):
    analysis: int
    fdr: float
    by: Unit
    order: Order
    names: list[str]
    peptides: LevelReport
    proteins: LevelReport
    notes: list[str]
    simulated: bool


def _level_report(seen: Sightings) -> LevelReport:
    known = seen.overlaps[~np.isnan(seen.overlaps)]
    return LevelReport(
        total=seen.total,
        found=seen.found.tolist(),
        only_here=seen.only_here.tolist(),
        seen_in=seen.seen_in.tolist(),
        saturation=seen.new.cumsum().tolist(),
        mean_saturation=seen.mean_saturation.tolist(),
        shared=seen.shared.tolist(),
        overlap=[
            float(np.nanmean(row)) if found and seen.size > 1 else None
            for row, found in zip(seen.overlaps, seen.found, strict=True)
        ],
        mean_overlap=float(known.mean()) if len(known) else None,
        overlap_sd=float(known.std(ddof=1)) if len(known) > 1 else None,
    )


@dataclass(frozen=True)
class Reproducibility:
    summary: Summary
    by: Unit
    order: Order
    names: list[str]
    levels: dict[str, Sightings]
    has_samples: bool
    has_fractions: bool
    notes: list[str]

    def report(self) -> ReproducibilityReport:
        return ReproducibilityReport(
            analysis=self.summary.analysis.id,
            fdr=self.summary.cut.fdr,
            by=self.by,
            order=self.order,
            names=self.names,
            peptides=_level_report(self.levels["peptides"]),
            proteins=_level_report(self.levels["proteins"]),
            notes=self.notes,
            simulated=self.summary.analysis.simulated,
        )


def _units(searches: Sequence[Row], by: Unit, order: Order) -> dict[int, str]:
    """By search, in order: the run or sample that it counts for."""
    named = [(s, s.run_name if by == "run" else s.sample) for s in searches]
    named = [(search, name) for search, name in named if name]
    if order != "imported":
        named.sort(key=lambda pair: naturally(pair[1]))
    if order == "fraction":
        named.sort(key=lambda pair: np.inf if pair[0].fraction is None else pair[0].fraction)
    return {search.search_id: name for search, name in named}


def _notes(summary: Summary, searches: Sequence[Row], by: Unit) -> list[str]:
    notes = list(filter(None, [summary.limitation, *summary.caveats()]))
    if by == "sample" and (left := {s.run_name for s in searches if not s.sample}):
        notes.append(f"Left out: {count(len(left), 'run')} without a sample.")
    if by == "run" and len({s.fraction for s in searches} - {None}) > 1:
        notes.append(
            "These runs are of different fractions. A low overlap between fractions means a good "
            "separation, not a poor repeat."
        )
    return notes


@remembered(most=8)
def _seen(
    connection: sa.Connection, cut: Cut, places: tuple[tuple[int, int], ...]
) -> dict[str, Sightings]:
    """By level. `places` pairs each search with the place of the run or sample that it is of."""
    place_of = pd.Series(dict(places))
    peptides = _seen_by_search.load_peptide_sightings(connection, cut).drop_duplicates()
    groups = group_sightings(_seen_by_search.load_group_links(connection, cut), peptides)

    def sightings(rows: pd.DataFrame, number: str) -> Sightings:
        rows = rows[rows["search_id"].isin(place_of.index)]
        finds = np.asarray(rows[number], dtype=np.int64)
        runs = np.asarray(rows["search_id"].map(place_of), dtype=np.int64)
        return Sightings.of(place_of.nunique(), finds, runs)

    return {
        "peptides": sightings(peptides, "peptide_number"),
        "proteins": sightings(groups, "group_number"),
    }


def load_reproducibility(
    connection: sa.Connection, summary: Summary, by: Unit = "run", order: Order = "imported"
) -> Reproducibility:
    searches = _seen_by_search.list_searches(connection, summary.analysis.id)
    if not (units := _units(searches, by, order)):
        raise InputError(
            f"No run of analysis {summary.analysis.id} has a sample. Give them one with "
            "`projects facts`, or compare by run."
        )
    places = {name: at for at, name in enumerate(dict.fromkeys(units.values()))}
    place_of = tuple((search_id, places[name]) for search_id, name in units.items())
    return Reproducibility(
        summary,
        by,
        order,
        list(places),
        _seen(connection, summary.cut, place_of),
        has_samples=any(search.sample for search in searches),
        has_fractions=any(search.fraction is not None for search in searches),
        notes=_notes(summary, searches, by),
    )
