"""Accepted peptidoforms and stored spectra, found by their precursor's mass."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from peptarium.store._analysis_tables import analysis, analysis_hit, analysis_psm
from peptarium.store._bulk import among
from peptarium.store._projects import Row
from peptarium.store._tables import (
    imported_file,
    peptide,
    peptidoform,
    project,
    query,
    run,
    spectrum,
)
from peptarium.store.sightings._peptide_tables import peptide_sighting, seen_peptidoform
from peptarium.store.sightings._peptides import (
    Listing,
    Readable,
    charges_in,
    project_is_open,
    seen_forms,
    standing,
    totals,
)


class Window(NamedTuple):
    """Of masses or of m/z. `reading` names the way of reading the search that gave it."""

    reading: str
    centre: float
    half_width: float
    # None for any.
    charge: int | None


def _in_window(
    column: sa.ColumnElement[float], window: Window
) -> tuple[sa.ColumnElement[bool], sa.Label[str], sa.Label[float]]:
    reading, centre, half_width, _ = window
    return (
        column.between(centre - half_width, centre + half_width),
        sa.literal(reading, sa.Text).label("reading"),
        ((column - centre) * (1e6 / centre)).label("difference_ppm"),
    )


def peptidoform_listing(windows: Sequence[Window], readable: Readable) -> Listing:
    """Those that were accepted at a window's charge, the nearest first."""

    def within(window: Window) -> Listing:
        condition, reading, difference = _in_window(seen_peptidoform.c.mass, window)
        charge = sa.cast(sa.literal(window.charge), sa.Integer).label("wanted_charge")
        return seen_forms(condition).add_columns(reading, difference, charge)

    forms = sa.select(sa.union_all(*map(within, windows)).subquery())
    seen = standing(forms, readable, by=("peptidoform_id", "reading"))
    names = seen.c.proforma.label("peptidoform"), *seen.c["sequence", "mass", "reading"]
    names += (seen.c.difference_ppm,)
    found = sa.select(*names, charges_in(seen), *totals(seen)).group_by(*names)
    return found.order_by(sa.func.abs(seen.c.difference_ppm), seen.c.proforma, seen.c.reading)


def _spectra() -> Listing:
    return (
        sa.select(
            spectrum.c.id.label("spectrum_id"),
            run.c.project_id,
            project.c.name.label("project"),
            run.c.name.label("run"),
            imported_file.c.simulated,
            sa.func.coalesce(
                spectrum.c.native_id,
                spectrum.c.title,
                sa.func.concat("index ", spectrum.c.position),
            ).label("spectrum"),
            *spectrum.c["precursor_mz", "charges", "retention_seconds"],
        )
        .select_from(spectrum.join(imported_file).join(project))
        .join(run, run.c.id == imported_file.c.run_id)
    )


def spectrum_listing(windows: Sequence[Window], readable: Readable) -> Listing:
    """The nearest first. A spectrum whose file gives it no charge may have any."""

    def within(window: Window) -> Listing:
        condition, reading, difference = _in_window(spectrum.c.precursor_mz, window)
        found = (
            _spectra().add_columns(reading, difference).where(condition, project_is_open(readable))
        )
        if window.charge is None:
            return found
        charges = spectrum.c.charges
        return found.where(charges.contains([window.charge]) | (sa.func.cardinality(charges) == 0))

    every = sa.union_all(*map(within, windows)).subquery()
    nearness = sa.func.abs(every.c.difference_ppm)
    return sa.select(every).order_by(nearness, every.c.spectrum_id, every.c.reading)


def find_spectrum(connection: sa.Connection, spectrum_id: int) -> Row:
    return connection.execute(_spectra().where(spectrum.c.id == spectrum_id)).one()


def identify_spectra(connection: sa.Connection, spectrum_ids: Collection[int]) -> dict[int, Row]:
    """Each one's PSM in the newest analysis that accepted it, or else in the newest that has it.

    The caller may read the spectra, and so their analyses.
    """
    own, hit, sighting = analysis_psm.c, analysis_hit.c, peptide_sighting.c
    accepted = sa.exists().where(
        sighting.peptidoform_id == own.peptidoform_id,
        sighting.analysis_id == own.analysis_id,
        own.number == sa.any_(sighting.psm_numbers),
    )
    psms = (
        sa.select(
            query.c.spectrum_id,
            *own["analysis_id", "q_value", "is_decoy"],
            own.number.label("psm_number"),
            peptide.c.sequence,
            peptidoform.c.proforma.label("peptidoform"),
            accepted.label("accepted"),
        )
        .join_from(
            query,
            analysis_hit,
            (hit.search_id == query.c.search_id) & (hit.query_number == query.c.number),
        )
        .join(analysis_psm, (own.analysis_id == hit.analysis_id) & (own.number == hit.psm_number))
        .join(analysis, analysis.c.id == own.analysis_id)
        .join(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .where(among(query.c.spectrum_id, spectrum_ids), analysis.c.binned_at.is_(None))
    )
    # The last of a spectrum's rows stays.
    rows = connection.execute(psms.order_by(sa.text("accepted"), own.analysis_id))
    return {row.spectrum_id: row for row in rows}
