"""Many peptidoforms in a few arrays, as compiled loops need them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

LETTERS = 26


def code_of(residue: str) -> int:
    return ord(residue) - ord("A")


def by_code(values: dict[str, float], default: float) -> NDArray[np.float64]:
    return np.array([values.get(chr(ord("A") + code), default) for code in range(LETTERS)])


class Residues(NamedTuple):
    """Form i has the residues from starts[i] to starts[i + 1]: a code from 0 for A, and the mass
    that modifications add. A terminus's modification counts to the residue beside it."""

    starts: NDArray[np.int64]
    codes: NDArray[np.uint8]
    shifts_da: NDArray[np.float32]

    @classmethod
    def of(
        cls,
        sequences: Sequence[str],
        modified: ArrayLike = (),
        positions: ArrayLike = (),
        shifts_da: ArrayLike = (),
    ) -> Self:
        """The last three have a value for each modification; `modified` is its form's number."""
        lengths = np.fromiter(map(len, sequences), np.int64, len(sequences))
        starts = np.concatenate([[0], np.cumsum(lengths)])
        codes = np.frombuffer("".join(sequences).encode("ascii"), np.uint8) - np.uint8(ord("A"))
        forms = np.asarray(modified, np.int64)
        places = starts[forms] + np.clip(np.asarray(positions, np.int64), 1, lengths[forms]) - 1
        shifts = np.zeros(len(codes), np.float32)
        np.add.at(shifts, places, np.asarray(shifts_da, np.float32))
        return cls(starts, codes, shifts)

    @property
    def size(self) -> int:
        return len(self.starts) - 1
