"""Files that reach a job through the file store, since its worker may be on another machine."""

import os
import shutil
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats import _bundles, _catalogue
from peptarium.formats._naming import run_name
from peptarium.formats._source import Checksums
from peptarium.formats.amt._formats import SCANS, run_of_features
from peptarium.store._archive import Archive, Transaction
from peptarium.store._rows import Row
from peptarium.store.facility import _jobs
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._gathering import Entry, printable
from peptarium.workflows.importing._input_files import Discovery, FoundFile, examine, examine_all
from peptarium.workflows.importing._scratch import Scratch

_USUAL_LIMIT_GB = 50
_LONGEST_NAME = 1000


def upload_limit_bytes() -> int:
    written = os.environ.get("PEPTARIUM_UPLOAD_LIMIT_GB") or _USUAL_LIMIT_GB
    try:
        return int(float(written) * 10**9)
    except (ValueError, OverflowError):
        raise InputError(f"PEPTARIUM_UPLOAD_LIMIT_GB is {written!r}. Give a number.") from None


def receive_upload(
    archive: Archive, actor: str, project_id: int, name: str, content: IO[bytes]
) -> int:
    """Stream a file into the file store, and return the upload's id."""
    relative = _bundles.relative_name(name)
    if relative in (None, "", ".") or len(name) > _LONGEST_NAME:
        raise InputError(f"{name[:80]!r} is not a file's name. Give one without / or .. in front.")
    with archive.transaction(actor) as transaction:
        transaction.rely_on_files()
        sha256, size = archive.files.put_stream(content, name)
        transaction.audit("uploaded", f"{relative}, {size:,} bytes", project_id)
        values = {"project_id": project_id, "name": relative, "size_bytes": size, "sha256": sha256}
        return _jobs.add_upload(transaction.connection, **values)


def upload_found(
    transaction: Transaction, project_id: int, files: Sequence[FoundFile]
) -> list[int]:
    """The files are stored when the transaction commits. Results take their companions along."""
    explained = {*_catalogue.RESULT_READERS, *_catalogue.FEATURE_FORMATS}
    results = (file for file in files if file.format in explained)
    needed = {path for file in results for path in file.companions} - {f.path for f in files}
    ids = []
    for file in (*files, *(examine(path, printable(path.name)) for path in sorted(needed))):
        ids.append(upload_file(transaction, project_id, file.path, file.name, file.checksums))
    return ids


def upload_file(
    transaction: Transaction, project_id: int, path: Path, name: str, checksums: Checksums
) -> int:
    transaction.keep_original(path, checksums.original)
    values = {"name": name, "size_bytes": path.stat().st_size, "sha256": checksums.original}
    return _jobs.add_upload(transaction.connection, project_id=project_id, **values)


def fetch_upload(archive: Archive, upload: Row, scratch: Scratch) -> Path:
    path = scratch.place(upload.name)
    with archive.files.open(upload.sha256) as stored, path.open("wb") as file:
        shutil.copyfileobj(stored, file)
    return path


def fetch_uploads(
    archive: Archive, uploads: Sequence[Row], scratch: Scratch, progress: Progress, lenient: bool
) -> Discovery:
    """Like a folder that holds the uploads, with archives unpacked.

    With `lenient`, a damaged file is returned without a format, for a later job to fail on.
    """
    entries = []
    visible = [upload for upload in uploads if not _bundles.is_hidden(upload.name)]
    described = uploads[0].name if len(uploads) == 1 else count(len(uploads), "uploaded file")
    with progress.step(f"Fetching {described}", len(visible)) as advance:
        for done, upload in enumerate(visible, start=1):
            path = fetch_upload(archive, upload, scratch)
            was_named = len(uploads) == 1 or _bundles.is_bundle(upload.name)
            entries.append(Entry(path, upload.name, was_named))
            advance(done)
    return examine_all(entries, described, scratch, progress, lenient)


def _first_run(file: FoundFile) -> str:
    # A file that cannot be read gets a job of its own, and fails alone.
    with suppress(InputError):
        if read := _catalogue.RESULT_READERS.get(file.format):
            for query in read(file.source()):
                return query.search.run_name
    if file.format in _catalogue.FEATURE_FORMATS or file.format == SCANS.name:
        return run_of_features(file.name)
    return run_name(file.name)


def files_by_run(files: Sequence[FoundFile]) -> dict[str, list[FoundFile]]:
    """By what to call each part. A file of several runs goes with its first."""
    runs = defaultdict(list)
    databases = [file for file in files if file.format in _catalogue.PROTEIN_READERS]
    companions = [file for file in files if file.format in _catalogue.COMPANIONS - {SCANS.name}]
    for file in files:
        if file not in databases and file not in companions:
            runs[f"run {_first_run(file)}"].append(file)
    if len(runs) <= 1:
        return {"everything": list(files)}
    # The order of the files decides which of a run's is kept, so the parts keep that order.
    parts = {name: [*of_run, *companions] for name, of_run in runs.items()}
    return ({"the sequence databases": databases} if databases else {}) | parts
