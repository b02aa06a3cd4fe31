"""Which of an analysis's PSMs, peptides and protein groups a view keeps.

Each condition is on the table's own columns, and reaches others through subqueries, so that rows
can be counted and paged without the joins of the full listing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from peptarium.store._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    protein_group,
)
from peptarium.store._cut import Cut
from peptarium.store._tables import peptide, peptidoform, psm

Show = Literal["accepted", "decoys", "rejected", "all", "entrapment"]


@dataclass(frozen=True)
class Filters:
    """`show`: accepted targets, decoys that pass the same cut, all that is not accepted, all, or
    the entrapment hits among the accepted."""

    show: Show = "accepted"
    text: str = ""
    run: str | None = None
    charge: int | None = None
    verdicts: Sequence[str] = ()
    peptide: int | None = None


def _shown(table: sa.Table, accepted: sa.ColumnElement[bool], show: Show) -> sa.ColumnElement[bool]:
    return {
        "accepted": accepted & ~table.c.is_decoy,
        "decoys": accepted & table.c.is_decoy,
        "rejected": ~sa.func.coalesce(accepted, False),
        "all": sa.true(),
        "entrapment": accepted & table.c.is_entrapment,
    }[show]


def containing(
    text: str, sequence: sa.ColumnElement[str] | None, *columns: sa.ColumnElement[Any]
) -> sa.ColumnElement[bool]:
    if not text:
        return sa.true()
    found = [column.icontains(text, autoescape=True) for column in columns]
    if sequence is not None:
        folded = sa.func.replace(sequence, "I", "L", type_=sa.Text)
        found.append(folded.contains(text.upper().replace("I", "L"), autoescape=True))
    return sa.or_(*found)


def joined(array: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    return sa.func.array_to_string(array, ";", type_=sa.Text)


def kept_psms(cut: Cut, filters: Filters) -> sa.ColumnElement[bool]:
    own = analysis_psm.c
    kept = [
        own.analysis_id == cut.analysis_id,
        _shown(analysis_psm, cut.psm_accepted, filters.show),
    ]
    if text := filters.text:
        form, residues, of, hit = (t.alias() for t in (peptidoform, peptide, analysis_peptide, psm))
        kept.append(
            containing(text, None, own.spectrum)
            | sa.exists().where(
                form.c.id == own.peptidoform_id,
                residues.c.id == form.c.peptide_id,
                containing(text, residues.c.sequence, form.c.proforma),
            )
            | own.peptide_number.in_(
                sa.select(of.c.number).where(
                    of.c.analysis_id == cut.analysis_id,
                    containing(text, None, joined(of.c.proteins)),
                )
            )
            | ~own.passed
            & sa.exists().where(
                *(column == own[column.name] for column in hit.primary_key),
                containing(text, None, joined(hit.c.proteins)),
            )
        )
    if filters.run is not None:
        used = analysis_search.alias().c
        of_run = (used.analysis_id == cut.analysis_id, used.run_name == filters.run)
        kept.append(own.search_id.in_(sa.select(used.search_id).where(*of_run)))
    if filters.verdicts:
        kept.append(own.verdict.in_(list(map(str, filters.verdicts))))
    exact = {own.charge: filters.charge, own.peptide_number: filters.peptide}
    return sa.and_(
        *kept, *(column == value for column, value in exact.items() if value is not None)
    )


def kept_peptides(cut: Cut, filters: Filters) -> sa.ColumnElement[bool]:
    own, residues = analysis_peptide.c, peptide.alias().c
    shown = _shown(analysis_peptide, cut.peptide_accepted, filters.show)
    kept = [own.analysis_id == cut.analysis_id, shown]
    if filters.text:
        found = containing(filters.text, residues.sequence, joined(own.proteins))
        kept.append(sa.exists().where(residues.id == own.peptide_id, found))
    return sa.and_(*kept)


def kept_groups(cut: Cut, filters: Filters) -> sa.ColumnElement[bool]:
    own = protein_group.c
    return sa.and_(
        own.analysis_id == cut.analysis_id,
        _shown(protein_group, cut.group_accepted, filters.show),
        containing(filters.text, None, joined(own.accessions), own.description),
    )
