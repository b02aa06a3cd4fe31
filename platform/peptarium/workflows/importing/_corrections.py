"""Times and precursors that an import did not take as written, and what it says about them."""

import sqlalchemy as sa

from peptarium.methods._times import LONGEST_RUN_SECONDS, plausible_factor
from peptarium.store._rows import Row
from peptarium.store.imported import _spectrum_times

_BY_LENGTH = {
    60.0: "follow too fast for seconds, and are taken as minutes",
    1 / 60: "are too late for any run, and are taken as 60 times too large",
    1 / 1000: "are too late for any run, and are taken as milliseconds",
}
_BY_SPECTRA = {60.0: "a 60th of", 1 / 60: "60 times", 1 / 1000: "1,000 times"}


def _time_fault(factor: float | None, by_spectra: bool = False) -> str:
    if factor is None:
        return (
            f"its retention times run past {LONGEST_RUN_SECONDS / 3600:.0f} hours, and their true "
            "unit cannot be told. Do not rely on them."
        )
    if by_spectra:
        return f"its retention times are {_BY_SPECTRA[factor]} the spectra's, which are shown."
    return f"its retention times {_BY_LENGTH[factor]}. The corrected times are shown."


def correct_spectrum_times(connection: sa.Connection, file_id: int) -> list[str]:
    """Rescale a new file's times if no run could have them. Returns the warning, if any."""
    factor = plausible_factor(*_spectrum_times.time_range(connection, file_id))
    if factor == 1:
        return []
    if factor is not None:
        _spectrum_times.scale_times(connection, file_id, factor)
    return [_time_fault(factor)]


def describe_corrections(search: Row) -> list[str]:
    notes = []
    if times := search.join_report.get("times"):
        notes.append(_time_fault(times["factor"], times["by_spectra"]))
    if moved := search.join_report.get("moved"):
        notes.append(
            f"for {moved:,} of {search.query_count:,} queries, the precursor m/z is the spectrum's "
            "only roughly, as if rounded, recalibrated or moved to another isotope peak. They are "
            "joined, and mass errors use the search's m/z."
        )
    return [f"{search.file_name}: {note}" for note in notes]
