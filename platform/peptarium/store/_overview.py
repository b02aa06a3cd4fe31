"""The aggregates behind an analysis's figures."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from peptarium.store import _listings
from peptarium.store._analysis_tables import (
    analysis_hit,
    analysis_peptide,
    analysis_psm,
    protein_group,
)
from peptarium.store._cut import Cut
from peptarium.store._projects import Row
from peptarium.store._row_filters import Filters
from peptarium.store._tables import search

_BINS = 40
_LEVELS = {"PSMs": analysis_psm, "Peptides": analysis_peptide, "Protein groups": protein_group}


def fdr_curves(
    connection: sa.Connection, analysis_id: int, up_to: float
) -> dict[str, Sequence[Row]]:
    """By level: (q-value, targets accepted there), at steps no finer than 0.01%."""
    curves = {}
    for name, table in _LEVELS.items():
        step = sa.func.ceil(table.c.q_value * sa.literal_column("10000"))
        accepted = sa.cast(sa.func.sum(sa.func.count()).over(order_by=step), sa.BigInteger)
        statement = sa.select(sa.func.max(table.c.q_value), accepted).where(
            table.c.analysis_id == analysis_id, ~table.c.is_decoy, table.c.q_value <= up_to
        )
        curves[name] = connection.execute(statement.group_by(step).order_by(step)).all()
    return curves


def _histogram(connection: sa.Connection, scored: sa.Select[Any]) -> Sequence[Row]:
    """(bin centre, bin width, targets, decoys). The few highest scores share the last bin."""
    rows = scored.subquery()
    top = sa.func.percentile_cont(0.995).within_group(rows.c.score)
    low, high = connection.execute(sa.select(sa.func.min(rows.c.score), top)).one()
    if low is None:
        return []
    width = (high - low) / _BINS or 1.0
    place = sa.func.least(sa.func.floor((rows.c.score - low) / width), _BINS - 1)
    binned = sa.select((low + (place + 0.5) * width).label("centre"), rows.c.is_decoy).subquery()
    counts = (sa.func.count().filter(kind) for kind in (~binned.c.is_decoy, binned.c.is_decoy))
    statement = sa.select(binned.c.centre, sa.literal(width), *counts).group_by(binned.c.centre)
    return connection.execute(statement.order_by(binned.c.centre)).all()


def ranking_histogram(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    psms = analysis_psm.c
    scored = sa.select(psms.score, psms.is_decoy).where(
        psms.analysis_id == analysis_id, psms.passed
    )
    return _histogram(connection, scored)


def engine_histogram(connection: sa.Connection, analysis_id: int, engine: str) -> Sequence[Row]:
    hits = analysis_hit.c
    scored = (
        sa.select(hits.score, hits.is_decoy)
        .join(search, search.c.id == hits.search_id)
        .where(hits.analysis_id == analysis_id, search.c.engine == engine)
    )
    return _histogram(connection, scored)


def engine_overlap(connection: sa.Connection, cut: Cut) -> Sequence[Row]:
    """(engines, accepted PSMs on which exactly these engines have that peptide first)."""
    psms = analysis_psm.c
    statement = (
        sa.select(psms.engines, sa.func.count())
        .where(psms.analysis_id == cut.analysis_id, cut.psm_accepted, ~psms.is_decoy)
        .group_by(psms.engines)
        .order_by(sa.func.count().desc(), psms.engines)
    )
    return connection.execute(statement).all()


def verdict_counts(connection: sa.Connection, cut: Cut) -> Sequence[Row]:
    """Spectra by `verdict` and `accepted`, as `targets` and `decoys`."""
    psms = _listings.flagged_psms(cut).subquery()
    statement = sa.select(
        psms.c.verdict,
        psms.c.accepted,
        sa.func.count().filter(~psms.c.is_decoy).label("targets"),
        sa.func.count().filter(psms.c.is_decoy).label("decoys"),
    )
    return connection.execute(statement.group_by(psms.c.verdict, psms.c.accepted)).all()


def hit_counts(connection: sa.Connection, analysis_id: int, verdict: str) -> Row:
    hits = analysis_hit.c
    statement = sa.select(
        sa.func.count().filter(~hits.is_decoy).label("targets"),
        sa.func.count().filter(hits.is_decoy).label("decoys"),
    )
    of_verdict = statement.where(hits.analysis_id == analysis_id, hits.verdict == verdict)
    return connection.execute(of_verdict).one()


def groups_by_peptide_count(connection: sa.Connection, cut: Cut) -> dict[int, int]:
    groups = _listings.group_listing(cut, Filters()).subquery()
    counted = sa.select(groups.c.peptides, sa.func.count()).group_by(groups.c.peptides)
    return {peptides: number for peptides, number in connection.execute(counted)}  # noqa: C416
