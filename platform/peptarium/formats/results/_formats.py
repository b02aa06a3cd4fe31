"""The result formats. Where one search comes in several, the first listed is preferred."""

from peptarium.formats.results import (
    _idxml,
    _mascot,
    _mzidentml,
    _mztab,
    _pepxml,
    _sequest_out,
    _sqt,
    _xtandem,
)

FORMATS = (
    _pepxml.FORMAT,
    _xtandem.FORMAT,
    _mascot.FORMAT,
    _mzidentml.FORMAT,
    _sqt.FORMAT,
    _sequest_out.FORMAT,
    _idxml.FORMAT,
    _mztab.FORMAT,
)
