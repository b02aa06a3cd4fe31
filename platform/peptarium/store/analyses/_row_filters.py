"""Which of an analysis's PSMs, peptides and protein groups a view keeps.

Each condition is on the table's own columns, and reaches others through subqueries, so that rows
can be counted and paged without the joins of the full listing.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.chemistry._unimod import is_part_of_a_name
from peptarium.store._bulk import looked_up
from peptarium.store._tables import peptide, peptidoform, psm
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut

Show = Literal["accepted", "decoys", "rejected", "all", "entrapment"]
Condition = sa.ColumnElement[bool]
# What a peptidoform's text may hold besides residues and names: brackets, dashes and masses.
_OF_PROFORMA = re.compile(r"[][-]|^[+.0-9]+$")


class MassRange(NamedTuple):
    """`names` are those of the Unimod entries within it."""

    lowest_da: float
    highest_da: float
    names: tuple[str, ...]


class Accessions(NamedTuple):
    """`pattern` is a regular expression for accessions, alone or joined by `;`. `twins` are the
    decoys of the proteins that it matches."""

    pattern: str
    twins: tuple[str, ...] = ()


Modified = MassRange | Literal["any", "none"]


@dataclass(frozen=True)
class Filters:
    """`show`: accepted targets, decoys that pass the same cut, all that is not accepted, all, or
    the entrapment hits among the accepted.

    The filters from `run` to `peptide` are about PSMs. They keep a peptide or a group if one
    and the same of its PSMs meets them all.
    """

    show: Show = "accepted"
    text: str = ""
    max_q: float | None = None
    min_score: float | None = None
    protein: Accessions | None = None
    run: str | None = None
    engine: str | None = None
    verdicts: tuple[str, ...] = ()
    charge: int | None = None
    modification: Modified | None = None
    min_ppm: float | None = None
    max_ppm: float | None = None
    peptide: int | None = None
    # For counting the accepted targets and their decoys in one scan.
    adds_decoys: bool = False

    @property
    def shows_only_passing(self) -> bool:
        return self.show not in ("all", "rejected")


def among_shown(table: sa.Table, accepted: Condition, filters: Filters) -> Condition:
    return {
        "accepted": accepted if filters.adds_decoys else accepted & ~table.c.is_decoy,
        "decoys": accepted & table.c.is_decoy,
        "rejected": ~sa.func.coalesce(accepted, False),
        "all": sa.true(),
        "entrapment": accepted & table.c.is_entrapment,
    }[filters.show]


def containing(
    text: str, sequence: sa.ColumnElement[str] | None, *columns: sa.ColumnElement[Any]
) -> Condition:
    if not text:
        return sa.true()
    if text.isascii():
        # Folding the case of all of Unicode takes several times as long.
        columns = tuple(column.collate("C") for column in columns)
    found = [column.icontains(text, autoescape=True) for column in columns]
    if sequence is not None:
        folded = sa.func.replace(sequence, "I", "L", type_=sa.Text)
        found.append(folded.contains(text.upper().replace("I", "L"), autoescape=True))
    return sa.or_(*found)


def joined(array: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    return sa.func.array_to_string(array, ";", type_=sa.Text)


def within(column: sa.ColumnElement[Any], least: float | None, most: float | None) -> Condition:
    return sa.and_(
        sa.true() if least is None else column >= least,
        sa.true() if most is None else column <= most,
    )


def matching_accession(accessions: sa.ColumnElement[str], protein: Accessions | None) -> Condition:
    return sa.true() if protein is None else accessions.bool_op("~*")(protein.pattern)


def written_with(proforma: sa.ColumnElement[str], wanted: Modified | None) -> Condition:
    """For tables that have a peptidoform only as text."""
    if wanted is None:
        return sa.true()
    if not isinstance(wanted, MassRange):
        return proforma.contains("[") if wanted == "any" else ~proforma.contains("[")
    deltas = sa.func.regexp_matches(
        proforma, r"\[([+-][0-9]+\.?[0-9]*)\]", "g", type_=ARRAY(sa.Text)
    )
    delta = sa.cast(deltas.column_valued()[1], sa.Double)
    by_name = (proforma.contains(f"[{name}]", autoescape=True) for name in wanted.names)
    return sa.or_(*by_name, sa.exists().where(delta.between(wanted.lowest_da, wanted.highest_da)))


def _modified(form: sa.FromClause, wanted: Modified) -> Condition:
    has_any = sa.func.cardinality(form.c.shift_masses) > 0
    if not isinstance(wanted, MassRange):
        return has_any if wanted == "any" else ~has_any
    delta = sa.func.unnest(form.c.shift_masses).column_valued()
    return has_any & sa.exists().where(delta.between(wanted.lowest_da, wanted.highest_da))


def _holding(proteins: sa.ColumnElement[Any], is_decoy: Condition, wanted: Accessions) -> Condition:
    named = matching_accession(joined(proteins), wanted)
    if not wanted.twins:
        return named
    # A hashed look-up, where `&&` would compare every accession with every twin.
    twins = sa.select(sa.func.unnest(sa.literal(list(wanted.twins), ARRAY(sa.Text))))
    accession = sa.func.unnest(proteins).column_valued()
    return named | is_decoy & sa.exists().where(accession.in_(twins))


def _refers_to(
    column: sa.ColumnElement[int], rows: sa.Select[Any], shared: sa.FromClause, wanted: Condition
) -> Condition:
    """Whether `column` is the id of a `wanted` row. `rows` selects all the ids that it may be."""
    ids = sa.select(shared.c.id).where(looked_up(shared.c.id, rows), wanted)
    # Under IS TRUE the subquery is hashed, and not joined.
    return column.in_(ids.correlate(None)).is_(True)


def _has_form(cut: Cut, filters: Filters, test: Callable[[sa.FromClause], Condition]) -> Condition:
    own, form = analysis_psm.c, peptidoform.alias()
    forms = sa.select(own.peptidoform_id).where(own.analysis_id == cut.analysis_id)
    if filters.shows_only_passing:
        forms = forms.where(cut.psm_accepted)
    return _refers_to(own.peptidoform_id, forms, form, test(form))


def _of_psms(cut: Cut, filters: Filters, for_few: bool = False) -> Iterator[Condition]:
    """With `for_few`, the conditions suit a few PSMs, and not a scan of them all."""
    own = analysis_psm.c
    if filters.run is not None:
        used = analysis_search.alias().c
        of_run = (used.analysis_id == cut.analysis_id, used.run_name == filters.run)
        yield own.search_id.in_(sa.select(used.search_id).where(*of_run))
    if filters.engine is not None:
        yield sa.literal(filters.engine) == sa.any_(own.engines)
    if filters.verdicts:
        yield own.verdict.in_(list(map(str, filters.verdicts)))
    if filters.charge is not None:
        yield own.charge == filters.charge
    if (wanted := filters.modification) is not None:
        if for_few:
            form = peptidoform.alias()
            yield sa.exists().where(form.c.id == own.peptidoform_id, _modified(form, wanted))
        else:
            yield _has_form(cut, filters, lambda form: _modified(form, wanted))
    if (filters.min_ppm, filters.max_ppm) != (None, None):
        yield within(own.error_ppm, filters.min_ppm, filters.max_ppm)
    if filters.peptide is not None:
        yield own.peptide_number == filters.peptide


def _ranked_within(table: sa.Table, cut: Cut, accepted: Condition, filters: Filters) -> Condition:
    return sa.and_(
        table.c.analysis_id == cut.analysis_id,
        among_shown(table, accepted, filters),
        within(table.c.q_value, None, filters.max_q),
        within(table.c.score, filters.min_score, None),
    )


def _of_peptides(cut: Cut, listed: sa.FromClause, condition: Condition) -> Condition:
    numbers = sa.select(listed.c.number).where(listed.c.analysis_id == cut.analysis_id, condition)
    is_of_one: Condition = analysis_psm.c.peptide_number.in_(numbers)
    return is_of_one


def _as_searched(hit: sa.FromClause, condition: Condition) -> Condition:
    """A rejected hit has no peptide in the analysis, so it goes by the engine's proteins."""
    own = analysis_psm.c
    is_its_hit = (column == own[column.name] for column in hit.primary_key)
    return sa.and_(~own.passed, sa.exists().where(*is_its_hit, condition))


