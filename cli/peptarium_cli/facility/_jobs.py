"""`jobs`, `worker`, and what `--queue` does."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from peptarium_cli._terminal import Json, answer, changing, listing, print_json, say, say_rows

app = typer.Typer(help="Follow, cancel and retry jobs.", no_args_is_help=True)

JobId = Annotated[int, typer.Argument(metavar="ID", help="The job's number.")]
_COLUMNS = ["id", "status", "title", "project_name", "actor"]


def announce_job(job_id: int, as_json: bool) -> None:
    text = f"Queued job {job_id}. `serve` or `worker` runs it; `jobs show {job_id}` follows it."
    answer(text, as_json, job=job_id)


def queue_files(
    paths: Sequence[Path],
    project: str,
    settings: Mapping[str, object] | None,
    as_json: bool,
    workflow: str = "analyze",
) -> None:
    """Queue an import of the files and then the workflow, or without files the workflow alone."""
    from peptarium.jobs._catalogue import submit
    from peptarium.workflows.facility._sharing import ensure_project, named_project
    from peptarium.workflows.importing._input_files import discover
    from peptarium.workflows.importing._uploads import upload_found
    from peptarium_cli._progress_bars import ProgressBars

    with discover(paths, ProgressBars()) as found, changing() as transaction:
        for file in found.skipped:
            print(f"Skipped, {file.reason}: {file.name}", file=sys.stderr)
        if paths:
            project_id = ensure_project(transaction, project)
            values = {
                "uploads": upload_found(transaction, project_id, found.files),
                "analysis" if workflow == "analyze" else workflow: settings,
            }
            job_id = submit(transaction, project_id, "import", values)
        else:
            project_id = named_project(transaction.connection, project)
            job_id = submit(transaction, project_id, workflow, settings or {})
    announce_job(job_id, as_json)


def worker(
    drain: Annotated[bool, typer.Option("--drain", help="Stop once no job is unfinished.")] = False,
    as_json: Json = False,
) -> None:
    """Run queued jobs, one at a time. Start as many as you like, on any machine."""
    from peptarium.jobs._worker import work
    from peptarium.store._archive import Archive

    archive = Archive.from_environment()
    print("Waiting for jobs. Press Ctrl-C to stop.", file=sys.stderr, flush=True)
    work(archive, drain)
    answer("No job is unfinished.", as_json, drained=True)


@app.command("list")
def list_jobs(
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this project's.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the latest 200 jobs."""
    from peptarium.store.facility import _jobs
    from peptarium.workflows.facility._sharing import named_project

    with changing() as transaction:
        project_id = named_project(transaction.connection, project) if project else None
        rows = _jobs.list_jobs(transaction.connection, project_id)
    listing("jobs", rows, _COLUMNS, as_json)


@app.command()
def show(job_id: JobId, as_json: Json = False) -> None:
    """Print a job's status, parts and log."""
    from peptarium.jobs._queue import existing_job
    from peptarium.store.facility import _jobs

    with changing() as transaction:
        connection = transaction.connection
        job = existing_job(connection, job_id)
        parts, log = _jobs.list_parts(connection, job_id), _jobs.list_log(connection, job_id)
    if as_json:
        facts = {name: getattr(job, name) for name in (*_COLUMNS, "attempts", "result", "error")}
        print_json(facts | {"parts": [p.id for p in parts], "log": [entry.line for entry in log]})
        return
    say(f"Job {job.id}, {job.status}: {job.title}")
    say_rows((f"Job {part.id}", part.status, part.title, part.error or "") for part in parts)
    say_rows((f"{entry.created_at:%H:%M:%S}", entry.line) for entry in log)
    if analysis := (job.result or {}).get("analysis"):
        say(f"It made analysis {analysis}.")
    if summary := (job.result or {}).get("summary"):
        say(summary)


@app.command()
def cancel(job_id: JobId, as_json: Json = False) -> None:
    """Stop a job. What it had not finished is not stored."""
    from peptarium.jobs import _queue

    with changing() as transaction:
        _queue.cancel(transaction, job_id)
    answer(f"Cancelled job {job_id}.", as_json, job=job_id)


@app.command()
def retry(job_id: JobId, as_json: Json = False) -> None:
    """Queue a failed or cancelled job again."""
    from peptarium.jobs import _queue

    with changing() as transaction:
        _queue.retry(transaction, job_id)
    announce_job(job_id, as_json)
