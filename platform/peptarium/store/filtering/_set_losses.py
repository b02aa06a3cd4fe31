"""The accepted results of an analysis that rest on spectra which a chain of filters removes."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, read_columns
from peptarium.store._hit_frames import QUERY_KEY, queries_of, searches_of
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, peptide, spectrum
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.filtering._filter_tables import filtered_spectrum
from peptarium.store.filtering._set_listings import SetCut

_psm, _peptide = analysis_psm.c, analysis_peptide.c


class PeptideLoss(NamedTuple):
    """`spectrum_id` and `removed_by` are of its best PSM that is removed."""

    number: int
    sequence: str
    proteins: list[str]
    accepted: bool
    psms: int
    psms_lost: int
    lost_entirely: bool
    spectrum_id: int
    removed_by: int


def _judged(chain: Sequence[SetCut], run_ids: Collection[int]) -> sa.Select[Any]:
    """Each spectrum of these runs that the chain has read, and the set that removes it, if any."""
    removed = sa.or_(*(sa.and_(link.is_member, ~link.is_kept) for link in chain))
    spectrum_id = filtered_spectrum.c.spectrum_id
    remover = sa.func.min(filtered_spectrum.c.filtered_set_id).filter(removed)
    return (
        sa.select(spectrum_id, remover.label("removed_by"))
        .select_from(filtered_spectrum.join(spectrum).join(imported_file))
        .where(sa.or_(*(link.is_member for link in chain)), among(imported_file.c.run_id, run_ids))
        .group_by(spectrum_id)
    )


def load_support(
    connection: sa.Connection, cut: Cut, chain: Sequence[SetCut], run_ids: Collection[int]
) -> pd.DataFrame:
    """The PSMs, best first, on which a target peptide is accepted or that are so themselves.

    `is_seen` says whether the chain has read the spectrum, and `removed_by` which set removes it.
    """
    is_accepted = cut.psm_accepted
    # A peptide can pass its own threshold on a PSM that does not pass that of PSMs.
    supports = is_accepted | (cut.peptide_accepted & (_psm.score >= _peptide.score))
    statement = (
        sa.select(*_psm["number", "peptide_number", *QUERY_KEY], is_accepted.label("is_accepted"))
        .join_from(analysis_psm, analysis_peptide)
        .where(_psm.analysis_id == cut.analysis_id, ~_psm.is_decoy, supports)
    )
    queries = queries_of(connection, searches_of(cut.analysis_id), "spectrum_id")
    psms = read_columns(connection, statement).merge(queries, on=QUERY_KEY).sort_values("number")
    remover = read_columns(connection, _judged(chain, run_ids)).set_index("spectrum_id")
    return psms.assign(
        is_seen=psms["spectrum_id"].isin(remover.index),
        removed_by=psms["spectrum_id"].map(remover["removed_by"]),
    )


def peptide_losses(connection: sa.Connection, cut: Cut, support: pd.DataFrame) -> list[PeptideLoss]:
    """The peptides that lose any of their `load_support`, best first."""
    is_removed = support["removed_by"].notna()
    marked = support.assign(is_removed=is_removed, is_lost=is_removed & support["is_accepted"])
    counts = marked.groupby("peptide_number").agg(
        psms=("is_accepted", "sum"), lost=("is_lost", "sum"), entirely=("is_removed", "all")
    )
    best = support[is_removed].drop_duplicates("peptide_number").set_index("peptide_number")
    touched = counts.join(best[["spectrum_id", "removed_by"]].astype("int64"), how="inner")
    facts = {number: rest for number, *rest in touched.itertuples()}
    accepted = sa.func.coalesce(cut.peptide_accepted, False)
    named = (
        sa.select(_peptide.number, peptide.c.sequence, _peptide.proteins, accepted)
        .join_from(analysis_peptide, peptide)
        .where(_peptide.analysis_id == cut.analysis_id, among(_peptide.number, facts))
    )
    rows = connection.execute(named.order_by(_peptide.number))
    return [PeptideLoss(*row, *facts[row.number]) for row in rows]


def group_losses(
    connection: sa.Connection, cut: Cut, touched: Collection[int], lost: Collection[int]
) -> Sequence[Row]:
    """The accepted protein groups of the `touched` peptides, of which some are `lost` entirely."""
    statement = (
        sa.select(
            *protein_group.c["number", "accessions", "description"],
            sa.func.count().label("peptides"),
            sa.func.count().filter(among(_peptide.number, lost)).label("peptides_lost"),
        )
        .select_from(protein_group.join(group_peptide).join(analysis_peptide))
        .where(protein_group.c.analysis_id == cut.analysis_id, ~protein_group.c.is_decoy)
        .where(cut.group_accepted, cut.peptide_is_evidence)
        .group_by(protein_group.c.analysis_id, protein_group.c.number)
        .having(sa.func.bool_or(among(_peptide.number, touched)))
    )
    return connection.execute(statement.order_by(protein_group.c.number)).all()
