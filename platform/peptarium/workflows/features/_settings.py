"""Everything that a user can choose about finding features. docs/features.md describes each."""

from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._settings import Settings


class FeatureSettings(FeatureConstants, Settings):
    pass
