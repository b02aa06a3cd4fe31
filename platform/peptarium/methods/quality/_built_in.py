"""The models for when there is too little to train on. scripts/fit_quality.py writes them."""

import json
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from peptarium.chemistry._tolerance import Tolerance

Resolution = Literal["ion-trap", "high-resolution"]

TOLERANCES: dict[Resolution, Tolerance] = {
    "ion-trap": Tolerance(0.4, "Da"),
    "high-resolution": Tolerance(0.02, "Da"),
}
MODELS = files("peptarium.methods.quality") / "built_in.json"


class BuiltIn(NamedTuple):
    """`cuts` has the cut for each share of assigned spectra in `keeps`."""

    weights: dict[str, float]
    keeps: list[float]
    cuts: list[float]

    def cut(self, keep: float) -> float:
        return float(np.interp(keep, self.keeps, self.cuts))


def built_in(resolution: Resolution) -> BuiltIn:
    return BuiltIn(**json.loads(MODELS.read_text(encoding="utf-8"))[resolution])
