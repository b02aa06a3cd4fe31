"""Which searches of an analysis saw which of its accepted peptides and protein groups."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import read_columns
from peptarium.store._rows import Row
from peptarium.store._tables import peptide, run, search
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._exports import reported


def list_searches(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    """Each with the name that its run had in the analysis, and that run's present facts."""
    used = analysis_search.c
    statement = (
        sa.select(used.search_id, used.run_name, search.c.run_id, run.c.sample, run.c.fraction)
        .select_from(analysis_search.join(search).join(run, run.c.id == search.c.run_id))
        .where(used.analysis_id == analysis_id)
    )
    return connection.execute(statement.order_by(search.c.run_id, used.search_id)).all()


def load_peptide_sightings(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """`peptide_number` and `search_id` of each reported PSM of a peptide that counts."""
    own = analysis_psm.c
    statement = (
        sa.select(own.peptide_number, own.search_id)
        .join_from(analysis_psm, analysis_peptide)
        .where(own.analysis_id == cut.analysis_id, reported(cut), cut.peptide_is_evidence)
    )
    return read_columns(connection, statement)


def _accepted_groups(cut: Cut, *columns: Any) -> sa.Select[Any]:
    own = protein_group.c
    return sa.select(*columns).where(
        own.analysis_id == cut.analysis_id, cut.group_accepted, ~own.is_decoy
    )


def load_group_links(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """`group_number`, `peptide_number` and `is_own`, for the accepted target groups."""
    columns = group_peptide.c["group_number", "peptide_number", "is_own"]
    links = _accepted_groups(cut, *columns).join_from(group_peptide, protein_group)
    return read_columns(connection, links)


def peptide_names(connection: sa.Connection, cut: Cut) -> dict[int, str]:
    own = analysis_peptide.c
    names = sa.select(own.number, peptide.c.sequence).join_from(analysis_peptide, peptide)
    rows = connection.execute(
        names.where(own.analysis_id == cut.analysis_id, cut.peptide_is_evidence)
    )
    return {row.number: row.sequence for row in rows}


def group_names(connection: sa.Connection, cut: Cut) -> dict[int, str]:
    rows = connection.execute(_accepted_groups(cut, *protein_group.c["number", "accessions"]))
    return {row.number: ";".join(row.accessions) for row in rows}