def _psms_holding(cut: Cut, filters: Filters, wanted: Accessions) -> Condition:
    listed, hit = analysis_peptide.alias(), psm.alias()
    found = _of_peptides(cut, listed, _holding(listed.c.proteins, listed.c.is_decoy, wanted))
    if filters.shows_only_passing:
        return found
    return found | _as_searched(hit, _holding(hit.c.proteins, analysis_psm.c.is_decoy, wanted))


def _peptides_with_text(cut: Cut, listed: sa.FromClause, text: str) -> Condition:
    by_protein = containing(text, None, joined(listed.c.proteins))
    if not text.isalpha():
        return by_protein
    residues, own = peptide.alias(), analysis_peptide.c
    ids = sa.select(own.peptide_id).where(own.analysis_id == cut.analysis_id)
    in_sequence = containing(text, residues.c.sequence)
    return _refers_to(listed.c.peptide_id, ids, residues, in_sequence) | by_protein


def _psms_with_text(cut: Cut, filters: Filters) -> Condition:
    """Peptides are far fewer than PSMs, so a peptidoform is read only if it could tell more."""
    own, text = analysis_psm.c, filters.text
    listed, form, residues, hit = (t.alias() for t in (analysis_peptide, peptidoform, peptide, psm))
    found = [
        _of_peptides(cut, listed, _peptides_with_text(cut, listed, text)),
        containing(text, None, own.spectrum),
    ]
    if _OF_PROFORMA.search(text) or is_part_of_a_name(text):
        found.append(_has_form(cut, filters, lambda its: containing(text, None, its.c.proforma)))
    if not filters.shows_only_passing:
        is_its_form = form.c.id == own.peptidoform_id
        in_sequence = (residues.c.id == form.c.peptide_id, containing(text, residues.c.sequence))
        found.append(~own.passed & sa.exists().where(is_its_form, *in_sequence))
        found.append(_as_searched(hit, containing(text, None, joined(hit.c.proteins))))
    return sa.or_(*found)


