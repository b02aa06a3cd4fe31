"""How often CLASP's similarity passes for spectra of one peptide, and of different ones.

Usage: .venv/bin/python benchmarks/clasp_similarity.py LABELLED.mgf[.gz] FRAGMENT_TOLERANCE

The MGF needs `SEQ=` lines. Pairs have one charge, and masses within the paper's 9 Da.
"""

import gzip
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from pyteomics import mgf

from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.clasp._comparing import strong_peaks
from peptarium.methods.clasp._kernels import pair_peaks
from peptarium.methods.clasp._settings import Constants

THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7)


def labelled_spectra(path: Path) -> list[SimpleNamespace]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return [
            SimpleNamespace(
                mz=entry["m/z array"],
                intensity=entry["intensity array"],
                precursor_mz=entry["params"]["pepmass"][0],
                charges=(int(entry["params"]["charge"][0]),),
                label=fold_isoleucine(entry["params"]["seq"]),
            )
            for entry in mgf.MGF(file, read_charges=False)
        ]


def main(path: Path, fragment: Tolerance) -> None:
    spectra, given = labelled_spectra(path), Constants()
    peaks = strong_peaks([SpectrumBatch.of(spectra)], given.noise_sd, fragment)
    strong = np.split(peaks.mz, peaks.starts[1:-1])
    charge = np.array([s.charges[0] for s in spectra])
    mass = np.array([s.precursor_mz for s in spectra]) * charge
    near = (np.abs(mass[:, None] - mass) <= 9) & (charge[:, None] == charge)
    passes = np.empty((2, len(peaks.mz)), np.int64)
    similarities: dict[bool, list[float]] = {True: [], False: []}
    for i, j in np.argwhere(np.triu(near, 1)):
        shared = pair_peaks(strong[i], strong[j], 0.0, 1, fragment.as_daltons_and_share(), *passes)
        share = 2 * shared / (len(strong[i]) + len(strong[j]) or 1)
        is_same = spectra[i].label == spectra[j].label
        similarities[is_same].append(share * (shared >= given.min_shared_peaks))
    for is_same, values in similarities.items():
        if not values:
            continue
        shares = ", ".join(f"{np.mean(np.array(values) >= t):.2%} from {t}" for t in THRESHOLDS)
        print(f"{len(values):,} pairs of {'one peptide' if is_same else 'two peptides'}: {shares}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Tolerance.parse(sys.argv[2]))
