"""The peptide-by-run and protein-by-run abundance tables of a project's matchings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel, Field

from peptarium._errors import InputError
from peptarium._wording import count, listed, percent
from peptarium.methods import _abundance
from peptarium.methods.proteins._matched import group_tags
from peptarium.store._rows import Row
from peptarium.store.amt import _matchings
from peptarium.workflows._settings import Settings
from peptarium.workflows.analysis._settings import SMALLEST_FDR
from peptarium.workflows.matchings._proteins import remarks_on
from peptarium.workflows.matchings._tables import Table

Level = Literal["peptides", "proteins"]
Normalisation = Literal["none", "median"]
_TAG_COLUMNS = ["tag", "sequence", "peptidoform", "proteins"]
# Fewer shared tags say more about those peptides than about how much was loaded.
_FEW_SHARED = 20


class AbundanceSettings(Settings):
    matchings: tuple[int, ...] = Field(
        default=(), description="By default each run's newest, of the version last matched against"
    )
    fdr: float | None = Field(
        default=None, ge=SMALLEST_FDR, le=1, description="In each run; by default the strictest"
    )
    normalise: Normalisation = Field(
        default="none", description="`median` evens out the runs' median ratios"
    )


class RunColumn(BaseModel):
    matching: int
    run: str
    # Its heading in the tables.
    column: str
    tags: int
    # The worst accepted q-value.
    fdr: float | None
    # What its abundances were divided by.
    divisor: float = 1.0


class AbundanceCounts(BaseModel):
    database: str
    version: int
    fdr: float
    normalise: Normalisation
    runs: list[RunColumn]
    peptides: int
    protein_groups: int
    # Of the tags accepted in any run, at worst.
    union_fdr: float | None
    notes: list[str]
    simulated: bool

    @property
    def sentence(self) -> str:
        if self.union_fdr is None:
            return f"No run has a match at {percent(self.fdr)} FDR. Try a looser threshold."
        return (
            f"{count(self.peptides, 'peptide')} and {count(self.protein_groups, 'protein group')} "
            f"in {count(len(self.runs), 'run')}{' (simulated)' * self.simulated}. Each run is cut "
            f"at {percent(self.fdr)} FDR. Over the peptides of all runs together, chance "
            f"matches are up to {percent(self.union_fdr)}, since each run may add its own. Tags "
            "that are wrong in the database come on top."
        )

    @property
    def how_normalised(self) -> str:
        if self.normalise == "none":
            return "Abundances are as measured, and not normalised."
        return (
            "Each run is divided by one number, which best evens out the median ratios of the "
            "peptides that any two runs share."
        )


@dataclass(frozen=True)
class Abundance:
    counts: AbundanceCounts
    frames: dict[Level, pd.DataFrame]

    def table(self, level: Level) -> Table:
        name = f"{level}-by-run{'-normalised' * (self.counts.normalise != 'none')}"
        return Table(name, self.frames[level], self.counts.simulated)


def _chosen(made: Sequence[Row], wanted: Sequence[int], notes: list[str]) -> list[Row]:
    if not made:
        raise InputError("The project has no matching. Match its runs with `amt match` first.")
    by_id = {row.id: row for row in made}
    if unknown := set(wanted) - by_id.keys():
        raise InputError(
            f"The project has no matching {min(unknown)}. Use {listed(map(str, by_id))}."
        )
    if not wanted:
        alike = (row for row in reversed(made) if row.tag_version_id == made[0].tag_version_id)
        newest = {row.run_id: row for row in alike}
        if others := [row.run_name for row in made if row.run_id not in newest]:
            notes.append(f"Left out, as matched against other tags only: {listed(others)}.")
        return sorted(newest.values(), key=lambda row: row.run_name)
    chosen = [by_id[number] for number in dict.fromkeys(wanted)]
    if len({row.tag_version_id for row in chosen}) > 1:
        versions = listed(f"{row.database_name}@{row.version}" for row in chosen)
        raise InputError(
            f"These matchings used different tags: {versions}. Match the runs against one version."
        )
    if len({row.run_id for row in chosen}) < len(chosen):
        raise InputError("Two of these matchings are of one run. Choose one matching for each run.")
    return chosen


def _normalised(values: pd.DataFrame, runs: Sequence[RunColumn], notes: list[str]) -> pd.DataFrame:
    seen = values.notna()
    divisors, linked = _abundance.run_levels(values.to_numpy())
    measured = seen.any().to_numpy()
    if not linked[np.ix_(measured, measured)].all():
        raise InputError(
            "Some runs share no peptide with the others, so they cannot be normalised. Leave out "
            "those runs, or the normalisation."
        )
    shared = seen[seen.sum(axis=1) > 1].sum()
    for run, divisor in zip(runs, divisors, strict=True):
        run.divisor = float(divisor)
    if few := [run.run for run in runs if 0 < shared[run.column] < _FEW_SHARED]:
        notes.append(f"Normalised on fewer than {_FEW_SHARED} shared peptides: {listed(few)}.")
    return values.div(divisors)


def _by_protein(groups: pd.DataFrame, tags: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    table, rows_of = values.to_numpy(), tags.groupby("group").indices
    rolled = [_abundance.rolled_up(table[rows_of[group]]) for group in groups["group"]]
    return pd.DataFrame(rolled, columns=values.columns, dtype=float)


def _joined(described: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """The most abundant first."""
    table = pd.concat([described.assign(runs=values.count(axis=1)), values], axis=1)
    return table.take(np.argsort(-values.sum(axis=1), kind="stable")).reset_index(drop=True)


def load_abundance(
    connection: sa.Connection, project_id: int, settings: AbundanceSettings
) -> Abundance:
    """Proteins are grouped once, on all runs' tags. Only a group's own peptides measure it."""
    notes: list[str] = []
    chosen = _chosen(_matchings.list_matchings(connection, project_id), settings.matchings, notes)
    fdr = settings.fdr or min(row.fdr for row in chosen)
    runs, columns, named = [], {}, []
    accepted = _matchings.load_each_accepted(connection, chosen, fdr)
    for stored, matches in zip(chosen, accepted, strict=True):
        run = RunColumn(
            matching=stored.id,
            run=stored.run_name,
            column=f"abundance {stored.run_name}",
            tags=matches["tag"].nunique(),
            fdr=matches["q_value"].max() if len(matches) else None,
        )
        runs.append(run)
        columns[run.column] = _abundance.tag_abundance(matches)
        named.append(_abundance.one_tag_a_feature(matches)[_TAG_COLUMNS])
    groups, tags = group_tags(pd.concat(named).drop_duplicates("tag", ignore_index=True))
    values = pd.DataFrame(
        {name: tags["tag"].map(its) for name, its in columns.items()}, dtype=float
    )
    if unmeasured := [run.run for run in runs if run.tags and not values[run.column].count()]:
        notes.append(f"The features of {listed(unmeasured)} have no abundances.")
    if len(tags) and (empty := [run.run for run in runs if not run.tags]):
        notes.append(f"Nothing passes at {percent(fdr)} FDR in {listed(empty)}.")
    if own := [row.run_name for row in chosen if row.account["left_out_sources"]]:
        notes.append(
            f"{listed(own)} went into the database. A run is matched without its own "
            "observations, so a peptide that no other run identified is missing from its column."
        )
    if len({row.feature_origin for row in chosen}) > 1:
        notes.append(
            "These features come from different programs, whose abundances may be on different "
            "scales. Find all runs' features in one way before you compare them."
        )
    if settings.normalise == "median" and len(values):
        values = _normalised(values, runs, notes)
    tag_counts, fdrs = [run.tags for run in runs], [run.fdr or 0.0 for run in runs]
    counts = AbundanceCounts(
        database=chosen[0].database_name,
        version=chosen[0].version,
        fdr=fdr,
        normalise=settings.normalise,
        runs=runs,
        peptides=len(tags),
        protein_groups=len(groups),
        union_fdr=_abundance.union_fdr(tag_counts, fdrs, len(tags)),
        notes=notes + remarks_on(tags),
        simulated=any(row.simulated for row in chosen),
    )
    described = groups[["group", "proteins", "peptides", "own_peptides"]]
    proteins = _joined(described, _by_protein(groups, tags, values))
    return Abundance(counts, {"peptides": _joined(tags, values), "proteins": proteins})
