"""De novo sequencing of a run's spectra, giving the sequences frame.

1. `_peaks` keeps each spectrum's strongest peaks, and `_sites` reads each as every main ion.
2. A network scores those sites, and `_graph` joins the best by residues.
3. `_rescoring` ranks the graph's best paths as whole peptides.
4. `_sequencer` gives each residue a probability, from the graph's forward-backward sums.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from peptarium.chemistry._peptidoform import MassShift, Modification, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._compiling import on_all_cores
from peptarium.methods._spectrum_batch import FragmentSpectrum
from peptarium.methods.denovo._alphabet import Residue
from peptarium.methods.denovo._model import default_model, instrument_of
from peptarium.methods.denovo._peaks import detect_tolerance
from peptarium.methods.denovo._reliability import judge
from peptarium.methods.denovo._sequencer import Sequencer
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.denovo._training import Known, adapted

TOOL = "peptarium"
_LEAST_GUESS_PROBABILITY = 0.5
_COLUMNS = {
    "spectrum": "str",
    "run": "str",
    "precursor_mz": "float64",
    "tool": "str",
    "charge": "int64",
    "rank": "int64",
    "sequence": "str",
    "peptidoform": "str",
    "probabilities": "object",
    "gaps": "object",
}


def _guesses(is_seen: NDArray[np.bool_], probabilities: NDArray[np.float64]) -> list[range]:
    """The stretches with no fragment inside them, whose residues are probably wrong."""
    ends = [0, *np.flatnonzero(is_seen) + 1, len(probabilities)]
    stretches: list[range] = []
    for start, end in pairwise(ends):
        if end - start > 1 and probabilities[start:end].mean() < _LEAST_GUESS_PROBABILITY:
            joins = stretches and stretches[-1].stop == start
            stretches.append(range(stretches.pop().start if joins else start, end))
    return stretches


def _written(
    residues: list[Residue], probabilities: NDArray[np.float64], guesses: list[range]
) -> tuple[str, str, list[float], list[tuple[int, float]]]:
    """The sequence, peptidoform, probabilities and gaps."""
    letters, kept, gaps = "", list[float](), list[tuple[int, float]]()
    shifts: list[MassShift] = []
    for position, residue in enumerate(residues):
        guess = next((each for each in guesses if position in each), None)
        if guess is None:
            letters += residue.letter
            shifts += residue.shifts(len(letters))
            kept.append(round(float(probabilities[position]), 4))
        elif position == guess.start:
            letters += "X"
            gaps.append((len(kept), round(sum(residues[each].mass for each in guess), 4)))
    pieces = Peptidoform.from_shifts(letters, shifts)
    places = [place for place, letter in enumerate(letters, 1) if letter == "X"]
    widths = [
        Modification(place, mass, f"{mass:+.4f}")
        for place, (_, mass) in zip(places, gaps, strict=True)
    ]
    whole = Peptidoform(letters, tuple(sorted([*pieces.modifications, *widths])))
    return letters.replace("X", ""), whole.proforma, kept, gaps


def _rows(sequencer: Sequencer, spectrum: FragmentSpectrum) -> Iterator[tuple[Any, ...]]:
    """From `charge` to `gaps`."""
    if (found := sequencer.candidates(spectrum)) is None:
        yield spectrum.charges[0] if len(spectrum.charges) == 1 else 0, 1, "", "", [], []
        return
    shares, given = sequencer.shares(found), set[str]()
    for row in np.argsort(-shares, kind="stable"):
        residues = [sequencer.alphabet.residues[code] for code in found.codes[row] if code >= 0]
        probabilities = sequencer.probabilities(found, shares, row)
        wants_gaps = sequencer.settings.gaps
        guesses = _guesses(sequencer.is_seen(found, row), probabilities) if wants_gaps else []
        written = _written(residues, probabilities, guesses)
        if written[1] not in given:
            given.add(written[1])
            yield found.precursor.charge, len(given), *written
            if len(given) == sequencer.settings.candidates:
                return


def sequencer_for(
    spectra: Sequence[FragmentSpectrum], settings: SequencingSettings, known: Sequence[Known] = ()
) -> tuple[Sequencer, int]:
    """One that suits the run of these spectra, and the number of peptides it was adapted to."""
    tolerance = Tolerance.parse_or_none(settings.fragment_tolerance) or detect_tolerance(spectra)
    with threadpool_limits(1):
        model, peptides = adapted(default_model(instrument_of(tolerance)), known, tolerance)
    return Sequencer.of(settings, tolerance, model), peptides


def sequence_with(
    sequencer: Sequencer, spectra: Sequence[FragmentSpectrum], names: Sequence[str], run: str
) -> pd.DataFrame:
    """At least a row for each spectrum, in their order. Its sequence is empty if none fits."""
    found: list[list[tuple[Any, ...]]] = [[] for _ in spectra]

    def sequence_part(part: slice) -> None:
        found[part] = [list(_rows(sequencer, spectrum)) for spectrum in spectra[part]]

    with threadpool_limits(1):
        on_all_cores(sequence_part, len(spectra))
    rows = [
        (name, run, spectrum.precursor_mz, TOOL, *row)
        for name, spectrum, its_rows in zip(names, spectra, found, strict=True)
        for row in its_rows
    ]
    return judge(pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS))


def sequence_spectra(
    spectra: Sequence[FragmentSpectrum],
    names: Sequence[str],
    run: str,
    settings: SequencingSettings | None = None,
    known: Sequence[Known] = (),
) -> pd.DataFrame:
    """`known` holds the run's confident PSMs, which should be other spectra than these.

    The frame's `attrs` have the `fragment_tolerance`, and the peptides it was `adapted_to`.
    """
    sequencer, peptides = sequencer_for(spectra, settings or SequencingSettings(), known)
    sequences = sequence_with(sequencer, spectra, names, run)
    sequences.attrs = {"fragment_tolerance": str(sequencer.tolerance), "adapted_to": peptides}
    return sequences
