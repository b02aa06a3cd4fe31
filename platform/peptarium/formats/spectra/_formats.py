"""The spectrum formats. Where one run comes in several, the first listed is preferred."""

from peptarium.formats.spectra import _dta, _mgf, _ms2, _msp, _mzml, _mzxml

FORMATS = (
    _mzml.FORMAT,
    _mzxml.FORMAT,
    _mgf.FORMAT,
    _ms2.FORMAT,
    _dta.FORMAT,
    _msp.FORMAT,
    _ms2.MS1_FORMAT,
)
