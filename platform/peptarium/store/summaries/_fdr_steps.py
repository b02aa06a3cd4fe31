"""Each level's counts as a step function of the FDR, so that any threshold is one look-up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store.analyses._analysis_tables import analysis_peptide, analysis_psm, protein_group
from peptarium.store.summaries._summary_tables import fdr_step

LEVELS = {"psms": analysis_psm, "peptides": analysis_peptide, "proteins": protein_group}
_STEP = fdr_step.c


@dataclass(frozen=True)
class Level:
    """PSMs, peptides or protein groups. `lowest_fdr` is None where the FDR is not estimable."""

    targets: int
    decoys: int
    # No accepted row has a higher number, which spares a table's last page the rejected ones.
    last_number: int
    lowest_score: float | None
    # The q-value of the weakest target accepted, which is the estimated FDR of them all.
    estimated_fdr: float | None
    lowest_fdr: float | None


def _sums(table: sa.Table, counted: sa.ColumnElement[bool]) -> list[sa.Label[Any]]:
    """A `Level`'s fields but the last."""
    own, target = table.c, ~table.c.is_decoy
    return [
        sa.func.count().filter(counted, target).label("targets"),
        sa.func.count().filter(counted, ~target).label("decoys"),
        sa.func.coalesce(sa.func.max(own.number).filter(counted), 0).label("last_number"),
        sa.func.min(own.score).filter(counted, target).label("lowest_score"),
        sa.func.max(own.q_value).filter(counted, target).label("estimated_fdr"),
    ]


def count_level(
    connection: sa.Connection, table: sa.Table, analysis_id: int, accepted: sa.ColumnElement[bool]
) -> Level:
    """From the rows themselves, for a condition that is more than a q-value."""
    lowest_fdr = sa.func.min(table.c.q_value).filter(~table.c.is_decoy)
    statement = sa.select(*_sums(table, accepted), lowest_fdr)
    row: Row = connection.execute(statement.where(table.c.analysis_id == analysis_id)).one()
    return Level(*row)


def add_steps(connection: sa.Connection, analysis_id: int) -> None:
    for level, table in LEVELS.items():
        competing = table.c.passed if table is analysis_psm else sa.true()
        each = (
            sa.select(table.c.q_value, *_sums(table, sa.true()))
            .where(table.c.analysis_id == analysis_id, competing)
            .group_by(table.c.q_value)
            .subquery()
        )
        running = (
            sa.func.sum(each.c.targets),
            sa.func.sum(each.c.decoys),
            sa.func.max(each.c.last_number),
            sa.func.min(each.c.lowest_score),
            sa.func.max(each.c.estimated_fdr),
        )
        steps = sa.select(
            sa.literal(analysis_id),
            sa.literal(level),
            sa.func.coalesce(each.c.q_value, math.inf),
            *(value.over(order_by=each.c.q_value) for value in running),
        )
        connection.execute(fdr_step.insert().from_select(list(_STEP), steps))


@cache
def _look_up() -> sa.Select[*tuple[Any, ...]]:
    own = (_STEP.analysis_id == sa.bindparam("id"), _STEP.level == sa.bindparam("level"))
    last = (
        sa.select(*_STEP["targets", "decoys", "last_number", "lowest_score", "estimated_fdr"])
        .where(*own, _STEP.q_value <= sa.bindparam("limit"))
        .order_by(_STEP.q_value.desc())
        .limit(1)
        .subquery()
    )
    first = sa.select(_STEP.estimated_fdr).where(*own, _STEP.targets > 0).order_by(_STEP.q_value)
    lowest = sa.select(first.limit(1).scalar_subquery().label("lowest_fdr")).subquery()
    counts = (sa.func.coalesce(count, 0) for count in last.c[:3])
    return sa.select(*counts, *last.c[3:], lowest).outerjoin_from(lowest, last, sa.true())


def level_at(connection: sa.Connection, level: str, analysis_id: int, fdr: float) -> Level:
    """An FDR of 1 is no threshold at all, so it admits even rows whose FDR is not estimable."""
    asked = {"id": analysis_id, "level": level, "limit": math.inf if fdr >= 1 else fdr}
    return Level(*connection.execute(_look_up(), asked).one())


def fdr_curve(
    connection: sa.Connection, level: str, analysis_id: int, up_to: float
) -> Sequence[Row]:
    """(q-value, targets accepted there), at steps no finer than 0.01%."""
    rounded = sa.func.ceil(_STEP.q_value * sa.literal_column("10000"))
    gains_a_target = _STEP.estimated_fdr == _STEP.q_value
    statement = sa.select(sa.func.max(_STEP.q_value), sa.func.max(_STEP.targets)).where(
        _STEP.analysis_id == analysis_id, _STEP.level == level, _STEP.q_value <= up_to
    )
    return connection.execute(
        statement.where(gains_a_target).group_by(rounded).order_by(rounded)
    ).all()
