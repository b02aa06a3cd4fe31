"""The settings of the quality filter; see docs/quality-filter.md."""

from peptarium.methods.quality._settings import QualityConstants
from peptarium.workflows._settings import Settings

QUALITY = "quality"


class QualitySettings(QualityConstants, Settings):
    pass
