"""What the sequencer has learned, for one class of instrument.

scripts/fit_denovo_model.py writes the default models.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, Self

import numpy as np

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.denovo._network import Matrix, Network

MODEL_FILE = "default_model.json"
_WIDEST_HIGH_RESOLUTION_DA = 0.1


class Model(NamedTuple):
    """`sites` scores nodes, `ions` predicts peak heights, `ranking` weighs whole peptides, and
    `calibration` turns a residue's evidence into its probability."""

    sites: Network
    ions: Network
    ranking: Matrix
    calibration: Network

    def as_json(self) -> dict[str, Any]:
        def plain(array: Matrix) -> Any:
            return array.astype(float).round(4).tolist()

        return {
            name: list(map(plain, part)) if isinstance(part, Network) else plain(part)
            for name, part in self._asdict().items()
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        sites, ions, calibration = (
            Network(*(np.array(part, np.float32) for part in saved[name]))
            for name in ("sites", "ions", "calibration")
        )
        return cls(sites, ions, np.array(saved["ranking"], np.float32), calibration)


def instrument_of(tolerance: Tolerance) -> str:
    is_exact = tolerance.daltons_at(1000) <= _WIDEST_HIGH_RESOLUTION_DA
    return "high resolution" if is_exact else "ion trap"


@cache
def default_model(instrument: str) -> Model:
    saved = files("peptarium.methods.denovo").joinpath(MODEL_FILE).read_bytes()
    return Model.from_json(json.loads(saved)[instrument])
