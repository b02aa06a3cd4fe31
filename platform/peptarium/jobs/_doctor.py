"""Checking the server, the schema, the file store and the queue. It never migrates."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from peptarium._errors import ArchiveError
from peptarium._wording import count
from peptarium.jobs._worker import STALLED_SECONDS
from peptarium.store import _schema
from peptarium.store._all_tables import TABLES
from peptarium.store._archive import Archive
from peptarium.store.backup._layout import stored_columns
from peptarium.store.facility import _health
from peptarium.store.facility._jobs import Status
from peptarium.workflows._progress import Progress
from peptarium.workflows.keeping import _originals
from peptarium.workflows.keeping._findings import Finding, Level, judge_space

AREAS = ("server", "schema", "file store", "queue")
_NOT_CHECKED = Finding(Level.NOTE, "Not checked, because of the above.")
_START_WORKER = "Run `peptarium worker` or `peptarium serve`."


def _check_server(archive: Archive) -> Iterator[Finding]:
    with archive.reading() as connection:
        _schema.check_server(connection)
        version = ".".join(map(str, connection.dialect.server_version_info or ()))
    kind = "external" if archive.is_external else "embedded"
    yield Finding(Level.OK, f"The {kind} server answers. It is PostgreSQL {version}.")
    if not archive.is_external:
        yield judge_space(f"The data folder, {archive.home},", shutil.disk_usage(archive.home).free)


def _check_schema(archive: Archive) -> Iterator[Finding]:
    with archive.reading() as connection:
        revision, stored = _schema.stored_revision(connection), stored_columns(connection)
    absent = [str(c) for t in TABLES for c in t.columns if c.name not in stored.get(t.name, ())]
    if revision is None:
        advice = "If it should have, check PEPTARIUM_HOME and PEPTARIUM_DATABASE_URL."
        yield Finding(Level.NOTE, f"The database has no archive yet. {advice}")
    elif revision != _schema.HEAD_REVISION:
        yield Finding(Level.PROBLEM, f"{_schema.outdated(revision)} {_schema.HOW_TO_UPGRADE}")
    elif absent:
        advice = "Grant the user its tables, or use `peptarium restore` on an empty archive."
        yield Finding(Level.PROBLEM, f"Columns are missing. {advice}", absent)
    else:
        yield Finding(Level.OK, f"Schema {revision} is current.")


def _check_queue(archive: Archive) -> Iterator[Finding]:
    with archive.reading() as connection:
        workers = _health.count_live_workers(connection, STALLED_SECONDS)
        queued = _health.job_ids(connection, Status.QUEUED)
        failed = _health.job_ids(connection, Status.FAILED)
        stalled = _health.stalled_job_ids(connection)

    def about(jobs: list[int], level: Level, state: str, advice: str) -> Finding:
        message = f"{count(len(jobs), 'job')} {state}. {advice}"
        return Finding(level, message, [f"job {job_id}" for job_id in jobs])

    if workers:
        yield Finding(Level.OK, f"{count(workers, 'live worker')}; {len(queued):,} queued.")
    elif queued:
        yield about(queued, Level.PROBLEM, "queued, and no live worker", _START_WORKER)
    else:
        yield Finding(Level.NOTE, f"No live worker, and no job queued. {_START_WORKER}")
    if stalled:
        advice = "A live worker will take over. If none does, cancel and retry with `jobs`."
        yield about(stalled, Level.PROBLEM, "stalled", advice if workers else _START_WORKER)
    if failed:
        advice = "`peptarium jobs show ID` says why, and `peptarium jobs retry ID` tries again."
        yield about(failed, Level.NOTE, "failed", advice)


def _outcome(check: Iterator[Finding]) -> list[Finding]:
    """A check that breaks down has found a problem."""
    try:
        return list(check)
    except ArchiveError as error:
        return [Finding(Level.PROBLEM, str(error))]
    except (sa.exc.DBAPIError, OSError) as error:
        reason = str(getattr(error, "orig", error)).partition("\n")[0]
        advice = "Check the permissions, and the PEPTARIUM_ variables."
        return [Finding(Level.PROBLEM, f"The check failed: {reason}. {advice}")]


def examine(quick: bool, mend_from: Sequence[Path], progress: Progress) -> dict[str, list[Finding]]:
    """The findings, by area, on the archive that the environment names."""
    found = {area: [_NOT_CHECKED] for area in AREAS}
    try:
        archive = Archive.from_environment(as_found=True)
    except ArchiveError as error:
        return found | {"server": [Finding(Level.PROBLEM, str(error))]}
    with closing(archive):
        found["server"] = _outcome(_check_server(archive))
        found["file store"] = files = _outcome(_originals.check_writing(archive))
        if found["server"][0].level == Level.OK:
            found["schema"] = _outcome(_check_schema(archive))
            if mend_from:
                files += _outcome(_originals.mend_originals(archive, mend_from, progress))
            files += _outcome(_originals.check_originals(archive, quick, progress))
        if found["schema"][0].level == Level.OK:
            found["queue"] = _outcome(_check_queue(archive))
    return found
