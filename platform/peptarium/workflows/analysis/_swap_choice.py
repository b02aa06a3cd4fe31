"""The swaps that an analysis's searches cannot tell apart, by their tolerances."""

from collections.abc import Iterable, Sequence

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._swaps import Swaps
from peptarium.store._rows import Row
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._widths import TYPICAL_MASS_DA

# The searches of Resing 2004, assumed with the preset where the files state no tolerances.
_PRESET_TOLERANCES = (Tolerance(2.5, "Da"), Tolerance(1.0, "Da"))


def _tightest(given: str | None, stated: Iterable[str | None]) -> Tolerance | None:
    known = filter(None, map(Tolerance.parse_or_none, [given] if given else stated))
    return min(known, key=lambda tolerance: tolerance.daltons_at(TYPICAL_MASS_DA), default=None)


def swaps_of(searches: Sequence[Row], is_preset: bool, settings: AnalysisSettings) -> Swaps:
    precursor = _tightest(settings.precursor_tolerance, (s.precursor_tolerance for s in searches))
    fragment = _tightest(settings.fragment_tolerance, (s.fragment_tolerance for s in searches))
    if is_preset:
        precursor, fragment = precursor or _PRESET_TOLERANCES[0], fragment or _PRESET_TOLERANCES[1]
    if precursor is None or fragment is None:
        return Swaps()
    msplus = settings.msplus
    return Swaps.at_tolerances(msplus.swap_classes, msplus.max_swaps, precursor, fragment)
