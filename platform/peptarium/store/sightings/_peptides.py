"""Where peptides were accepted, in the projects that someone may read.

A run is often in several analyses. For each peptide and run, the newest analysis that accepted the
peptide there stands for the run, so that nothing is counted twice and nothing once seen is lost.
"""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, array

from peptarium.store._readable import ANALYSIS_IS_OPEN, Readable
from peptarium.store._rows import Row, count_rows, some_rows
from peptarium.store._tables import folded, peptide, peptidoform, project, search
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_peptide,
    analysis_psm,
    analysis_search,
)
from peptarium.store.sightings._peptide_filling import triplets_of
from peptarium.store.sightings._peptide_tables import peptide_sighting, seen_peptidoform

Listing = sa.Select[*tuple[Any, ...]]

# These statements take longer to build than to run. So each is built once, with two parameters
# that `asking` fills in.
PEPTIDES = sa.bindparam("peptides", type_=ARRAY(sa.Text))


def asking(listing: Listing, readable: Readable, peptides: Collection[str] = ()) -> Listing:
    """The peptides are folded, here and in the neighbouring modules."""
    ids = None if readable is None else list(readable)
    return listing.params(readable=ids, peptides=list(peptides))


def contains_peptide(sequence: sa.ColumnElement[str], part: str) -> sa.ColumnElement[bool]:
    """For reading a table through. LIKE is the quicker test, and leaves the exact one few rows."""
    roughly = sequence.like(f"%{part.replace('L', '_')}%")
    return roughly & (sa.func.strpos(folded(sequence), part) > 0)


def seen_forms(condition: sa.ColumnElement[bool]) -> Listing:
    """Unguarded: only what is joined to a readable sighting may be shown."""
    own = seen_peptidoform.c
    return (
        sa.select(*own["peptidoform_id", "folded", "mass"], peptidoform.c.proforma)
        .add_columns(peptide.c.sequence)
        .select_from(seen_peptidoform.join(peptidoform).join(peptide))
        .where(condition)
    )


def standing(forms: Listing, by: Sequence[str] = ("folded",)) -> sa.Subquery:
    """The sightings of these forms. For each run and value of `by`, those of one analysis."""
    wanted, own = forms.cte().prefix_with("MATERIALIZED"), peptide_sighting.c
    every = (
        sa.select(
            wanted,
            *own["analysis_id", "charge", "q_value", "posterior_error", "psm_numbers"],
            own.search_id,
            sa.func.cardinality(own.psm_numbers, type_=sa.Integer).label("spectra"),
            search.c.run_id,
            *analysis.c["project_id", "fdr", "simulated"],
        )
        .join_from(wanted, peptide_sighting, own.peptidoform_id == wanted.c.peptidoform_id)
        .join(search, search.c.id == own.search_id)
        .join(analysis, analysis.c.id == own.analysis_id)
        .join(project, project.c.id == analysis.c.project_id)
        .where(ANALYSIS_IS_OPEN)
    )
    if "wanted_charge" in wanted.c:
        every = every.where(own.charge == sa.func.coalesce(wanted.c.wanted_charge, own.charge))
    alike = [search.c.run_id, *(wanted.c[name] for name in by)]
    newest = sa.func.max(own.analysis_id).over(partition_by=alike).label("newest")
    rows = every.add_columns(newest).subquery()
    return sa.select(rows).where(rows.c.analysis_id == rows.c.newest).subquery()


@cache
def sightings() -> sa.Subquery:
    return standing(seen_forms(seen_peptidoform.c.folded == sa.any_(PEPTIDES)))


def is_superseded(seen: sa.Subquery) -> sa.Label[bool]:
    """Whether a newer analysis of the run is not in the bin, and so did not accept the peptide."""
    newest = (
        sa.select(search.c.run_id, sa.func.max(analysis.c.id))
        .select_from(search.join(analysis_search).join(analysis).join(project))
        .where(ANALYSIS_IS_OPEN)
        .group_by(search.c.run_id)
        .correlate(None)
    )
    return sa.tuple_(seen.c.run_id, seen.c.analysis_id).not_in(newest).label("superseded")


