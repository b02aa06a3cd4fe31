"""One protein family, or one spectrum, of an analysis."""

from collections.abc import Sequence

import sqlalchemy as sa

from peptarium.store._rows import Row, ordered
from peptarium.store._tables import (
    listed_protein,
    peptide,
    peptidoform,
    protein,
    psm,
    query,
    search,
)
from peptarium.store.analyses._analysis_tables import (
    analysis_hit,
    analysis_psm,
    family_protein,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._listings import group_listing, peptide_listing, psm_listing


def find_group(connection: sa.Connection, cut: Cut, number: int) -> Row | None:
    return connection.execute(group_listing(cut, [number])).one_or_none()


def groups_set_apart(connection: sa.Connection, cut: Cut) -> Sequence[Row]:
    """The target groups that are not counted because their one peptide is a swap of another's."""
    own = protein_group.c
    apart = sa.select(protein_group).where(
        own.analysis_id == cut.analysis_id, own.swap_of.is_not(None), ~own.is_decoy
    )
    return connection.execute(apart.where(cut.group_has_evidence).order_by(own.number)).all()


def family_proteins(connection: sa.Connection, analysis_id: int, family: int) -> Sequence[Row]:
    own = family_protein.c
    from_either = (
        sa.func.coalesce(protein.c[name], listed_protein.c[name]).label(name)
        for name in ("description", "sequence")
    )
    statement = (
        sa.select(own.accession, own.mark, own.group_number, *from_either)
        .select_from(family_protein.outerjoin(protein).outerjoin(listed_protein))
        .where(own.analysis_id == analysis_id, own.family == family)
    )
    return connection.execute(statement.order_by(own.position)).all()


def family_peptides(connection: sa.Connection, cut: Cut, family: int) -> Sequence[Row]:
    """With `is_evidence`: whether the peptide counts for its proteins at this cut."""
    numbers = (
        sa.select(group_peptide.c.peptide_number)
        .join_from(group_peptide, protein_group)
        .where(protein_group.c.analysis_id == cut.analysis_id, protein_group.c.family == family)
    )
    listing = peptide_listing(cut, set(connection.scalars(numbers)))
    flagged = listing.add_columns(cut.peptide_is_evidence.label("is_evidence"))
    return connection.execute(ordered(flagged, "sequence")).all()


def groups_of_peptide(connection: sa.Connection, analysis_id: int, number: int) -> Sequence[Row]:
    groups = sa.select(protein_group).join_from(group_peptide, protein_group)
    of_peptide = (
        group_peptide.c.analysis_id == analysis_id,
        group_peptide.c.peptide_number == number,
    )
    return connection.execute(groups.where(*of_peptide).order_by(protein_group.c.number)).all()


def find_psm(connection: sa.Connection, cut: Cut, number: int) -> Row | None:
    key = (analysis_psm.c[name] for name in ("search_id", "query_number", "hit_number"))
    listing = psm_listing(cut, [number]).add_columns(*key)
    return connection.execute(listing).one_or_none()


def hits_of_psm(connection: sa.Connection, analysis_id: int, number: int) -> Sequence[Row]:
    """Every rank of every engine for this spectrum. `is_top` marks the hits that were judged."""
    top = analysis_hit.c
    statement = (
        sa.select(
            psm,
            (psm.c.hit_number == top.hit_number).label("is_top"),
            top.score,
            top.threshold,
            top.combined_score,
            top.is_decoy,
            top.verdict,
            search.c.engine,
            search.c.score_names,
            search.c.fragment_tolerance,
            query.c.charge,
            query.c.precursor_mz,
            peptide.c.sequence,
            *(
                peptidoform.c[name]
                for name in ("proforma", "mass", "shift_positions", "shift_masses")
            ),
        )
        .select_from(psm.join(query).join(search).join(peptidoform).join(peptide))
        .join(
            analysis_hit,
            (top.search_id == psm.c.search_id) & (top.query_number == psm.c.query_number),
        )
        .where(top.analysis_id == analysis_id, top.psm_number == number)
        .order_by(search.c.engine, query.c.charge, psm.c.rank, psm.c.hit_number)
    )
    return connection.execute(statement).all()
