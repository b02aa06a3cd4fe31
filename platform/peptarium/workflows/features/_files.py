"""The features of spectrum files. This needs no database."""

from functools import partial
from pathlib import Path
from typing import Any

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._catalogue import SPECTRUM_READERS, detect
from peptarium.formats._foreign import advice_for
from peptarium.formats._source import Source
from peptarium.methods.features._finding import Found, Scan, find_features
from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._progress import Progress
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.features._table import feature_lines


def features_of_file(
    source: Source, settings: FeatureConstants, progress: Progress, name: str | None = None
) -> Found:
    name = name or source.path.name
    if (read := SPECTRUM_READERS.get(detect(source).format)) is None:
        raise InputError(f"{name} holds no spectra. Name an mzML or mzXML file with MS1 scans.")
    scans = (
        Scan(s.scan_number or s.position + 1, s.retention_seconds, s.mz, s.intensity)
        for s in read(source)
        if s.ms_level == 1
    )
    size = source.path.stat().st_size
    with progress.step(f"Finding features in {name}", size) as source.on_progress:
        return find_features(scans, settings, name)


def save_features_of_file(
    path: Path, out: Path, settings: FeatureConstants, progress: Progress
) -> dict[str, Any]:
    if path.is_dir() and not advice_for(path):
        raise InputError(f"{path} is a folder. Name one run's file, or add --project NAME.")
    source = Source(path)
    features, time_unit, account = features_of_file(source, settings, progress)
    simulated = detect(source).simulated
    save_table(out, partial(feature_lines, features.itertuples(), time_unit, simulated))
    return account | {
        "features": len(features),
        "time_unit": time_unit,
        "simulated": simulated,
        "summary": f"{count(len(features), 'feature')} in {path.name}.",
        "warnings": [*account["warnings"], *(f"{path.name}: {text}" for text in source.warnings)],
    }
