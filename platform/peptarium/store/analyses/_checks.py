"""The rows and counts that the checks of a stored analysis need."""

from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import read_frame
from peptarium.store._tables import peptidoform
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_peptide,
    analysis_psm,
    analysis_search,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.summaries._tallies import Tally

_TABLES = {"psms": analysis_psm, "peptides": analysis_peptide, "protein_groups": protein_group}


def load_psms(connection: sa.Connection, analysis_id: int) -> pd.DataFrame:
    own, runs = analysis_psm.c, analysis_search.c
    statement = (
        sa.select(runs.run_name.label("run"), peptidoform.c.peptide_id.label("peptide"))
        .add_columns(own.score, own.is_decoy, own.q_value)
        .join_from(analysis_psm, peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(analysis_search, runs.search_id == own.search_id)
        .where(own.analysis_id == analysis_id, runs.analysis_id == analysis_id)
    )
    return read_frame(connection, statement.order_by(own.number))


class EntrapmentCounts(NamedTuple):
    """`accepted` entrapment hits by level, and the passing PSMs of each decoy or entrapment
    peptide. Both are empty unless the analysis names entrapment proteins."""

    accepted: dict[str, int]
    spectra_per_false_peptide: list[int]


@Tally
def entrapment_counts(connection: sa.Connection, cut: Cut) -> EntrapmentCounts:
    named = sa.select(analysis.c.account["entrapment"].astext.is_not(None))
    if not connection.scalar(named.where(analysis.c.id == cut.analysis_id)):
        return EntrapmentCounts({}, [])
    conditions = (cut.psm_accepted, cut.peptide_accepted, cut.group_accepted)
    trapped = {
        level: connection.execute(
            sa.select(sa.func.count()).where(
                table.c.analysis_id == cut.analysis_id, table.c.is_entrapment, accepted
            )
        ).scalar_one()
        for (level, table), accepted in zip(_TABLES.items(), conditions, strict=True)
    }
    own = analysis_psm.c
    spectra = sa.select(sa.func.count()).where(
        own.analysis_id == cut.analysis_id, cut.psm_accepted, own.is_decoy | own.is_entrapment
    )
    return EntrapmentCounts(
        trapped, sorted(connection.scalars(spectra.group_by(own.peptide_number)))
    )


def entrapment_steps(
    connection: sa.Connection, analysis_id: int, level: str, up_to: float
) -> pd.DataFrame:
    """By rising `q_value`: the `targets` that have it, and the `trapped` among them."""
    own = _TABLES[level].c
    statement = sa.select(
        own.q_value,
        sa.func.count().label("targets"),
        sa.func.count().filter(own.is_entrapment).label("trapped"),
    ).where(own.analysis_id == analysis_id, ~own.is_decoy, own.q_value <= up_to)
    return read_frame(connection, statement.group_by(own.q_value).order_by(own.q_value))
