"""Filling the tables of `_summary_tables.py` for one analysis."""

import sqlalchemy as sa

from peptarium.store.analyses import _checks, _exports, _overview
from peptarium.store.analyses._analysis_tables import analysis
from peptarium.store.analyses._cut import Cut, add_cut
from peptarium.store.summaries import _totals
from peptarium.store.summaries._counts import add_counts
from peptarium.store.summaries._fdr_steps import add_steps
from peptarium.store.summaries._tallies import add_tallies

TALLIES = (
    _checks.entrapment_counts,
    _exports.database_sizes,
    _exports.modifications_seen,
    _overview.engine_histograms,
    _overview.engine_overlap,
    _overview.group_sizes,
    _overview.hit_counts,
    _overview.ranking_histogram,
    _overview.verdict_counts,
    _totals.row_counts,
)


def add_summaries(connection: sa.Connection, analysis_id: int) -> None:
    own_fdr = sa.select(analysis.c.fdr).where(analysis.c.id == analysis_id)
    fdr = connection.execute(own_fdr).scalar_one()
    add_steps(connection, analysis_id)
    add_cut(connection, analysis_id, fdr)
    cut = Cut.at(connection, analysis_id, fdr)
    if cut.reachable_fdr not in (None, fdr):
        add_cut(connection, analysis_id, cut.reachable_fdr)
    add_counts(connection, cut)
    add_tallies(connection, cut, TALLIES)
