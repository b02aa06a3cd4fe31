"""A made-up run, and a library at known distances from some of its spectra."""

from dataclasses import replace

import numpy as np
from support.studies import Study, hit

# The scans at distance 0, and at 0.5, which p < 0.01 removes and p < 0.001 keeps.
SAME, HALF = (0, 1, 2, 4), (6, 7)
REPEAT, SINGLY_CHARGED = 130, 131
# So that alpha is the paper's 1.2 for this library of 6.
AS_IN_THE_PAPER = ("--set", "reference_size=6")


def study_with_background(folder, run="sample"):
    """Writes RUN.mgf and its Comet search, and returns the study and the library's file.

    Peptides 0 and 1 are one protein's, 2 and 3 the next one's, and so on. Peptide 4 has two scans.
    """
    study = Study.typical(folder / "run", run)
    study.add(hit(study.scans[4].hits[0].sequence, "P0_2", expect=1e-8))
    study.add(hit("PEPTIDEPEPK", "P0_single", expect=1e-8), charge=1)
    rng = np.random.default_rng(1)
    spectra = [
        replace(s, mz=np.sort(rng.choice(np.arange(100.0, 400, 2), 20, False)), intensity=heights)
        for s in study.spectra()
        for heights in [np.repeat(np.arange(50.0, 60), 2)]
    ]
    study.mgf(spectra=spectra), study.pepxml()
    shifted = [replace(spectra[at], mz=spectra[at].mz + np.tile([0, 1], 10)) for at in HALF]
    held = [
        replace(s, native_id=f"blank {s.position}")
        for s in (*(spectra[at] for at in SAME), *shifted)
    ]
    return study, Study(folder / "blank").mgf("blank.mgf", held)
