"""Simulated hits of several analyses of one kind of sample, with the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from peptarium.methods._swaps import Swaps
from peptarium.methods.joint._pooling import Pool, accept_jointly

_PEPTIDES_A_PROTEIN = 30
# Scores on unlike scales.
_SCALES = (lambda x: x, lambda x: 40 + 12 * x, lambda x: np.exp(x / 3), lambda x: x / 10 - 5)


def simulated_pool(seed, analyses, spectra, present=1000, absent=9000):
    """True hits fall on the `present` proteins by abundance, false ones anywhere. Analyses differ
    in their share of true hits and in how well they tell them from the false."""
    rng = np.random.default_rng(seed)
    size = (present + absent) * _PEPTIDES_A_PROTEIN
    abundance = rng.lognormal(0, 1.5, present)
    frames = []
    for analysis in range(analyses):
        is_true = rng.random(spectra) < rng.uniform(0.2, 0.6)
        proteins = rng.choice(present, spectra, p=abundance / abundance.sum())
        true = proteins * _PEPTIDES_A_PROTEIN + rng.integers(_PEPTIDES_A_PROTEIN // 3, size=spectra)
        scores = np.where(
            is_true, rng.normal(rng.uniform(5, 9), 2.5, spectra), rng.gumbel(0, 1, spectra)
        )
        hits = {
            "key": np.where(is_true, true, rng.integers(2 * size, size=spectra)),
            "score": _SCALES[analysis % len(_SCALES)](scores),
        }
        frames.append(pd.DataFrame(hits).assign(analysis=analysis, search=analysis))
    psms = pd.concat(frames, ignore_index=True)
    psms["peptide"], keys = pd.factorize(psms.pop("key"))
    protein = keys % size // _PEPTIDES_A_PROTEIN
    peptides = pd.DataFrame(
        {
            "sequence": pd.Series(list(map(str, keys)), dtype=object),
            "is_decoy": keys >= size,
            "proteins": [
                [f"{'DECOY_' * (key >= size)}P{its}"]
                for key, its in zip(keys.tolist(), protein.tolist(), strict=True)
            ],
            "is_absent": protein >= present,
            "is_false": (protein >= present)
            | (keys % _PEPTIDES_A_PROTEIN >= _PEPTIDES_A_PROTEIN // 3),
        }
    )
    ratios = dict.fromkeys(range(analyses), 1.0)
    return Pool(psms, peptides, ratios, lambda name: name.removeprefix("DECOY_"), Swaps())


def lists_of(pool, fdr):
    """The accepted peptides and proteins."""
    accepted = accept_jointly(pool, fdr)
    groups = accepted.groups["accessions"] if accepted.group_fdr_applies else []
    return set(accepted.counts["peptide_number"]), {names[0] for names in groups}


def union_of(pool, fdr):
    """The same, from each analysis on its own."""
    each = [lists_of(replace(pool, psms=its), fdr) for _, its in pool.psms.groupby("analysis")]
    return tuple(set().union(*level) for level in zip(*each, strict=True))


def outcome(pool, peptides, proteins):
    """How many are listed, and the share of them that is false."""
    absent = {its[0] for its in pool.peptides.loc[pool.peptides["is_absent"], "proteins"]}
    return {
        "peptides": len(peptides),
        "false_peptides": pool.peptides["is_false"].take(list(peptides)).sum()
        / max(len(peptides), 1),
        "proteins": len(proteins),
        "false_proteins": len(proteins & absent) / max(len(proteins), 1),
    }
