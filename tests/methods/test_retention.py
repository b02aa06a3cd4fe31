"""The retention time that a run predicts for its own candidates. The runs are simulated."""

import numpy as np
import pytest
from pyteomics import achrom

from peptarium.methods.learned._residues import Residues
from peptarium.methods.learned._retention import HYDROPHOBICITY, LEAST_PEPTIDES, RetentionModel

RESIDUES = list("ACDEFGHIKLMNPQRSTVWY")


def simulated(count, **unusual):
    """Peptides and their times, on a curved gradient. `unusual` overrides the prior's table."""
    rng, table = np.random.default_rng(1), HYDROPHOBICITY | unusual
    sequences = ["".join(rng.choice(RESIDUES, rng.integers(8, 20))) for _ in range(count)]
    held = rng.normal([sum(map(table.get, sequence)) for sequence in sequences], 2)
    return sequences, 600 + 40 * np.exp(held / 30)


def evidence(sequences, seconds, training, runs=None, shifts=()):
    size = len(sequences)
    runs = np.zeros(size, int) if runs is None else runs
    model = RetentionModel(Residues.of(sequences, *shifts), np.arange(size), runs, seconds)
    return model.evidence(np.isin(np.arange(size), training))


def test_the_prior_is_the_published_table():
    published = achrom.RCs_guo_ph2_0["aa"]
    assert {r: published["L" if r == "I" else r] for r in RESIDUES} == HYDROPHOBICITY


def test_thirty_peptides_tell_true_from_false_by_a_real_likelihood_ratio():
    sequences, seconds = simulated(3000)
    seconds[500:] = np.random.default_rng(2).permutation(seconds[500:])
    ratios = evidence(sequences, seconds, range(30))
    assert ratios[30:500].mean() > 1
    assert ratios[500:].mean() < -1
    assert np.exp(ratios[500:]).mean() == pytest.approx(1, abs=0.15)


def test_many_peptides_overrule_the_prior_and_teach_a_modification():
    sequences, seconds = simulated(2000, E=9, W=-3)
    modified = np.arange(0, 2000, 4)
    seconds[modified] = 600 + (seconds[modified] - 600) / 1.5
    shifts = modified, np.ones(500), np.full(500, 16.0)
    few, many = (evidence(sequences, seconds, range(n), shifts=shifts) for n in (20, 1500))
    unaware = evidence(sequences, seconds, range(1500))
    assert many[1500:].mean() > max(few[1500:].mean(), unaware[1500:].mean()) + 0.3


def test_a_peptide_gains_nothing_from_its_own_hits_in_any_form():
    sequences, seconds = simulated(40)
    # Itself, oxidised, with I for L, and reversed as a decoy may be.
    sequences += ["MLLWFFAK", "MLLWFFAK", "MILWFFAK", "AFFWLLMK"]
    seconds, shifts = np.r_[seconds, [700] * 4], ([41], [1], [16.0])
    without, trained = (evidence(sequences, seconds, range(n), shifts=shifts) for n in (40, 44))
    assert trained[40:].tolist() == without[40:].tolist()
    assert trained[:40].tolist() != without[:40].tolist()


def test_nothing_is_said_without_a_time_or_without_enough_peptides_in_the_run():
    sequences, seconds = simulated(300)
    seconds[:2], seconds[200:] = [np.nan, 0], 900
    training = [*range(100 + LEAST_PEPTIDES - 1), *range(200, 300)]
    ratios = evidence(sequences, seconds, training, runs=np.arange(300) // 100)
    assert np.flatnonzero(ratios).tolist() == list(range(2, 100))
