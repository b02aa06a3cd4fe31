"""Filling the tables that are derived from analyses, so that pages need not read them whole.

A migration only creates such a table. The code that fills it for a new analysis then fills it for
the older ones, in the same transaction.
"""

from collections.abc import Callable

import sqlalchemy as sa

from peptarium.store._locks import Lock, hold
from peptarium.store.analyses._analysis_tables import analysis, analysis_summarised
from peptarium.store.qc._measures import record_quality
from peptarium.store.sightings._peptide_filling import record_peptides
from peptarium.store.sightings._protein_filling import fill_protein_sightings
from peptarium.store.summaries._summary_filling import add_summaries

# In the order of filling. The names are stored: they tell what an analysis still lacks.
_SUMMARISERS: dict[str, Callable[[sa.Connection, int], None]] = {
    # First, because the others ask what the analysis accepts.
    "summaries": add_summaries,
    "peptide sightings": record_peptides,
    "protein sightings": fill_protein_sightings,
    "run quality": record_quality,
}


def summarise(connection: sa.Connection, analysis_id: int) -> None:
    """Derive whatever the analysis lacks. It may be in the bin."""
    hold(connection, Lock.ANALYSIS_TABLES)
    own = analysis_summarised.c
    done = set(connection.scalars(sa.select(own.part).where(own.analysis_id == analysis_id)))
    for part, fill in _SUMMARISERS.items():
        if part not in done:
            fill(connection, analysis_id)
            connection.execute(
                analysis_summarised.insert().values(analysis_id=analysis_id, part=part)
            )


def summarise_all(connection: sa.Connection) -> None:
    """Oldest first, as if each had just been made."""
    for analysis_id in connection.scalars(sa.select(analysis.c.id).order_by(analysis.c.id)).all():
        summarise(connection, analysis_id)
