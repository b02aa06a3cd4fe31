"""The targets of a filtered table, and the decoys that pass the same filters."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.store._bulk import read_columns
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, protein
from peptarium.store.analyses._analysis_tables import (
    analysis_input,
    analysis_peptide,
    analysis_psm,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._row_filters import (
    Filters,
    among_shown,
    containing,
    joined,
    kept_groups,
    kept_peptides,
    kept_psms,
)


class FilteredCounts(NamedTuple):
    targets: int
    decoys: int
    # The decoys that score no lower than the weakest target that the threshold admits.
    counted_decoys: int
    # How many of those the peptide of a typical one has: Kish's design effect.
    repeats: float = 1.0
    # A bit for each row number, set for the rows shown, so that paging need not filter again.
    shown_bits: bytes = b""

    def shown_numbers(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.unpackbits(np.frombuffer(self.shown_bits, np.uint8)))


@remembered(most=128)
def count_filtered(
    connection: sa.Connection, cut: Cut, table: str, filters: Filters
) -> FilteredCounts:
    """Of the rows that pass the cut, unless the filters show others."""
    rows, kept, level = {
        "psms": (analysis_psm, kept_psms, cut.psms),
        "peptides": (analysis_peptide, kept_peptides, cut.peptides),
        "proteins": (protein_group, kept_groups, cut.groups),
    }[table]
    own = rows.c
    chosen, is_counted = kept(cut, filters), own.is_decoy & sa.true()
    is_shown: sa.ColumnElement[bool] = sa.true()
    if filters.shows_only_passing:
        is_shown = among_shown(rows, sa.true(), filters)
        chosen = kept(cut, replace(filters, show="accepted", adds_decoys=True))
        chosen &= own.number <= level.last_number
        floor = level.lowest_score
        if filters.max_q is not None:
            weakest = sa.select(sa.func.min(own.score))
            floor = connection.scalar(weakest.where(kept(cut, Filters(max_q=filters.max_q))))
        # The q-values stop there too. The set's own weakest target would spare it its decoys.
        is_counted &= sa.false() if floor is None else own.score >= floor
    peptide: sa.ColumnElement[Any] = own.number
    if rows is analysis_psm:
        peptide = sa.func.coalesce(own.peptide_number, -own.peptidoform_id)
    bunch = sa.case((is_counted, peptide)).label("bunch")
    columns = sa.select(own.number, own.is_decoy, bunch, is_shown.label("is_shown"))
    found = read_columns(connection, columns.where(chosen))
    decoys, sizes = int(found["is_decoy"].sum()), found["bunch"].value_counts()
    counted, squares = int(sizes.sum()), int((sizes * sizes).sum())
    bits = np.packbits(np.bincount(found["number"][found["is_shown"]])).tobytes()
    return FilteredCounts(
        len(found) - decoys, decoys, counted, squares / counted if counted else 1.0, bits
    )


def seen_accessions(connection: sa.Connection, analysis_id: int, part: str) -> list[Row]:
    """`accession` and `is_decoy` of the proteins of the peptides that have one with this part."""
    own = analysis_peptide.c
    seen = sa.select(sa.func.unnest(own.proteins).label("accession"), own.is_decoy).distinct()
    has_part = containing(part, None, joined(own.proteins))
    return list(connection.execute(seen.where(own.analysis_id == analysis_id, has_part)))


def searched_accessions(connection: sa.Connection, analysis_id: int, part: str) -> list[str]:
    """Those with this part, in the analysis's FASTA files."""
    databases = (
        sa.select(imported_file.c.sequence_database_id)
        .join(analysis_input)
        .where(analysis_input.c.analysis_id == analysis_id)
    )
    entries = sa.select(protein.c.accession).where(
        protein.c.sequence_database_id.in_(databases),
        containing(part, None, protein.c.accession),
    )
    return list(connection.scalars(entries))
