"""What the readers of tags and features give."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

TimeUnit = Literal["seconds", "scans", "net"]

_LIGHTEST_DA, _HEAVIEST_DA = 1, 1e6
# An alignment puts the ends of a run a little outside 0 to 1.
_NET_RANGE = (-0.99, 3)
_TAG_BLANKS: dict[str, object] = {
    "net_sd": np.nan,
    "observations": 1,
    "confidence": np.nan,
    "sequence": None,
    "proforma": None,
    "proteins": [],
    "is_decoy": False,
}
_FEATURE_BLANKS: dict[str, object] = {
    "abundance": np.nan,
    "first_time": np.nan,
    "last_time": np.nan,
    "charges": [],
    "mz": np.nan,
    "scan_count": np.nan,
}


def _completed(frame: pd.DataFrame, first: list[str], blanks: Mapping[str, object]) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    absent: dict[str, Any] = {
        name: [blank] * len(frame) if isinstance(blank, list) else blank
        for name, blank in blanks.items()
        if name not in frame
    }
    return frame.assign(**absent)[[*first, *blanks]]


def as_tags(frame: pd.DataFrame) -> pd.DataFrame:
    return _completed(frame, ["name", "mass", "net"], _TAG_BLANKS)


def as_features(frame: pd.DataFrame) -> pd.DataFrame:
    return _completed(frame, ["name", "mass", "time"], _FEATURE_BLANKS)


def usable(frame: pd.DataFrame, time: str, dropped: Counter[str]) -> pd.DataFrame:
    """The rows that have a mass and a `time`. PNNL writes 0, -1 or -100000 for none."""
    has_mass = frame["mass"].between(_LIGHTEST_DA, _HEAVIEST_DA)
    has_time = frame[time].between(*_NET_RANGE) if time == "net" else frame[time] >= 0
    dropped["without a mass"] += int((~has_mass).sum())
    dropped[f"without a {'NET' if time == 'net' else 'time'}"] += int((has_mass & ~has_time).sum())
    return frame[has_mass & has_time]


@dataclass(kw_only=True)
class _FileContents:
    """Each of the file's `rows` is in the frame, or is in `dropped` under its reason."""

    format: str
    rows: int
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False

    @property
    def accounting(self) -> dict[str, Any]:
        kept = self.rows - self.dropped.total()
        return {"read": self.rows, "kept": kept, "dropped": dict(+self.dropped)}


@dataclass(kw_only=True)
class TagFile(_FileContents):
    tags: pd.DataFrame


@dataclass(kw_only=True)
class FeatureFile(_FileContents):
    features: pd.DataFrame
    time_unit: TimeUnit
    # The run, if the file names it.
    run_name: str | None = None