def totals(seen: sa.Subquery) -> list[sa.Label[Any]]:
    runs = sa.func.count(seen.c.run_id.distinct())
    return [
        sa.func.count(seen.c.project_id.distinct()).label("projects"),
        runs.label("runs"),
        sa.func.sum(seen.c.spectra).label("spectra"),
        sa.func.min(seen.c.q_value).label("best_q_value"),
        runs.filter(seen.c.simulated).label("simulated_runs"),
        runs.filter(is_superseded(seen)).label("superseded_runs"),
    ]


def charges_in(seen: sa.Subquery) -> sa.Label[Any]:
    return sa.func.array_agg(seen.c.charge.distinct()).label("charges")


@cache
def _summaries() -> Listing:
    seen = sightings()
    # The greatest of these arrays names the best PSM of the newest analysis.
    latest = sa.func.max(
        array([seen.c.analysis_id, -seen.c.psm_numbers[1]]),
        type_=ARRAY(sa.Integer),
    )
    summed = sa.select(seen.c.folded, *totals(seen), latest.label("latest"))
    rows = summed.group_by(seen.c.folded).subquery()
    named = (
        sa.select(peptide.c.sequence, analysis_peptide.c.proteins)
        .select_from(analysis_psm.join(analysis_peptide).join(peptide))
        .where(analysis_psm.c.analysis_id == rows.c.latest[1])
        .where(analysis_psm.c.number == -rows.c.latest[2])
        .limit(1)
        .lateral()
    )
    return sa.select(rows, named).join_from(rows, named, sa.true())


def summarise_peptides(
    connection: sa.Connection, peptides: Collection[str], readable: Readable
) -> dict[str, Row]:
    """Of those that were seen. `sequence` and `proteins` are as the newest analysis has them."""
    return {row.folded: row for row in connection.execute(asking(_summaries(), readable, peptides))}


@cache
def _holders() -> Listing:
    part, after = (sa.bindparam(name, type_=sa.Text) for name in ("part", "after"))
    own = seen_peptidoform.c
    candidates = (
        sa.select(own.peptidoform_id, own.folded)
        .where(own.triplets.contains(triplets_of(part)))
        .where(sa.func.strpos(own.folded, part) > 0, own.folded != part)
        .cte()
        .prefix_with("MATERIALIZED")
    )
    # OFFSET keeps the planner from asking for the sightings of more candidates than are needed.
    later = sa.select(candidates).where(candidates.c.folded > after)
    in_order = later.order_by(candidates.c.folded).offset(0).subquery()
    analyses = sa.select(analysis.c.id).join(project).where(ANALYSIS_IS_OPEN)
    sighted = (
        sa.select(peptide_sighting.c.analysis_id)
        .where(peptide_sighting.c.peptidoform_id == in_order.c.peptidoform_id)
        .where(peptide_sighting.c.analysis_id == sa.any_(sa.func.array(analyses.scalar_subquery())))
        .limit(1)
        .scalar_subquery()
    )
    found = sa.select(in_order.c.folded).where(sighted.is_not(None)).distinct()
    return found.order_by(in_order.c.folded)


def peptides_holding(
    connection: sa.Connection, part: str, readable: Readable, after: str, limit: int
) -> list[str]:
    """The next longer peptides that were seen with this part, in alphabetical order."""
    holders = asking(_holders(), readable).params(part=part, after=after)
    return list(connection.scalars(holders.limit(limit)))


def counted_rows(
    connection: sa.Connection, listing: Listing, limit: int, skip: int
) -> tuple[list[Row], int]:
    """Some rows and the number of them all, where counting costs as much as reading."""
    counted = listing.add_columns(sa.func.count().over().label("total"))
    rows = list(some_rows(connection, counted, limit, skip))
    if not rows:
        return rows, count_rows(connection, listing) if skip else 0
    return rows, rows[0].total
