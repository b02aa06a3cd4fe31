"""Comparing samples: pool, group and count, and remember the outcome."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium._wording import count, percent, round_up
from peptarium.methods.joint._pooling import Accepted, Tally, accept_jointly
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.analyses import _pooling
from peptarium.workflows.joint._pool import load_pool
from peptarium.workflows.joint._selection import Selection, some_of
from peptarium.workflows.joint._table import JointTable

_TELLING_DECOYS, _TELLING_EXCESS = 5, 3


class _Judged(NamedTuple):
    accepted: Accepted
    entries: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True)
class JointComparison:
    selection: Selection
    table: JointTable
    tallies: dict[str, Tally]
    protein_fdr_applied: bool
    notes: list[str]
    warnings: list[str]

    @property
    def reachable_fdr(self) -> float | None:
        """If nothing passes: the nearest round FDR at which something does."""
        psms = self.tallies["psms"]
        return None if psms.targets or psms.lowest_fdr is None else round_up(psms.lowest_fdr)


def _first_entries(groups: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    """By group: its first protein's description, and its length unless the files differ on it."""
    first = pd.Series([names[0] for names in groups["accessions"]], groups.index, dtype=object)
    known = entries.loc[entries["length"] > 0, ["accession", "length"]].drop_duplicates()
    lengths = known.drop_duplicates("accession", keep=False).set_index("accession")["length"]
    described = sorted(zip(entries["description"], entries["accession"], strict=True))
    descriptions = {accession: description for description, accession in described}
    return pd.DataFrame(
        {
            "description": first.map(lambda name: descriptions.get(name, "")).astype(object),
            "length": first.map(lengths).astype(float),
        }
    )


def _frame(searches: tuple[tuple[Stamp, int], ...]) -> pd.DataFrame:
    return pd.DataFrame([(its.id, at) for its, at in searches], columns=["analysis", "search"])


@remembered(most=4)
def _judge(
    connection: sa.Connection, searches: tuple[tuple[Stamp, int], ...], fdr: float
) -> _Judged:
    pool, warnings = load_pool(connection, _frame(searches))
    accepted = accept_jointly(pool, fdr)
    first = {names[0] for names in accepted.groups["accessions"]}
    entries = _pooling.load_entries(connection, pool.decoy_ratios.keys(), first)
    return _Judged(accepted, _first_entries(accepted.groups, entries), warnings)


@remembered(most=8)
def _tabulate(
    connection: sa.Connection,
    searches: tuple[tuple[Stamp, int], ...],
    fdr: float,
    columns: tuple[int, ...],
) -> tuple[JointTable, dict[str, Tally], bool, list[str]]:
    accepted, entries, warnings = _judge(connection, searches, fdr)
    table = JointTable.of(accepted, entries, _frame(searches).assign(column=columns))
    warnings = [*_limits(accepted, fdr), *warnings]
    return table, accepted.tallies, accepted.group_fdr_applies, warnings


def _limits(accepted: Accepted, fdr: float) -> Iterator[str]:
    psms, peptides, groups = accepted.tallies.values()
    wanted = percent(fdr)
    if not psms.targets:
        lowest = percent(round_up(psms.lowest_fdr or 1))
        yield f"No PSM passes at {wanted} FDR. The lowest FDR that they reach is {lowest}."
    elif not peptides.targets:
        yield f"Peptides cannot reach {wanted} FDR. Proteins are listed on their accepted PSMs."
    if groups.targets and not accepted.group_fdr_applies:
        yield (
            f"Protein groups cannot reach {wanted} FDR, so no protein-level cut was made: "
            f"{count(groups.targets, 'group')} beside {count(groups.decoys, 'decoy group')}. "
            "Doubt those that rest on one peptide."
        )


def _error_prone(selection: Selection, table: JointTable) -> Iterator[str]:
    columns = zip(selection.names, table.spectra, table.decoy_spectra, strict=True)
    if prone := [
        f"{name} ({decoys:,} beside {spectra:,})"
        for name, spectra, decoys in columns
        if decoys >= _TELLING_DECOYS and decoys > _TELLING_EXCESS * selection.fdr * spectra
    ]:
        yield (
            f"Far more decoy spectra pass than the pool's FDR suggests in {some_of(prone)}. "
            "Doubt low counts there."
        )


def compare_samples(connection: sa.Connection, selection: Selection) -> JointComparison:
    places = {
        (Stamp.of(use), search_id): place
        for place, column in enumerate(selection.columns)
        for use in column.uses
        for search_id in use.search_ids
    }
    searches = tuple(sorted(places))
    columns = tuple(map(places.__getitem__, searches))
    table, tallies, applied, warnings = _tabulate(connection, searches, selection.fdr, columns)
    notes = list(selection.notes())
    if unknown := int(table.groups["length"].isna().sum()):
        notes.append(
            f"No NSAF for {count(unknown, 'group')}: no file gives the protein's length, or two "
            "differ. The others' factors add up to 1 without them."
        )
    warnings = [*selection.warnings(), *_error_prone(selection, table), *warnings]
    return JointComparison(selection, table, tallies, applied, notes, warnings)
