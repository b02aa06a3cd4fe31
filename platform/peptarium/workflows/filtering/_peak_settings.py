"""Everything that a user can choose about a peak filter. docs/peak-filters.md describes each."""

from peptarium.methods.peaks._settings import PeakConstants
from peptarium.workflows._settings import Settings


class PeakSettings(PeakConstants, Settings):
    pass
