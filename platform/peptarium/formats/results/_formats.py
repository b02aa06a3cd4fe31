"""The result formats. Where one search comes in several, the first listed is preferred."""

from peptarium.formats.results import _mzidentml, _pepxml, _xtandem

FORMATS = (_pepxml.FORMAT, _xtandem.FORMAT, _mzidentml.FORMAT)
