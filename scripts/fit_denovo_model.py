"""Refit the de novo sequencer's default models, and report their cross-validated accuracy.

    python scripts/fit_denovo_model.py ../shared/data/runs

It reads only data under permissive licences: denovo/massivekb_hcd and denovo/mouse_hcd
(Apache-2.0) with their labels, and the bsa and ecoli runs (BSD-3-clause) with Comet's PSMs.
Folds are by peptide. Each model first learns from altered copies of the HCD spectra as well.
"""

import argparse
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from peptarium.chemistry._peptidoform import FixedModification, Peptidoform, with_fixed
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._notation import parse_peptide
from peptarium.methods.denovo import _model
from peptarium.methods.denovo._model import MODEL_FILE, Model, instrument_of
from peptarium.methods.denovo._peaks import HIGH_RESOLUTION, ION_TRAP
from peptarium.methods.denovo._sequencer import Sequencer
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.denovo._training import (
    Example,
    Known,
    Trial,
    example_of,
    right_residues,
    untrained_model,
    with_ion_scoring,
    with_judgement,
)
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._query_files import query_files

HCD_FILES = ("denovo/massivekb_hcd.mgf.gz", "denovo/mouse_hcd.mgf.gz")
ION_TRAP_RUNS = ("bsa/BSA1", "bsa/BSA2", "ecoli/Ecoli_MS2_small")
FOLDS, FDR, MOST_REPEATS = 5, 0.02, 3
CARBAMIDOMETHYL = [FixedModification("C", 57.021464)]


def read_spectra(path: Path) -> list:
    with query_files([path], Progress()) as (files, _):
        return list(files[0].fragments(Progress()))


def labelled(path: Path) -> Iterator[Known]:
    for spectrum in read_spectra(path):
        label = re.search(r"^SEQ=(\S+)", spectrum.header, re.MULTILINE)[1]
        yield spectrum, Peptidoform.from_shifts(*parse_peptide(label))


def identified(run: Path) -> Iterator[Known]:
    """The wide search's top hits that fit the precursor, to 2% FDR, without entrapment proteins."""
    hits = pd.read_csv(f"{run}.comet_wide.txt.gz", sep="\t", skiprows=1, index_col=False)
    error = (hits["exp_neutral_mass"] / hits["calc_neutral_mass"] - 1).abs()
    hits = hits[(hits["num"] == 1) & (error < 15e-6)].drop_duplicates("scan")
    hits = hits.sort_values("e-value", kind="stable")
    is_decoy = hits["protein"].str.contains("^(?:DECOY|rev)", case=False)
    passing = np.flatnonzero(is_decoy.cumsum() <= FDR * (~is_decoy).cumsum()).max() + 1
    hits = hits[~is_decoy & (np.arange(len(hits)) < passing)]
    hits = hits[~hits["protein"].str.endswith("_SORC5")]
    spectra = read_spectra(Path(f"{run}.mzML.gz"))
    precursors = np.array([spectrum.precursor_mz for spectrum in spectra])
    for hit in hits.groupby(["modified_peptide", "charge"]).head(MOST_REPEATS).itertuples():
        mz = hit.exp_neutral_mass / hit.charge + 1.007276
        near = np.flatnonzero(np.abs(precursors - mz) < 1e-4)
        (spectrum,) = (
            spectra[each]
            for each in near
            if hit.scan in (spectra[each].scan_number, spectra[each].position + 1)
        )
        sequence, shifts = parse_peptide(hit.modified_peptide)
        shifts = with_fixed(sequence, shifts, CARBAMIDOMETHYL)
        yield spectrum, Peptidoform.from_shifts(sequence, shifts)


def thinned(known: Sequence[Known]) -> Iterator[Known]:
    """Simulated: as a less sensitive and less well calibrated instrument would have them."""
    random = np.random.default_rng(0)
    for spectrum, peptide in known:
        size = len(spectrum.mz)
        intensity = spectrum.intensity * random.lognormal(0, 0.4, size)
        mz = spectrum.mz * (1 + random.normal(0, 2e-6, size) + random.normal(0, 3e-6))
        kept = intensity > np.quantile(intensity, random.uniform(0, 0.5))
        yield replace(spectrum, mz=mz[kept], intensity=intensity[kept]), peptide