def kept_psms(cut: Cut, filters: Filters) -> Condition:
    kept = [_ranked_within(analysis_psm, cut, cut.psm_accepted, filters), *_of_psms(cut, filters)]
    if filters.protein:
        kept.append(_psms_holding(cut, filters, filters.protein))
    if filters.text:
        kept.append(_psms_with_text(cut, filters))
    return sa.and_(*kept)


def _matching_psms(cut: Cut, filters: Filters, for_few: bool = False) -> sa.Select[Any] | None:
    """The peptide number of each PSM that meets the filters about PSMs, if there are any."""
    if not (conditions := list(_of_psms(cut, filters, for_few))):
        return None
    # What is not accepted seldom has an accepted PSM.
    counted = cut.psm_accepted if filters.shows_only_passing else analysis_psm.c.passed
    of_analysis = sa.select(analysis_psm.c.peptide_number).filter_by(analysis_id=cut.analysis_id)
    return of_analysis.where(counted, *conditions)


def _matching_in_groups(cut: Cut, filters: Filters, for_few: bool = False) -> sa.Select[Any] | None:
    """The group number of each such PSM, for each group that it is evidence for."""
    if (psms := _matching_psms(cut, filters, for_few)) is None:
        return None
    link = group_peptide.c
    psms = psms.join(
        group_peptide,
        (link.analysis_id == cut.analysis_id)
        & (link.peptide_number == analysis_psm.c.peptide_number),
    )
    if filters.shows_only_passing:
        psms = psms.join_from(group_peptide, analysis_peptide).where(cut.peptide_is_evidence)
    return psms.with_only_columns(link.group_number)


def kept_peptides(cut: Cut, filters: Filters) -> Condition:
    own = analysis_peptide.c
    kept = [_ranked_within(analysis_peptide, cut, cut.peptide_accepted, filters)]
    if (numbers := _matching_psms(cut, filters)) is not None:
        kept.append(own.number.in_(numbers))
    if filters.protein:
        kept.append(_holding(own.proteins, own.is_decoy, filters.protein))
    if filters.text:
        kept.append(_peptides_with_text(cut, analysis_peptide, filters.text))
    return sa.and_(*kept)


def kept_groups(cut: Cut, filters: Filters) -> Condition:
    own = protein_group.c
    kept = [_ranked_within(protein_group, cut, cut.group_accepted, filters)]
    if (numbers := _matching_in_groups(cut, filters)) is not None:
        kept.append(own.number.in_(numbers))
    if filters.protein:
        kept.append(_holding(own.accessions, own.is_decoy, filters.protein))
    return sa.and_(*kept, containing(filters.text, None, joined(own.accessions), own.description))


def matching_psm_count(cut: Cut, table: str, filters: Filters) -> sa.Label[int] | None:
    """A column for the peptides or the proteins, if they are filtered by their PSMs."""
    if table == "psms":
        return None
    own, select = (
        (analysis_peptide, _matching_psms)
        if table == "peptides"
        else (protein_group, _matching_in_groups)
    )
    if (numbers := select(cut, filters, for_few=True)) is None:
        return None
    of_row = numbers.where(numbers.selected_columns[0] == own.c.number)
    return of_row.with_only_columns(sa.func.count()).correlate(own).label("matching_psms")
