"""Writing some of a spectrum's peaks to one MGF, and the others to another."""

from dataclasses import replace
from itertools import compress
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mgf import Entry, write_spectra


def _peak_lines(entry: Entry) -> list[str] | None:
    """None unless all that follows the header is a line for each peak."""
    if entry.text is None or not entry.text.startswith(entry.header):
        return None
    lines = entry.text[len(entry.header) :].strip("\n").split("\n")
    return lines if len(lines) == len(entry.mz) else None


def write_split(kept: TextIO, removed: TextIO, spectrum: Spectrum, keep: NDArray[np.bool_]) -> None:
    """A spectrum that loses no peak is left out of `removed`.

    An MGF's own lines are copied, which is quicker and keeps further columns, such as charges.
    """
    if b"\0" not in keep.tobytes():
        write_spectra(kept, [spectrum])
        return
    lines = _peak_lines(spectrum) if isinstance(spectrum, Entry) else None
    for file, chosen in ((kept, keep), (removed, ~keep)):
        if isinstance(spectrum, Entry) and lines:
            peaks = "\n".join([*compress(lines, chosen.tobytes()), "END IONS\n"])
            file.write(f"BEGIN IONS\n{spectrum.header}{peaks}")
        else:
            part = replace(spectrum, mz=spectrum.mz[chosen], intensity=spectrum.intensity[chosen])
            if isinstance(part, Entry):
                part.text = None
            write_spectra(file, [part])
