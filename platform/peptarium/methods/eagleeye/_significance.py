"""The chance that a spectrum which is not background comes this close to a library's.

    p = 1 - exp(-alpha x N / reference size x D^beta)

It is conditional on the library having a spectrum of that precursor and charge.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peptarium.methods.eagleeye._settings import EagleEyeSettings


def scaled_alpha(library_size: int, settings: EagleEyeSettings) -> float:
    return settings.alpha * library_size / settings.reference_size


def p_values(
    distances: ArrayLike, library_size: int, settings: EagleEyeSettings
) -> NDArray[np.float64]:
    """No distance exceeds 1, so there p is 1.

    By the formula alone, a library of 50 would remove spectra that share no peak with any of its.
    """
    distance = np.asarray(distances, np.float64)
    chance = -np.expm1(-scaled_alpha(library_size, settings) * distance**settings.beta)
    return np.where(distance >= 1, 1.0, chance)


def distance_limit(
    library_size: int, settings: EagleEyeSettings, p_value: float | None = None
) -> float:
    """A spectrum that is nearer than this is background, at the settings' cut-off or another."""
    cut_off = settings.p_value if p_value is None else p_value
    hazard = -math.log1p(-cut_off) if cut_off < 1 else math.inf
    alpha = scaled_alpha(library_size, settings)
    return 1.0 if hazard >= alpha else math.pow(hazard / alpha, 1 / settings.beta)
