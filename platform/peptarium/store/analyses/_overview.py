"""The aggregates behind an analysis's figures."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store._tables import search
from peptarium.store.analyses import _listings
from peptarium.store.analyses._analysis_tables import analysis_hit, analysis_psm, analysis_search
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.summaries._fdr_steps import LEVELS, fdr_curve
from peptarium.store.summaries._tallies import FixedTally, Tally

_BINS = 40
_MOST_LEADING = 10
_LEVEL_TITLES = ("PSMs", "Peptides", "Protein groups")


class Bin(NamedTuple):
    centre: float
    width: float
    targets: int
    decoys: int


class Overlap(NamedTuple):
    """The accepted PSMs on which exactly these engines have that peptide first."""

    engines: list[str]
    psms: int


class VerdictCount(NamedTuple):
    verdict: str
    accepted: bool
    targets: int
    decoys: int


class HitCount(NamedTuple):
    targets: int = 0
    decoys: int = 0


class GroupSizes(NamedTuple):
    """Of the accepted target groups. `leading` are the numbers of those with the most PSMs."""

    by_peptide_count: dict[int, int]
    leading: list[int]


def fdr_curves(
    connection: sa.Connection, analysis_id: int, up_to: float
) -> dict[str, Sequence[Row]]:
    return {
        title: fdr_curve(connection, level, analysis_id, up_to)
        for title, level in zip(_LEVEL_TITLES, LEVELS, strict=True)
    }


def _by_kind(is_decoy: sa.ColumnElement[bool]) -> list[sa.ColumnElement[int]]:
    return [sa.func.count().filter(~is_decoy), sa.func.count().filter(is_decoy)]


def _histogram(connection: sa.Connection, scored: sa.Select[Any, Any]) -> list[Bin]:
    """The few highest scores share the last bin."""
    rows = scored.subquery()
    top = sa.func.percentile_cont(0.995).within_group(rows.c.score)
    low, high = connection.execute(sa.select(sa.func.min(rows.c.score), top)).one()
    if low is None:
        return []
    width = (high - low) / _BINS or 1.0
    place = sa.func.least(sa.func.floor((rows.c.score - low) / width), _BINS - 1)
    binned = sa.select((low + (place + 0.5) * width).label("centre"), rows.c.is_decoy).subquery()
    statement = sa.select(binned.c.centre, *_by_kind(binned.c.is_decoy)).group_by(binned.c.centre)
    counted = connection.execute(statement.order_by(binned.c.centre))
    return [Bin(centre, width, targets, decoys) for centre, targets, decoys in counted]


@FixedTally
def ranking_histogram(connection: sa.Connection, cut: Cut) -> list[Bin]:
    psms = analysis_psm.c
    scored = sa.select(psms.score, psms.is_decoy)
    return _histogram(connection, scored.where(psms.analysis_id == cut.analysis_id, psms.passed))


@FixedTally
def engine_histograms(connection: sa.Connection, cut: Cut) -> dict[str, list[Bin]]:
    used = sa.select(search.c.engine).join_from(analysis_search, search).distinct()
    hits = analysis_hit.c
    scored = (
        sa.select(hits.score, hits.is_decoy)
        .join(search, search.c.id == hits.search_id)
        .where(hits.analysis_id == cut.analysis_id)
    )
    engines = connection.scalars(used.where(analysis_search.c.analysis_id == cut.analysis_id)).all()
    return {name: _histogram(connection, scored.where(search.c.engine == name)) for name in engines}


@Tally
def engine_overlap(connection: sa.Connection, cut: Cut) -> list[Overlap]:
    psms = analysis_psm.c
    statement = (
        sa.select(psms.engines, sa.func.count())
        .where(psms.analysis_id == cut.analysis_id, cut.psm_accepted, ~psms.is_decoy)
        .group_by(psms.engines)
        .order_by(sa.func.count().desc(), psms.engines)
    )
    return [Overlap(*row) for row in connection.execute(statement)]


@Tally
def verdict_counts(connection: sa.Connection, cut: Cut) -> list[VerdictCount]:
    psms = _listings.flagged_psms(cut).subquery().c
    kind = (psms.verdict, psms.accepted)
    statement = sa.select(*kind, *_by_kind(psms.is_decoy)).group_by(*kind).order_by(*kind)
    return [VerdictCount(*row) for row in connection.execute(statement)]


@FixedTally
def hit_counts(connection: sa.Connection, cut: Cut) -> dict[str, HitCount]:
    """By verdict."""
    hits = analysis_hit.c
    statement = sa.select(hits.verdict, *_by_kind(hits.is_decoy)).group_by(hits.verdict)
    rows = connection.execute(statement.where(hits.analysis_id == cut.analysis_id))
    return {verdict: HitCount(targets, decoys) for verdict, targets, decoys in rows}


@Tally
def group_sizes(connection: sa.Connection, cut: Cut) -> GroupSizes:
    groups = _listings.group_listing(cut, Filters()).subquery().c
    statement = sa.select(groups.number, groups.peptides).order_by(
        groups.psms.desc(), groups.number
    )
    rows = connection.execute(statement).all()
    by_peptide_count = Counter(row.peptides for row in rows)
    return GroupSizes(
        dict(sorted(by_peptide_count.items())), [row.number for row in rows[:_MOST_LEADING]]
    )
