"""The evidence for all of an analysis's accepted protein groups at once."""

from collections import defaultdict

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store._tables import listed_protein, protein
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    family_protein,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut


def peptides_by_group(connection: sa.Connection, cut: Cut) -> dict[int, list[Row]]:
    """`peptide_number` and `is_own` of the target peptides that count, the best first."""
    link = group_peptide.c
    statement = (
        sa.select(link.group_number, link.peptide_number, link.is_own)
        .join_from(group_peptide, analysis_peptide)
        .where(link.analysis_id == cut.analysis_id, cut.peptide_is_evidence)
        .order_by(link.peptide_number)
    )
    by_group = defaultdict(list)
    for row in connection.execute(statement):
        by_group[row.group_number].append(row)
    return by_group


def leading_proteins(connection: sa.Connection, cut: Cut) -> dict[int, Row]:
    """By accepted group: the `sequence` of its first protein, which may be empty."""
    member, group = family_protein.c, protein_group.c
    sequence = sa.func.coalesce(protein.c.sequence, listed_protein.c.sequence).label("sequence")
    statement = (
        sa.select(group.number, sequence)
        .select_from(
            family_protein.join(protein_group).outerjoin(protein).outerjoin(listed_protein)
        )
        .where(group.analysis_id == cut.analysis_id, cut.group_accepted)
        .where(member.accession == group.accessions[1])
    )
    return {row.number: row for row in connection.execute(statement)}


def best_psm_number(connection: sa.Connection, analysis_id: int, peptide_number: int) -> int:
    own = analysis_psm.c
    numbers = sa.select(own.number).where(
        own.analysis_id == analysis_id, own.peptide_number == peptide_number
    )
    best = numbers.order_by(own.score.desc(), own.number).limit(1)
    return int(connection.execute(best).scalar_one())
