"""Files of tags and of features as frames, without an archive."""

from pathlib import Path

import pandas as pd

from peptarium.formats._source import Source
from peptarium.formats.amt._frames import FeatureFile, TagFile, TimeUnit, as_features, as_tags
from peptarium.formats.amt._sheet import open_sheet

_TAGS = {
    "name": ("Mass_Tag_ID", "PMTTagID", "ID", "name"),
    "mass": ("Monoisotopic_Mass", "mass"),
    "net": ("Avg_GANET", "NET"),
    "observations": ("Cnt_GANET", "ObservationCount"),
    "confidence": ("High_Peptide_Prophet_Probability",),
}
_FEATURES = {
    "name": ("UMCIndex", "UMCID", "name"),
    "mass": ("UMCMonoMW", "ClassMass", "mass"),
    "time": ("ScanClassRep", "NETClassRep", "time"),
    "abundance": ("UMCAbundance", "ClassAbundance", "abundance"),
}


def _read(path: Path, columns: dict[str, tuple[str, ...]]) -> tuple[pd.DataFrame, dict[str, str]]:
    sheet = open_sheet(Source(path), columns, ("name", "mass"))
    frame = pd.DataFrame({name: sheet.reals(name) for name in sheet.headings if name != "name"})
    return frame.assign(name=sheet.texts("name")), sheet.headings


def read_tags(path: Path) -> TagFile:
    frame, _ = _read(path, _TAGS)
    if "observations" in frame:
        frame["observations"] = frame["observations"].astype(int)
    return TagFile(format="amt_tags", rows=len(frame), tags=as_tags(frame))


def read_features(path: Path, time_unit: TimeUnit | None = None) -> FeatureFile:
    frame, headings = _read(path, _FEATURES)
    units: dict[str, TimeUnit] = {"ScanClassRep": "scans", "NETClassRep": "net"}
    unit = time_unit or units.get(headings["time"], "seconds")
    return FeatureFile(format="viper", rows=len(frame), features=as_features(frame), time_unit=unit)
