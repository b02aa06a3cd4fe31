"""What the quality filter keeps and drops: python benchmarks/quality.py DATA/runs

A spectrum is assigned if Comet's top hit in the wide search, within 10 ppm, is a target at 2% FDR.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.quality import _discriminant
from peptarium.methods.quality._built_in import TOLERANCES
from peptarium.methods.quality._features import quality_features
from peptarium.methods.quality._scoring import QualityScorer
from peptarium.methods.quality._settings import QualityConstants

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
import fit_quality

SEEDS = range(1, 11)
SEARCHED = {
    "BSA1": "bsa/BSA1",
    "BSA2": "bsa/BSA2",
    "E. coli": "ecoli/Ecoli_MS2_small",
    "yeast": "yeast/SmallCalibratible_Yeast",
    "HeLa": "hela_isoforms/TaGe_SA_HeLa_04_subset_longestSeq",
}
ANNOTATED = ("human_qe_hcd", "masssim_hcd", "masssim_cid")


def report(title, labelled, verdicts):
    """`verdicts` has a row for each seed."""
    is_assigned, parts = np.array([bool(peptide) for _, peptide in labelled]), []
    for what, marks, chosen in (
        ("assigned kept", np.array(verdicts), is_assigned),
        ("unassigned dropped", ~np.array(verdicts), ~is_assigned),
    ):
        if chosen.any():
            shares = marks[:, chosen].mean(axis=1)
            spread = f" ({shares.min():.1%} to {shares.max():.1%})" if len(shares) > 1 else ""
            parts.append(f"{shares.mean():.1%}{spread} of {chosen.sum():,} {what}")
    print(f"{title}: {', '.join(parts)}")


def judged(labelled, may_train, seed=1):
    spectra, peptides = zip(*labelled, strict=True)
    scorer = QualityScorer(QualityConstants(seed=seed))
    scorer.add(SpectrumBatch.of(spectra))
    return scorer.judge(peptides, may_train)


def features_of(labelled):
    batch = SpectrumBatch.of([spectrum for spectrum, _ in labelled])
    return pd.DataFrame(quality_features(batch, TOLERANCES["ion-trap"])), batch.precursor_mz


def carried_over(taught, tried):
    (features, precursor_mz), peptides = features_of(taught), [peptide for _, peptide in taught]
    labels = np.array([bool(p) for p in peptides]), _discriminant.groups_of(peptides, precursor_mz)
    others = features_of(tried)[0].to_numpy()
    for random in map(np.random.default_rng, SEEDS):
        yield _discriminant.fit(features.to_numpy(), *labels, 0.95, random).score(others) > 0


def main(folder):
    runs = {title: fit_quality.searched_run(folder, name) for title, name in SEARCHED.items()}
    both = runs["BSA1"] + runs["BSA2"]
    report("Trained, BSA1 and BSA2", both, [judged(both, True, seed).is_kept for seed in SEEDS])
    for taught, tried in (("BSA1", "BSA2"), ("BSA2", "BSA1")):
        verdicts = list(carried_over(runs[taught], runs[tried]))
        report(f"Trained on {taught}, tried on {tried}", runs[tried], verdicts)
    # The built-in model has seen the BSA runs and E. coli, so it is refitted without each.
    for title, others in (("BSA1 and BSA2", runs["E. coli"]), ("E. coli", both)):
        model, tried = fit_quality.fitted(others, "ion-trap"), runs.get(title, both)
        scores = features_of(tried)[0][list(model.weights)] @ pd.Series(model.weights)
        report(f"Built-in refitted without {title}", tried, [scores > model.cut(0.95)])
    for name in ANNOTATED:
        runs[name] = fit_quality.annotated_file(folder / f"denovo/{name}.mgf.gz")
    for title, labelled in runs.items():
        result = judged(labelled, False)
        report(f"Built-in {result.account['resolution']}, {title}", labelled, [result.is_kept])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
