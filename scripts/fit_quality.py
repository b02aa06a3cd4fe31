"""Refit the built-in models of spectrum quality: python scripts/fit_quality.py DATA/runs

Only Apache- and BSD-licensed data is read.

- Ion trap: the two BSA runs and the E. coli run of OpenMS (BSD-3-Clause). A spectrum is assigned
  if Comet's top hit in the wide search, within 10 ppm, is a target at 2% FDR.
- High resolution: the annotated spectra of MS2PIP and Casanovo (Apache-2.0). They have no
  unassigned ones, so those are simulated: the same peak lists, with their m/z values scrambled.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.formats._records import Spectrum
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.quality import _discriminant
from peptarium.methods.quality._built_in import MODELS, TOLERANCES, BuiltIn, Resolution
from peptarium.methods.quality._features import quality_features
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._query_files import query_files

ION_TRAP_RUNS = ("bsa/BSA1", "bsa/BSA2", "ecoli/Ecoli_MS2_small")
ANNOTATED_FILES = ("denovo/massivekb_hcd.mgf.gz", "denovo/mouse_hcd.mgf.gz")
KEEPS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 0.999)
# These depend on the instrument, the charge or how peaks were picked, so they do not carry over.
LOCAL_FEATURES = [
    "peaks",
    "total_intensity",
    "intensity_spread",
    "intensity_entropy",
    "strong_peaks",
    "above_precursor",
    "mz_spread",
    "isotopes",
    "precursor_defect",
    "fragment_defect",
]
_FDR, _PPM = 0.02, 10

Labelled = list[tuple[Spectrum, str | None]]


def read_spectra(path: Path) -> list[Spectrum]:
    with query_files([path], Progress()) as ((query,), _):
        return list(query.fragments(Progress()))


def searched_run(runs: Path, name: str) -> Labelled:
    hits = pd.read_csv(runs / f"{name}.comet_wide.txt.gz", sep="\t", skiprows=1, index_col=False)
    hits = hits.drop_duplicates("scan").sort_values("e-value", kind="stable")
    error = hits["exp_neutral_mass"] - hits["calc_neutral_mass"]
    error -= error.round().clip(0, 1) * ISOTOPE_STEP
    hits = hits[error.abs() <= _PPM * 1e-6 * hits["calc_neutral_mass"]]
    is_decoy = hits["protein"].map(lambda p: all(a.startswith("DECOY_") for a in p.split(",")))
    q_value = (is_decoy.cumsum() / (~is_decoy).cumsum())[::-1].cummin()[::-1]
    accepted = hits[(q_value <= _FDR) & ~is_decoy].set_index("scan")["plain_peptide"]
    spectra = read_spectra(runs / f"{name}.mzML.gz")
    # Comet numbers a scan by its position if its id has no number.
    numbers = (s.scan_number if "scan=" in str(s.native_id) else s.position + 1 for s in spectra)
    return [(s, accepted.get(number)) for s, number in zip(spectra, numbers, strict=True)]


def annotated_file(path: Path) -> Labelled:
    spectra = read_spectra(path)
    headers = (getattr(s, "header", "").splitlines() for s in spectra)
    labels = (next(line for line in lines if line.startswith("SEQ=")) for lines in headers)
    peptides = ("".join(filter(str.isalpha, label[4:])) for label in labels)
    return list(zip(spectra, peptides, strict=True))


def scrambled(spectrum: Spectrum, random: np.random.Generator) -> Spectrum:
    """Each peak moves by some whole daltons, so that it stays where peptide masses cluster."""
    shifts = 1.000495 * random.integers(-20, 21, len(spectrum.mz))
    # With its own precursor it would count as a repeat of the peptide, and teach nothing.
    return replace(
        spectrum, mz=spectrum.mz + shifts, precursor_mz=(spectrum.precursor_mz or 0) + 0.1
    )


def fitted(labelled: Sequence[tuple[Spectrum, str | None]], resolution: Resolution) -> BuiltIn:
    spectra, peptides = zip(*labelled, strict=True)
    batch, is_assigned = SpectrumBatch.of(spectra), np.array([bool(p) for p in peptides])
    frame = pd.DataFrame(quality_features(batch, TOLERANCES[resolution]))
    frame = frame.drop(columns=LOCAL_FEATURES)
    groups = _discriminant.groups_of(peptides, batch.precursor_mz)
    models = [
        _discriminant.fit(frame.to_numpy(), is_assigned, groups, keep, np.random.default_rng(1))
        for keep in KEEPS
    ]
    weights = dict(zip(frame.columns, models[0].weights.round(5).tolist(), strict=True))
    return BuiltIn(weights, list(KEEPS), [round(model.cut, 4) for model in models])


def fit_models(runs: Path) -> dict[Resolution, BuiltIn]:
    ion_trap = [pair for name in ION_TRAP_RUNS for pair in searched_run(runs, name)]
    annotated = [pair for name in ANNOTATED_FILES for pair in annotated_file(runs / name)]
    random = np.random.default_rng(1)
    noise: Labelled = [(scrambled(spectrum, random), None) for spectrum, _ in annotated]
    return {
        "ion-trap": fitted(ion_trap, "ion-trap"),
        "high-resolution": fitted(annotated + noise, "high-resolution"),
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    written = {name: model._asdict() for name, model in fit_models(Path(sys.argv[1])).items()}
    Path(str(MODELS)).write_text(
        json.dumps(written, indent=1, allow_nan=False) + "\n", encoding="utf-8"
    )
