"""The spectra of a peak set with their peaks before and after, and those that are identified."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import distinct_on

from peptarium.store._rows import Row
from peptarium.store._tables import peptide, peptidoform, query, search, spectrum
from peptarium.store.analyses._analysis_tables import analysis_psm
from peptarium.store.analyses._cut import Cut
from peptarium.store.filtering._filter_tables import filtered_spectrum
from peptarium.store.filtering._set_listings import SetCut, Show, match_listing
from peptarium.store.imported._spectrum_sets import SpectrumIds

_SPECTRA_AT_ONCE = 1000
_earlier = filtered_spectrum.alias("earlier")


def one_spectrum(spectrum_id: int) -> SpectrumIds:
    return sa.select(spectrum.c.id).where(spectrum.c.id == spectrum_id)


def peak_listing(
    stored_set: Row, show: Show = "all", run_name: str | None = None, text: str = ""
) -> sa.Select[Any]:
    """`peaks` are those that the filter was given, which in a chain are the earlier set's."""
    before = sa.func.coalesce(_earlier.c.kept_peak_count, spectrum.c.peak_count)
    after = filtered_spectrum.c.kept_peak_count
    in_earlier = sa.and_(
        _earlier.c.filtered_set_id == stored_set.parent_id,
        _earlier.c.spectrum_id == filtered_spectrum.c.spectrum_id,
    )
    return (
        match_listing(SetCut(stored_set.id), show, run_name, text)
        .outerjoin(_earlier, in_earlier)
        .add_columns(
            before.label("peaks"),
            after.label("kept"),
            (sa.cast(before - after, sa.Double) / sa.func.nullif(before, 0)).label("compression"),
            filtered_spectrum.c.kept_peaks,
        )
    )


def find_listed(connection: sa.Connection, stored_set: Row, spectrum_id: int) -> Row | None:
    return connection.execute(peak_listing(stored_set).where(spectrum.c.id == spectrum_id)).first()


def stream_identified(connection: sa.Connection, stored_set: Row, cut: Cut) -> Iterator[Row]:
    """The set's spectra that the analysis accepts as targets, each with its best PSM."""
    own = analysis_psm.c
    of_query = (query.c.search_id == own.search_id) & (query.c.number == own.query_number)
    # Apart, or the planner, to give the first rows soon, would walk the whole archive's queries.
    best = (
        sa.select(query.c.spectrum_id, *own["number", "charge", "search_id", "peptidoform_id"])
        .join_from(analysis_psm, query, of_query)
        .where(own.analysis_id == cut.analysis_id, cut.psm_accepted, ~own.is_decoy)
        .ext(distinct_on(query.c.spectrum_id))
        .order_by(query.c.spectrum_id, own.number)
        .cte()
        .prefix_with("MATERIALIZED")
    )
    listing = peak_listing(stored_set)
    statement = (
        listing.join(best, best.c.spectrum_id == spectrum.c.id)
        .join(search, search.c.id == best.c.search_id)
        .join(peptidoform, peptidoform.c.id == best.c.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .with_only_columns(
            *listing.selected_columns["number", "run", "spectrum", "precursor_mz", "kept_peaks"],
            *spectrum.c["mz", "peak_count"],
            _earlier.c.kept_peaks.label("given_peaks"),
            best.c.number.label("psm_number"),
            best.c.charge,
            search.c.fragment_tolerance,
            peptide.c.sequence,
            *peptidoform.c["proforma", "shift_positions", "shift_masses"],
        )
        .order_by(best.c.spectrum_id)
    )
    with connection.execute(statement.execution_options(yield_per=_SPECTRA_AT_ONCE)) as rows:
        yield from rows
