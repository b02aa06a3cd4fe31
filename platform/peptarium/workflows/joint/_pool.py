"""Loading the targets and decoys of several analyses as one pool, where that is sound."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods._protein_index import locate_peptides
from peptarium.methods._swaps import Swaps
from peptarium.methods.joint._pooling import Pool
from peptarium.store._rows import Row
from peptarium.store.analyses import _pooling
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._swap_choice import swaps_of
from peptarium.workflows.comparing._comparison import attributed, unlike
from peptarium.workflows.joint._selection import some_of

_PEPTIDE = ["sequence", "is_decoy"]


class _Source(NamedTuple):
    id: int
    account: AnalysisAccount
    settings: AnalysisSettings
    databases: frozenset[int]

    @classmethod
    def of(cls, analysis: Row) -> "_Source":
        account = AnalysisAccount.model_validate(analysis.account)
        settings = AnalysisSettings.model_validate(analysis.settings)
        return cls(analysis.id, account, settings, frozenset(analysis.databases or ()))


def _common_swaps(connection: sa.Connection, sources: Sequence[_Source]) -> Swaps:
    """None unless all agree: one analysis that can tell two peptides apart is enough."""
    rows = _pooling.list_tolerances(connection, [source.id for source in sources])
    swaps = {
        swaps_of([r for r in rows if r.analysis_id == its.id], its.account.is_preset, its.settings)
        for its in sources
    }
    return swaps.pop() if len(swaps) == 1 else Swaps()


def _twin_finder(sources: Sequence[_Source]) -> Callable[[str], str]:
    kinds = list(map(DecoyMarks, dict.fromkeys(its.settings.decoy_pattern for its in sources)))

    def twin_of(accession: str) -> str:
        return min((marks.twin_of(accession) for marks in kinds), key=len)

    return twin_of if kinds[1:] else kinds[0].twin_of


def _pooled(psms: pd.DataFrame, lists: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The PSMs with `peptide`, and those peptides with every protein that any analysis gives."""
    lists = lists.assign(kind=lists.groupby(_PEPTIDE, sort=False).ngroup())
    kinds = lists[["peptide_id", "is_decoy", "kind"]].drop_duplicates()
    # An analysis's own order settles ties among its peptides.
    psms = psms.merge(kinds).sort_values(["analysis", "peptide_number"], ignore_index=True)
    psms["peptide"], used = pd.factorize(psms["kind"])
    proteins: dict[int, tuple[str, ...]] = {}
    for kind, names in zip(lists["kind"].tolist(), lists["proteins"].tolist(), strict=True):
        proteins[kind] = tuple(sorted({*proteins[kind], *names})) if kind in proteins else names
    peptides = lists.drop_duplicates("kind").set_index("kind").loc[used, _PEPTIDE]
    named = pd.Series([proteins[kind] for kind in used.tolist()], dtype=object)
    return (
        psms[["analysis", "search", "score", "peptide"]],
        peptides.reset_index(drop=True).assign(proteins=named),
    )


def _accessions(peptides: pd.DataFrame) -> tuple[set[str], set[str]]:
    """Those of targets and of decoys."""
    targets, decoys = (
        {
            name
            for names in set(peptides["proteins"][peptides["is_decoy"] == kind])
            for name in names
        }
        for kind in (False, True)
    )
    if both := sorted(targets & decoys):
        raise InputError(
            f"These analyses disagree on which proteins are decoys, such as {some_of(both)}. "
            "Analyse the runs again with the same --decoy-pattern."
        )
    return targets, decoys


def _across_databases(peptides: pd.DataFrame, entries: pd.DataFrame, decoys: set[str]) -> pd.Series:
    """Each peptide's proteins, with those of its kind that hold it in another analysis's FASTA.

    Otherwise a protein that two files name differently would be two groups, each in one sample.
    """
    entries = entries[entries["length"] > 0].drop_duplicates(["accession", "sequence"])
    entries = entries.drop_duplicates("accession", keep=False)
    found = locate_peptides(peptides["sequence"], entries["sequence"])
    proteins, is_decoy = peptides["proteins"].tolist(), peptides["is_decoy"].tolist()
    accessions = entries["accession"].loc[found["protein_id"]].tolist()
    for at, accession in zip(found["peptide_id"].tolist(), accessions, strict=True):
        if accession not in proteins[at] and is_decoy[at] == (accession in decoys):
            proteins[at] = (*proteins[at], accession)
    return pd.Series(proteins, dtype=object)


def _warnings(sources: Sequence[_Source], peptides: pd.DataFrame) -> Iterator[str]:
    yield from unlike(
        {
            "FASTA files": [its.databases for its in sources],
            "filtered sets": [its.account.filter and its.account.filter.set_id for its in sources],
        }
    )
    if limited := [str(its.id) for its in sources if its.account.filter]:
        yield (
            f"Limited to a filtered set: analysis {some_of(limited)}. The spectra that it removed "
            "are in no count."
        )
    if len(ratios := {its.account.decoy_ratio for its in sources}) > 1:
        yield (
            f"These analyses have from {min(ratios):.3g} to {max(ratios):.3g} decoys per target. "
            "The fewest is taken for all, which overstates the FDR."
        )
    if len(both := np.unique(peptides["sequence"][peptides["sequence"].duplicated()])):
        yield (
            f"A decoy in one analysis and a target in another: {some_of(both.tolist())}. Each hit "
            "stays what it was in its own analysis."
        )
    yield from attributed({its.id: its.account.warnings for its in sources})


def load_pool(connection: sa.Connection, searches: pd.DataFrame) -> tuple[Pool, list[str]]:
    """Of each pair of `analysis` and `search`; with warnings."""
    ids = sorted(set(searches["analysis"].tolist()))
    sources = list(map(_Source.of, _pooling.load_analyses(connection, ids)))
    if bare := [str(its.id) for its in sources if not its.account.decoy_ratio]:
        raise InputError(
            f"No joint FDR can be estimated: there are no decoys in analysis {some_of(bare)}. "
            "Leave those runs out, or search them again with decoys."
        )
    psms = _pooling.load_psms(connection, searches)
    lists = _pooling.load_protein_lists(connection, ids, psms["peptide_id"].unique().tolist())
    psms, peptides = _pooled(psms, lists)
    targets, decoys = _accessions(peptides)
    if len({its.databases for its in sources}) > 1:
        entries = _pooling.load_entries(connection, ids, targets | decoys, with_sequences=True)
        peptides["proteins"] = _across_databases(peptides, entries, decoys)
    pool = Pool(
        psms,
        peptides,
        decoy_ratios={its.id: its.account.decoy_ratio for its in sources},
        twin_of=_twin_finder(sources),
        swaps=_common_swaps(connection, sources),
        plus_one=any(its.settings.plus_one for its in sources),
        seed=sources[0].settings.seed,
    )
    return pool, list(_warnings(sources, peptides))
