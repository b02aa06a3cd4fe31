"""Every part of the API."""

from peptarium.web.api import (
    _analyses,
    _checks,
    _clasp,
    _comparison,
    _exports,
    _facility,
    _fates,
    _features,
    _jobs,
    _libraries,
    _matchings,
    _openapi,
    _projects,
    _runs_compared,
    _sets,
    _spectra,
    _tables,
    _uploads,
)

_PARTS = (
    _comparison,
    _projects,
    _analyses,
    _tables,
    _checks,
    _fates,
    _clasp,
    _runs_compared,
    _exports,
    _sets,
    _features,
    _spectra,
    _uploads,
    _jobs,
    _libraries,
    _matchings,
    _facility,
    _openapi,
)
BLUEPRINTS = (*(part.pages for part in _PARTS), _spectra.proxi)
