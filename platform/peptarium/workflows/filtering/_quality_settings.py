"""Everything that a user can choose about the quality filter. docs/quality.md describes each."""

from peptarium.methods.quality._settings import QualityConstants
from peptarium.workflows._settings import Settings

QUALITY = "quality"


class QualitySettings(QualityConstants, Settings):
    pass
