"""The features of spectrum files. This needs no database."""

from peptarium._errors import InputError
from peptarium.formats._catalogue import SPECTRUM_READERS, detect
from peptarium.formats._source import Source
from peptarium.methods.features._finding import Found, Scan, find_features
from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._progress import Progress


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
