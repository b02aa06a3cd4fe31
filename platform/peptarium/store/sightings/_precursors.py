"""Accepted peptidoforms and stored spectra, found by their precursor's mass."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._readable import PROJECT_IS_OPEN, Readable
from peptarium.store._rows import Row
from peptarium.store._tables import (
    imported_file,
    peptide,
    peptidoform,
    project,
    query,
    run,
    spectrum,
)
from peptarium.store.analyses._analysis_tables import analysis, analysis_hit, analysis_psm
from peptarium.store.sightings._peptide_tables import peptide_sighting, seen_peptidoform
from peptarium.store.sightings._peptides import (
    Listing,
    asking,
    charges_in,
    seen_forms,
    standing,
    totals,
)

_WINDOW_TYPES: dict[str, Any] = {
    "reading": sa.Text,
    "low": sa.Double,
    "high": sa.Double,
    "wanted_charge": sa.Integer,
}


class _Within(NamedTuple):
    windows: sa.CTE
    condition: sa.ColumnElement[bool]
    difference_ppm: sa.Label[float]


class Window(NamedTuple):
    """Of masses or of m/z. `reading` names the way of reading the search that gave it."""

    reading: str
    centre: float
    half_width: float
    # None for any.
    charge: int | None


@cache
def _windows(column: sa.ColumnElement[float], count: int) -> _Within:
    """`_asking` fills in the parameters."""
    parts = [
        {name: sa.bindparam(f"{name}_{at}", type_=kind) for name, kind in _WINDOW_TYPES.items()}
        for at in range(count)
    ]
    rows = (sa.select(*(value.label(name) for name, value in part.items())) for part in parts)
    table = sa.union_all(*rows).cte("windows").prefix_with("MATERIALIZED")
    # The ranges stand in the condition too, where the planner can see how narrow they are.
    in_any = sa.or_(*(column.between(part["low"], part["high"]) for part in parts))
    centre = (table.c.low + table.c.high) * 0.5
    difference = ((column - centre) * 1e6 / centre).label("difference_ppm")
    return _Within(table, in_any & column.between(table.c.low, table.c.high), difference)


def _asking(listing: Listing, windows: Sequence[Window], readable: Readable) -> Listing:
    values = {
        f"{name}_{at}": value
        for at, (reading, centre, half, charge) in enumerate(windows)
        for name, value in zip(
            _WINDOW_TYPES, (reading, centre - half, centre + half, charge), strict=True
        )
    }
    return asking(listing, readable).params(values)


@cache
def _peptidoforms(window_count: int) -> Listing:
    windows, is_within, difference = _windows(seen_peptidoform.c.mass, window_count)
    forms = seen_forms(sa.true()).join(windows, is_within)
    forms = forms.add_columns(*windows.c["reading", "wanted_charge"], difference)
    seen = standing(forms, by=("peptidoform_id", "reading"))
    names = (
        seen.c.proforma.label("peptidoform"),
        *seen.c["sequence", "mass", "reading", "difference_ppm"],
    )
    found = sa.select(*names, charges_in(seen), *totals(seen)).group_by(*names)
    return found.order_by(sa.func.abs(seen.c.difference_ppm), seen.c.proforma, seen.c.reading)


def peptidoform_listing(windows: Sequence[Window], readable: Readable) -> Listing:
    """Those that were accepted at a window's charge, the nearest first."""
    return _asking(_peptidoforms(len(windows)), windows, readable)


def _of_files(*columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
    files = imported_file.join(project).join(run, run.c.id == imported_file.c.run_id)
    return sa.select(*columns).select_from(files)


@cache
def _spectra() -> Listing:
    """Subqueries in place of joins, so that only the rows that are shown are looked up."""
    facts = {
        "project_id": run.c.project_id,
        "project": project.c.name,
        "run": run.c.name,
        "simulated": imported_file.c.simulated,
    }
    its_file = imported_file.c.id == spectrum.c.imported_file_id
    name = sa.func.coalesce(
        spectrum.c.native_id, spectrum.c.title, sa.func.concat("index ", spectrum.c.position)
    )
    return sa.select(
        spectrum.c.id.label("spectrum_id"),
        *(_of_files(column).where(its_file).label(label) for label, column in facts.items()),
        name.label("spectrum"),
        *spectrum.c["precursor_mz", "charges", "retention_seconds"],
    )


@cache
def _spectra_within(window_count: int) -> Listing:
    windows, is_within, difference = _windows(spectrum.c.precursor_mz, window_count)
    wanted, charges = windows.c.wanted_charge, spectrum.c.charges
    fits = wanted.is_(None) | (wanted == sa.any_(charges)) | (sa.func.cardinality(charges) == 0)
    found = _spectra().add_columns(windows.c.reading, difference)
    found = found.join_from(spectrum, windows, is_within & fits)
    # IS TRUE keeps this a hashed set. As a join, it is planned for a single spectrum.
    open_files = _of_files(imported_file.c.id).where(PROJECT_IS_OPEN)
    is_open = spectrum.c.imported_file_id.in_(open_files).is_(sa.true())
    nearest_first = sa.func.abs(difference), spectrum.c.id, windows.c.reading
    return found.where(is_open).order_by(*nearest_first)


def spectrum_listing(windows: Sequence[Window], readable: Readable) -> Listing:
    """The nearest first. A spectrum whose file gives it no charge may have any."""
    return _asking(_spectra_within(len(windows)), windows, readable)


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
