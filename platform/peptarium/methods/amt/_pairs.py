"""Finding the features and tags that lie close to each other."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from peptarium.methods.amt._histogram import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Candidates are listed so many at a time, which bounds the memory.
_BATCH = 500_000


@dataclass(frozen=True)
class Pairs:
    """Positions of features and of tags, and the errors: feature minus tag."""

    feature: Indices
    tag: Indices
    ppm: Floats
    net: Floats

    def __len__(self) -> int:
        return len(self.feature)

    def __getitem__(self, kept: Mask | Indices) -> "Pairs":
        return Pairs(self.feature[kept], self.tag[kept], self.ppm[kept], self.net[kept])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def within(self, ppm: tuple[float, float], net: tuple[float, float]) -> Mask:
        in_mass = (self.ppm >= ppm[0]) & (self.ppm <= ppm[1])
        return in_mass & (self.net >= net[0]) & (self.net <= net[1])

    @property
    def distinct_tags(self) -> int:
        return len(np.unique(self.tag))


@dataclass(frozen=True)
class Points:
    """Features or tags on the map of mass and NET, by rising mass."""

    mass: Floats
    net: Floats

    def __len__(self) -> int:
        return len(self.mass)


def neighbours(masses: Floats, tags: Points, ppm: float) -> tuple[Indices, Indices]:
    """For each mass, the first tag within the tolerance, and how many there are."""
    first = np.searchsorted(tags.mass, masses / (1 + ppm * 1e-6))
    return first, np.searchsorted(tags.mass, masses / (1 - ppm * 1e-6), "right") - first


def find_pairs(
    features: Points, tags: Points, ppm: float, net: float = np.inf, shift_da: float = 0.0
) -> Pairs:
    """Every pair within +-`ppm` and +-`net`, with `shift_da` added to the tags."""
    shifted = Points(tags.mass + shift_da, tags.net) if shift_da else tags
    first, counts = neighbours(features.mass, shifted, ppm)
    cuts = np.searchsorted(np.cumsum(counts), np.arange(_BATCH, counts.sum(), _BATCH))
    parts = []
    for batch in np.split(np.arange(len(features)), cuts):
        sizes = counts[batch]
        feature = np.repeat(batch, sizes)
        tag = np.arange(len(feature)) + np.repeat(first[batch] - np.cumsum(sizes) + sizes, sizes)
        late = features.net[feature] - tags.net[tag]
        close = np.abs(late) <= net
        feature, tag = feature[close], tag[close]
        heavy = 1e6 * (features.mass[feature] / shifted.mass[tag] - 1)
        parts.append(Pairs(feature, tag, heavy, late[close]))
    return Pairs.joined(parts)
