"""Pairs and ladders among each spectrum's strongest peaks.

A row of `mz` is ascending and padded with infinity. The tolerance is `daltons` + `share` x m/z.
"""

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled

Floats = NDArray[np.float64]


@compiled()
def find_steps(
    mz: Floats, weight: Floats, steps: Floats, daltons: float, share: float, found: Floats
) -> None:
    """Of the pairs that are one of the ascending `steps` apart, `found` gets their summed weight,
    the most steps in a ladder, and the weight of the heaviest ladder."""
    width = mz.shape[1]
    length, heft = np.empty(width), np.empty(width)
    for row in range(len(mz)):
        total = longest = heaviest = 0.0
        for high in range(width):
            if mz[row, high] == np.inf:
                break
            length[high] = heft[high] = 0.0
            tolerance, step = daltons + share * mz[row, high], 0
            for low in range(high - 1, -1, -1):
                gap = mz[row, high] - mz[row, low]
                while step < len(steps) and steps[step] < gap - tolerance:
                    step += 1
                if step == len(steps):
                    break
                if steps[step] <= gap + tolerance:
                    both = weight[row, low] * weight[row, high]
                    total += both
                    length[high] = max(length[high], length[low] + 1)
                    heft[high] = max(heft[high], heft[low] + both)
            longest, heaviest = max(longest, length[high]), max(heaviest, heft[high])
        found[row, 0], found[row, 1], found[row, 2] = total, longest, heaviest


@compiled()
def find_complements(
    mz: Floats,
    weight: Floats,
    sums: Floats,
    charge: float,
    daltons: float,
    share: float,
    found: Floats,
) -> None:
    """The summed weight of the pairs in which one m/z, plus `charge` times the other, is `sums`."""
    width = mz.shape[1]
    for row in range(len(mz)):
        total, tolerance, other = 0.0, charge * daltons + share * sums[row], width - 1
        for one in range(width):
            wanted = sums[row] - mz[row, one]
            while other >= 0 and charge * mz[row, other] > wanted + tolerance:
                other -= 1
            if other >= 0 and other != one and charge * mz[row, other] >= wanted - tolerance:
                total += weight[row, one] * weight[row, other]
        found[row] = total
