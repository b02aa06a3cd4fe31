"""What the exports read of an analysis: searches, PSMs with their scores, groups and proteins."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by

from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.store._bulk import among
from peptarium.store._rows import Row, stream_rows
from peptarium.store._tables import (
    imported_file,
    listed_protein,
    peptide,
    peptidoform,
    protein,
    psm,
    query,
    search,
    spectrum,
)
from peptarium.store.analyses._analysis_tables import (
    analysis_hit,
    analysis_input,
    analysis_peptide,
    analysis_psm,
    analysis_search,
    family_protein,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import psm_listing
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.summaries._tallies import FixedTally

Condition = sa.ColumnElement[bool]
EVERY_PSM: Condition = sa.true()
COMPETING: Condition = analysis_psm.c.passed.is_(True)


def reported(cut: Cut) -> Condition:
    """The accepted target PSMs, and the best PSM of each target peptide that counts as evidence.

    A peptide can pass its FDR while no PSM of it passes theirs, and its protein must cite one.
    """
    is_best = analysis_psm.c.score >= analysis_peptide.c.score
    return sa.and_(~analysis_psm.c.is_decoy, cut.psm_accepted | (is_best & cut.peptide_is_evidence))


def list_searches(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    used = sa.select(search, analysis_search.c.run_name).join_from(analysis_search, search)
    ordered = used.order_by(analysis_search.c.run_name, search.c.engine, search.c.id)
    return connection.execute(ordered.where(analysis_search.c.analysis_id == analysis_id)).all()


class SeenModification(NamedTuple):
    search_id: int
    site: str
    is_first: bool
    is_last: bool
    delta_mass: float


@FixedTally
def modifications_seen(connection: sa.Connection, cut: Cut) -> list[SeenModification]:
    """Among each search's top hits, commonest first."""
    shifts = sa.func.unnest(peptidoform.c.shift_positions, peptidoform.c.shift_masses)
    shift = shifts.table_valued("position", "delta_mass").render_derived()
    at, length = shift.c.position, sa.func.length(peptide.c.sequence)
    site = sa.case(
        (at == 0, N_TERMINUS),
        (at > length, C_TERMINUS),
        else_=sa.func.substr(peptide.c.sequence, at, 1),
    )
    used = sa.select(analysis_search.c.search_id).where(
        analysis_search.c.analysis_id == cut.analysis_id
    )
    forms = (
        sa.select(psm.c.search_id, psm.c.peptidoform_id, sa.func.count().label("hits"))
        .join_from(analysis_hit, psm)
        .where(analysis_hit.c.analysis_id == cut.analysis_id)
        .where(among(psm.c.search_id, connection.scalars(used)))
        .group_by(psm.c.search_id, psm.c.peptidoform_id)
        .subquery()
    )
    each = (
        sa.select(
            forms.c.search_id,
            site.label("site"),
            (at <= 1).label("is_first"),
            (at >= length).label("is_last"),
            shift.c.delta_mass,
            forms.c.hits,
        )
        .select_from(forms.join(peptidoform).join(peptide).join(shift, sa.true()))
        .where(sa.func.cardinality(peptidoform.c.shift_positions) > 0)
        .subquery()
    )
    *kind, hits = each.c
    distinct = sa.select(*kind).group_by(*kind).order_by(sa.func.sum(hits).desc(), *kind)
    return [SeenModification(*row) for row in connection.execute(distinct)]


def _psms(cut: Cut, which: Condition) -> sa.Select[Any]:
    return psm_listing(cut, Filters(show="all")).where(which)


