"""What an analysis needs to know of the filtered set that it is limited to."""

from collections.abc import Iterable

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row, count_rows
from peptarium.store._tables import imported_file, search, spectrum
from peptarium.store.filtering._filter_tables import (
    analysis_filter,
    filtered_spectrum,
    library,
    library_spectrum,
    library_version,
)
from peptarium.store.filtering._filtered_sets import fragment_spectra, kept_in

# What a copy may differ by, after a file's rounding.
_COPY_DISTANCE, _COPY_MZ = 1e-6, 1e-4
_FILTERED_NAME = r"\.(kept|removed)[._-]"
_FILTERED_PEAK_FILE = r"\.(kept|removed)\.mgf"


def record_limit(connection: sa.Connection, analysis_id: int, set_id: int) -> None:
    values = {"analysis_id": analysis_id, "filtered_set_id": set_id}
    connection.execute(analysis_filter.insert().values(values))


def kept_ids(connection: sa.Connection, set_id: int, run_ids: Iterable[int]) -> list[int]:
    return list(connection.scalars(kept_in(fragment_spectra(run_ids), set_id)))


def kept_count(connection: sa.Connection, set_id: int, run_ids: Iterable[int]) -> int:
    return count_rows(connection, kept_in(fragment_spectra(run_ids), set_id))


def removed_by_own_copy(connection: sa.Connection, set_id: int, run_ids: Iterable[int]) -> int:
    """How many spectra of these runs the set removed because the library holds them."""
    verdict = filtered_spectrum.c
    matched = filtered_spectrum.join(spectrum).join(library_spectrum)
    removed = (
        sa.select(verdict.spectrum_id)
        .select_from(matched)
        .where(
            verdict.filtered_set_id == set_id,
            ~verdict.is_kept,
            # Different spectra with few strong peaks can be at no distance too.
            verdict.distance < _COPY_DISTANCE,
            spectrum.c.peak_count == library_spectrum.c.peak_count,
            sa.func.abs(spectrum.c.precursor_mz - library_spectrum.c.precursor_mz) < _COPY_MZ,
            verdict.spectrum_id.in_(fragment_spectra(run_ids).correlate(None)),
        )
    )
    return count_rows(connection, removed)


def library_of(connection: sa.Connection, version_id: int) -> Row:
    version = library_version.c
    statement = sa.select(library.c.name, version.number, version.spectrum_count)
    return connection.execute(
        statement.join_from(library_version, library).where(version.id == version_id)
    ).one()


def searches_of_filtered_files(connection: sa.Connection, search_ids: Iterable[int]) -> set[int]:
    """Those that are named after a filter's output, or whose parameters name one."""
    statement = sa.select(search.c.id).join_from(search, imported_file)
    is_named = imported_file.c.name.regexp_match(_FILTERED_NAME)
    names_one = sa.cast(search.c.parameters, sa.Text).regexp_match(_FILTERED_PEAK_FILE)
    return set(
        connection.scalars(statement.where(among(search.c.id, search_ids), is_named | names_one))
    )