def blurred(known: Sequence[Known]) -> Iterator[Known]:
    """Simulated: with an ion trap's mass errors, low-mass cut-off and noise peaks."""
    random = np.random.default_rng(0)
    for spectrum, peptide in known:
        noise = random.integers(150, max(400, min(peptide.mass, 2000)), 60) * 1.0005
        floor = np.quantile(spectrum.intensity, 0.2) * random.lognormal(0, 0.5, len(noise))
        mz, intensity = np.append(spectrum.mz, noise), np.append(spectrum.intensity, floor)
        mz += random.normal(0, 0.1, len(mz))
        kept = mz > 0.28 * spectrum.precursor_mz
        yield replace(spectrum, mz=mz[kept], intensity=intensity[kept]), peptide


def examples_of(known: Sequence[Known], tolerance: Tolerance) -> list[Example]:
    return list(filter(None, (example_of(each, tolerance) for each in known)))


def fold_of(example: Example) -> int:
    return zlib.crc32(example.sequence.encode()) % FOLDS


def ion_scoring(real: list[Example], simulated: list[Example]) -> Model:
    model = with_ion_scoring(untrained_model(), real + simulated)
    return with_ion_scoring(model, real, effort=0.3)


def report(
    sequencer: Sequencer, trials: list[Trial], simulated: list[Trial], real: list[Example]
) -> None:
    """Each fold is ranked and calibrated by the others."""
    whole, is_right, probabilities = 0, [], []
    for fold in range(FOLDS):
        others = ([t for t in part if fold_of(t[0]) != fold] for part in (trials, simulated))
        judge = replace(sequencer, model=with_judgement(sequencer, *others))
        for example, found in trials:
            if fold_of(example) == fold:
                row = (shares := judge.shares(found)).argmax()
                masses = found.peptides.masses[row, : found.peptides.lengths[row]]
                is_right.append(right_residues(masses, example.residue_masses))
                probabilities.append(judge.probabilities(found, shares, row))
                whole += is_right[-1].all() and len(masses) == len(example.residue_masses)
    right, stated = np.concatenate(is_right), np.concatenate(probabilities)
    tenths = pd.Series(right - stated).groupby(np.minimum(stated * 10, 9).astype(int)).mean()
    print(
        f"{instrument_of(sequencer.tolerance)}: {len(real)} spectra of "
        f"{len({example.sequence for example in real})} peptides; {whole / len(real):.1%} of "
        f"peptides, {right.sum() / sum(len(each.sequence) for each in real):.1%} of residues; "
        f"worst calibration error {tenths.abs().max():.3f}"
    )


def fitted(known: list[Known], simulations: list[Known], tolerance: Tolerance) -> Model:
    real, simulated = examples_of(known, tolerance), examples_of(simulations, tolerance)
    sequencer = Sequencer.of(SequencingSettings(), tolerance, ion_scoring(real, simulated))
    trials = [], []
    for fold in range(FOLDS):
        others = ([each for each in part if fold_of(each) != fold] for part in (real, simulated))
        unaware = replace(sequencer, model=ion_scoring(*others))
        for examples, its_trials in zip((real, simulated), trials, strict=True):
            for example in examples:
                if fold_of(example) == fold and (found := unaware.candidates(example.spectrum)):
                    its_trials.append((example, found))
    report(sequencer, *trials, real)
    return with_judgement(sequencer, *trials)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", type=Path, help="The folder that holds denovo/, bsa/ and ecoli/")
    parser.add_argument("--out", type=Path, default=Path(_model.__file__).with_name(MODEL_FILE))
    arguments = parser.parse_args()
    hcd = [known for name in HCD_FILES for known in labelled(arguments.runs / name)]
    ion_trap = [known for name in ION_TRAP_RUNS for known in identified(arguments.runs / name)]
    models = {
        instrument_of(HIGH_RESOLUTION): fitted(hcd, list(thinned(hcd)), HIGH_RESOLUTION).as_json(),
        instrument_of(ION_TRAP): fitted(ion_trap, list(blurred(hcd)), ION_TRAP).as_json(),
    }
    arguments.out.write_text(json.dumps(models, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