def stream_psms(connection: sa.Connection, cut: Cut, which: Condition, run: str) -> Iterator[Row]:
    """A run's PSMs in the order of its spectra: a row for each engine that agrees with one."""
    hit, its_query = psm.alias(), query.alias()
    own, top = analysis_psm.c, analysis_hit.c
    # The analysis works out a charge that the results leave open.
    has_its_charge = (its_query.c.charge == own.charge) | (its_query.c.charge == 0)
    statement = (
        _psms(cut, which)
        .add_columns(
            *(query.c[name] for name in ("native_id", "title", "scan_number", "index")),
            peptidoform.c.shift_positions,
            peptidoform.c.shift_masses,
            top.search_id,
            hit.c.scores,
            hit.c.rank.label("engine_rank"),
        )
        .join(analysis_hit, (top.analysis_id == own.analysis_id) & (top.psm_number == own.number))
        .join(
            hit,
            sa.and_(
                *(hit.c[key] == top[key] for key in ("search_id", "query_number", "hit_number"))
            ),
        )
        .join(
            its_query,
            (its_query.c.search_id == top.search_id) & (its_query.c.number == top.query_number),
        )
        .where(analysis_search.c.run_name == run, has_its_charge)
        .order_by(query.c.spectrum_id, own.query_number, own.number, top.search_id)
    )
    return stream_rows(connection, statement)


def psm_extremes(connection: sa.Connection, cut: Cut, which: Condition) -> Sequence[Row]:
    """By run: the highest charge and scan, and what the PSMs' spectra are all known by."""
    precursor = sa.func.coalesce(query.c.precursor_mz, spectrum.c.precursor_mz).label("precursor")
    names = (
        query.c.native_id,
        query.c.scan_number,
        spectrum.c.scan_number.label("stored_scan"),
        precursor,
    )
    rows = _psms(cut, which).add_columns(*names).subquery().c
    is_thermo = rows.native_id.regexp_match(r"^controllerType=\d+ controllerNumber=\d+ scan=\d+$")
    statement = sa.select(
        rows.run,
        sa.func.max(sa.func.abs(rows.charge)).label("charge"),
        sa.func.max(sa.func.greatest(rows.scan_number, rows.stored_scan)).label("scan_number"),
        sa.func.bool_and(sa.func.coalesce(is_thermo, False)).label("all_thermo"),
        (sa.func.count(rows.scan_number.distinct()) == sa.func.count()).label("scans_differ"),
        (sa.func.count(rows.spectrum.distinct()) == sa.func.count()).label("names_differ"),
        sa.func.bool_and(rows.precursor.is_not(None)).label("all_with_precursor"),
    )
    return connection.execute(statement.group_by(rows.run)).all()


