"""The spectrum formats. Where one run comes in several, the first listed is preferred."""

from peptarium.formats.spectra import _mgf, _mzml

FORMATS = (_mzml.FORMAT, _mgf.FORMAT)
