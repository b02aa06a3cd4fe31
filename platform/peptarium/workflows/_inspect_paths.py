"""`inspect` for whatever a user may name: a file, a folder or an archive."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from peptarium.formats._catalogue import COMPANIONS
from peptarium.workflows._inspect import inspect_file
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._gathering import Entry, companions_beside, is_packed
from peptarium.workflows.importing._input_files import discover

_Facts = dict[str, Any]


def _totals(files: Sequence[_Facts]) -> _Facts:
    formats = {facts["format"] for facts in files}
    totals: _Facts = {"format": formats.pop() if len(formats) == 1 else "mixed"}
    # Results name the spectra of the spectrum files, which must not count twice.
    with_peaks = [facts for facts in files if "peaks" in facts]
    for key in ("spectra", "peaks", "psms", "entries", "rows", "features", "tags"):
        counted = (with_peaks or files) if key == "spectra" else files
        if counts := [facts[key] for facts in counted if key in facts]:
            totals[key] = sum(counts)
    warnings = [f"{facts['file']}: {text}" for facts in files for text in facts.get("warnings", ())]
    return totals | {"files": list(files)} | ({"warnings": warnings} if warnings else {})


def inspect_path(path: Path, companions: Sequence[Path] = ()) -> _Facts:
    """A folder or archive with one input gives that input's facts, and with more, their totals."""
    if not path.is_dir() and not is_packed(Entry(path, path.name, was_named=True)):
        return inspect_file(path, [*companions, *companions_beside(path)])
    with discover([path, *companions], Progress()) as found:
        inputs = [file for file in found.files if file.format not in COMPANIONS] or found.files
        files = [{"file": f.name} | inspect_file(f.path, f.companions) for f in inputs]
    skipped = [{"file": file.name, "reason": file.reason} for file in found.skipped]
    facts = files[0] if len(files) == 1 else _totals(files)
    return facts | ({"skipped": skipped} if skipped else {})
