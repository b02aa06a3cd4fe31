"""Whether a count of false hits is more than chance allows.

The number expected comes from decoys, which are a sample too. So the count is negative binomial,
not Poisson: its variance is (1 + `per_decoy`) times its mean, where `per_decoy` is the number of
such hits that one decoy stands for. Spectra of one false peptide come together, so counts are
divided by `repeats`, which is Kish's design effect.
"""

import numpy as np
from numpy.typing import ArrayLike


def repeats_of(spectra_per_peptide: ArrayLike) -> float:
    """How many spectra the peptide of a typical one of these spectra has."""
    sizes = np.asarray(spectra_per_peptide, dtype=np.float64)
    return float(sizes @ sizes / sizes.sum()) if sizes.any() else 1.0


def chance_of_so_many(seen: float, expected: float, per_decoy: float, repeats: float) -> float:
    from scipy.special import betainc

    if not seen or not expected:
        return float(not seen)
    size = expected / repeats / per_decoy
    return float(betainc(seen / repeats, size, per_decoy / (1 + per_decoy)))


def usual_range(
    expected: float, per_decoy: float, repeats: float, tail: float
) -> tuple[float, float]:
    """The counts beyond which lies a chance of `tail` on each side."""
    from scipy.special import nbdtrik

    if not expected:
        return 0.0, 0.0
    size = expected / repeats / per_decoy
    # nbdtrik inverts P(count <= k), and P(count >= k + 1) is the rest.
    low, high = nbdtrik([tail, 1 - tail], size, 1 / (1 + per_decoy))
    return float(low * repeats), float((high + 1) * repeats)


def share_limits(some: float, total: float, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's limits of a share, with a chance of `tail` beyond each."""
    from scipy.special import betaincinv

    low = betaincinv(some, total - some + 1, tail) if some else 0.0
    high = betaincinv(some + 1, total - some, 1 - tail) if some < total else 1.0
    return float(low), float(high)