def stream_peptidoforms(connection: sa.Connection, cut: Cut, which: Condition) -> Iterator[Row]:
    """The peptidoforms of these PSMs, best first, each with its PSMs' numbers, runs and fates."""
    psms = _psms(cut, which & COMPETING).add_columns(analysis_psm.c.peptidoform_id).subquery().c
    by_form = (
        sa.select(
            psms.peptidoform_id,
            psms.peptide_number,
            sa.func.min(psms.number).label("best"),
            *(
                sa.func.array_agg(aggregate_order_by(psms[name], psms.number)).label(f"psm_{name}")
                for name in ("number", "run", "accepted")
            ),
        )
        .group_by(psms.peptidoform_id, psms.peptide_number)
        .subquery()
    )
    own = analysis_peptide.c
    statement = (
        sa.select(
            by_form,
            peptide.c.sequence,
            peptidoform.c.shift_positions,
            peptidoform.c.shift_masses,
            own.q_value,
            own.posterior_error,
            own.is_decoy,
            own.proteins,
            cut.peptide_accepted.label("accepted"),
        )
        .join_from(by_form, peptidoform, peptidoform.c.id == by_form.c.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .join(analysis_peptide, own.number == by_form.c.peptide_number)
        .where(own.analysis_id == cut.analysis_id)
    )
    return stream_rows(connection, statement.order_by(by_form.c.best))


def group_links(connection: sa.Connection, cut: Cut) -> Iterator[Row]:
    """group_number, peptide_number and is_evidence."""
    own = group_peptide.c
    links = sa.select(own.group_number, own.peptide_number, cut.peptide_is_evidence)
    of_analysis = links.join_from(group_peptide, analysis_peptide).where(
        own.analysis_id == cut.analysis_id
    )
    return stream_rows(connection, of_analysis.order_by(own.group_number, own.peptide_number))


def lettered_proteins(connection: sa.Connection, analysis_id: int) -> set[str]:
    """The proteins of the families that no group needs."""
    own = family_protein.c
    lettered = sa.select(own.accession).where(own.group_number.is_(None))
    return set(connection.scalars(lettered.where(own.analysis_id == analysis_id)))


def stream_proteins(
    connection: sa.Connection, analysis_id: int, accessions: Collection[str]
) -> Iterator[Row]:
    """accession, description, sequence and the FASTA's file id. An accession's first row counts:
    as its family has it, else as a FASTA does, else as a results file does."""
    wanted = sa.select(sa.func.unnest(sa.literal(list(accessions), ARRAY(sa.Text))))
    inputs = (
        sa.select(imported_file.c.id, imported_file.c.sequence_database_id)
        .join_from(analysis_input, imported_file)
        .where(analysis_input.c.analysis_id == analysis_id)
        .subquery()
    )
    in_fasta = protein.join(inputs, inputs.c.sequence_database_id == protein.c.sequence_database_id)
    listed = listed_protein.join(inputs, inputs.c.id == listed_protein.c.imported_file_id)
    member = family_protein.c
    for table, source, file_id, in_family in (
        (protein, in_fasta, inputs.c.id, True),
        (listed_protein, listed, sa.null(), True),
        (protein, in_fasta, inputs.c.id, False),
        (listed_protein, listed, sa.null(), False),
    ):
        accession = member.accession if in_family else table.c.accession
        entries = sa.select(accession, table.c.description, table.c.sequence, file_id)
        entries = entries.select_from(source).where(accession.in_(wanted)).order_by(table.c.id)
        if in_family:
            entries = entries.join(family_protein, member[f"{table.name}_id"] == table.c.id)
            entries = entries.where(member.analysis_id == analysis_id)
        yield from stream_rows(connection, entries)


@FixedTally
def database_sizes(connection: sa.Connection, cut: Cut) -> dict[int, int]:
    """The entries of each FASTA that the analysis used, by the database's id."""
    database_id = imported_file.c.sequence_database_id
    entries = sa.select(sa.func.count()).where(protein.c.sequence_database_id == database_id)
    used = (
        sa.select(database_id, entries.scalar_subquery())
        .join_from(analysis_input, imported_file)
        .where(analysis_input.c.analysis_id == cut.analysis_id, database_id.is_not(None))
    )
    return {database: size for database, size in connection.execute(used)}  # noqa: C416


def has_descriptions(
    connection: sa.Connection, database_id: int, starts: Sequence[str]
) -> list[bool]:
    """For each text, whether the description of some entry begins with it."""
    found = sa.select(
        *(sa.func.bool_or(sa.func.starts_with(protein.c.description, s)) for s in starts)
    )
    row = connection.execute(found.where(protein.c.sequence_database_id == database_id)).one()
    return list(map(bool, row))


def family_members(connection: sa.Connection, cut: Cut, decoys: bool) -> Iterator[Row]:
    """accession, description and sequence of each protein in the family of a group that passes,
    or of one that is set apart as its variant. The best group's family comes first."""
    own, member = protein_group.c, family_protein.c
    of_kind = (own.analysis_id == cut.analysis_id, own.is_decoy.is_(decoys))
    passing = sa.select(own.number).where(*of_kind, cut.group_accepted).correlate(None)
    families = (
        sa.select(own.family, sa.func.max(own.score).label("score"))
        .where(*of_kind, cut.group_accepted | own.swap_of.in_(passing))
        .group_by(own.family)
        .subquery()
    )
    texts = ("description", "sequence")
    statement = (
        sa.select(
            member.accession,
            *(sa.func.coalesce(protein.c[name], listed_protein.c[name], "") for name in texts),
        )
        .join_from(family_protein, families, families.c.family == member.family)
        .outerjoin(protein, protein.c.id == member.protein_id)
        .outerjoin(listed_protein, listed_protein.c.id == member.listed_protein_id)
        .where(member.analysis_id == cut.analysis_id)
        .order_by(families.c.score.desc(), member.family, member.position)
    )
    return stream_rows(connection, statement)
