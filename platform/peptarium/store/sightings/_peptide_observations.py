"""One peptide's accepted observations: by peptidoform, by run, and spectrum by spectrum."""

from collections.abc import Sequence
from functools import cache

import sqlalchemy as sa

from peptarium.store._readable import Readable
from peptarium.store._rows import Row
from peptarium.store._tables import project, query, run, spectrum
from peptarium.store.analyses._analysis_tables import analysis_psm, analysis_search
from peptarium.store.sightings._peptides import (
    Listing,
    asking,
    charges_in,
    is_superseded,
    sightings,
    totals,
)


@cache
def _forms() -> Listing:
    seen = sightings()
    names = seen.c.proforma.label("peptidoform"), seen.c.mass
    forms = sa.select(
        *names, charges_in(seen), *totals(seen), sa.func.count().label("observations")
    )
    return forms.group_by(*names).order_by(sa.desc("spectra"), seen.c.proforma)


def list_forms(connection: sa.Connection, peptide: str, readable: Readable) -> Sequence[Row]:
    """The commonest first. `observations` are the rows that each has in `list_observations`."""
    return connection.execute(asking(_forms(), readable, [peptide])).all()


def _placed(seen: sa.Subquery) -> Listing:
    """The newest project first."""
    return (
        sa.select(
            seen.c.project_id,
            project.c.name.label("project"),
            seen.c.run_id,
            run.c.name.label("run"),
            *seen.c["analysis_id", "fdr", "simulated", "charge"],
            seen.c.proforma.label("peptidoform"),
        )
        .join_from(seen, run, run.c.id == seen.c.run_id)
        .join(project, project.c.id == seen.c.project_id)
        .order_by(seen.c.project_id.desc(), run.c.name, seen.c.proforma, seen.c.charge)
    )


@cache
def _observations() -> Listing:
    seen = sightings()
    rows = _placed(seen).add_columns(
        *seen.c["search_id", "spectra"],
        seen.c.q_value.label("best_q_value"),
        seen.c.psm_numbers[1].label("best_psm_number"),
        sa.func.count().over().label("total"),
    )
    shown = rows.limit(sa.bindparam("limit")).offset(sa.bindparam("skip")).subquery()
    used = analysis_search.c
    run_name = sa.select(used.run_name).where(
        used.analysis_id == shown.c.analysis_id, used.search_id == shown.c.search_id
    )
    peptide_number = sa.select(analysis_psm.c.peptide_number).where(
        analysis_psm.c.analysis_id == shown.c.analysis_id,
        analysis_psm.c.number == shown.c.best_psm_number,
    )
    details = is_superseded(shown), run_name.label("run_in_analysis")
    listing = sa.select(shown, *details, peptide_number.label("peptide_number"))
    order = shown.c.project_id.desc(), *shown.c["run", "peptidoform", "charge"]
    return listing.order_by(*order)


def list_observations(
    connection: sa.Connection, peptide: str, readable: Readable, limit: int, skip: int
) -> Sequence[Row]:
    """A row for each run, peptidoform and charge. Each has the `total` of rows."""
    listing = asking(_observations(), readable, [peptide])
    return connection.execute(listing.params(limit=limit, skip=skip)).all()


def _with_psms(seen: sa.Subquery, numbers: sa.ColumnElement[Sequence[int]]) -> Listing:
    own = analysis_psm.c
    asked = (query.c.search_id == own.search_id) & (query.c.number == own.query_number)
    seconds = sa.func.coalesce(spectrum.c.retention_seconds, query.c.retention_seconds)
    psms = (
        sa.select(
            own.number.label("psm_number"),
            *own["spectrum", "q_value", "posterior_error", "error_ppm"],
            *query.c["spectrum_id", "precursor_mz"],
            seconds.label("retention_seconds"),
        )
        .select_from(analysis_psm.join(query, asked).outerjoin(spectrum))
        .where(own.analysis_id == seen.c.analysis_id, own.number == sa.any_(numbers))
        .order_by(own.number)
        .lateral()
    )
    return _placed(seen).add_columns(psms).join(psms, sa.true())


def psm_listing(peptide: str, readable: Readable) -> Listing:
    seen = sightings()
    psms = _with_psms(seen, seen.c.psm_numbers).add_columns(is_superseded(seen))
    return asking(psms.order_by(sa.text("psm_number")), readable, [peptide])


@cache
def _best(limit: int) -> Listing:
    seen = sightings()
    leading = (
        sa.select(seen)
        .join(run, run.c.id == seen.c.run_id)
        .order_by(seen.c.simulated, run.c.ms2_count == 0, seen.c.posterior_error, seen.c.q_value)
        .order_by(seen.c.analysis_id.desc(), seen.c.psm_numbers[1])
        .limit(limit)
        .subquery()
    )
    psms = _with_psms(leading, leading.c.psm_numbers[1:limit]).order_by(None)
    own = psms.selected_columns
    ranked = psms.order_by(
        own.simulated, own.spectrum_id.is_(None), own.posterior_error, own.q_value
    ).order_by(own.analysis_id.desc(), own.psm_number)
    return ranked.limit(limit)


def best_psms(
    connection: sa.Connection, peptide: str, readable: Readable, limit: int
) -> Sequence[Row]:
    """Measured before simulated and with peaks before without; then the least likely to be false.

    Scores cannot be compared between analyses, but posterior errors can.
    """
    return connection.execute(asking(_best(limit), readable, [peptide])).all()
