"""`backup`, `restore` and `doctor`."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._wording import count
from peptarium_cli._terminal import Json, print_json, say

if TYPE_CHECKING:
    from peptarium.store.backup._layout import Manifest

BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a ZIP file.")]
_MOST_ITEMS = 20


def _report(text: str, file: Path, manifest: "Manifest", as_json: bool, **more: object) -> None:
    from peptarium.store.backup._writing import describe_lost

    rows, files = sum(table.rows for table in manifest.tables.values()), len(manifest.files)
    if as_json:
        facts = {"file": str(file), "schema": manifest.revision, "taken": manifest.created_at}
        lost = sorted(manifest.lost.values())
        print_json(facts | {"rows": rows, "files": files, "lost": lost} | more)
        return
    say(f"{text} {file}: {count(rows, 'row')} and {count(files, 'original file')}.")
    if manifest.lost:
        say(f"Warning: {describe_lost(manifest)}")


def backup(file: BackupFile, as_json: Json = False) -> None:
    """Write the database and the original files to one file, while others go on working."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.keeping._backups import back_up
    from peptarium_cli._progress_bars import ProgressBars

    with closing(Archive.from_environment(as_found=True)) as archive:
        manifest = back_up(archive, file, ProgressBars())
    _report("Wrote", file, manifest, as_json)
    if manifest.lost:
        raise typer.Exit(1)


def restore(file: BackupFile, as_json: Json = False) -> None:
    """Put a backup into an empty archive, and verify every checksum."""
    from peptarium.jobs._restoring import restore_backup
    from peptarium.store._archive import Archive
    from peptarium_cli._progress_bars import ProgressBars

    with closing(Archive.from_environment(as_found=True)) as archive:
        manifest, jobs = restore_backup(archive, file, ProgressBars())
    _report("Restored and verified", file, manifest, as_json, jobs=jobs)
    if jobs and not as_json:
        say(f"`serve` or `worker` takes up its {count(jobs, 'unfinished job')}.")


def doctor(
    quick: Annotated[
        bool,
        typer.Option("--quick", help="See that the originals are there, without reading them."),
    ] = False,
    mend: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH",
            help="Put lost originals back from a backup, file or folder. Repeatable.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the server, the schema, the file store and the queue, and say what to do."""
    from peptarium.jobs._doctor import examine
    from peptarium.workflows.keeping._findings import Level
    from peptarium_cli._progress_bars import ProgressBars

    by_area = examine(quick, mend or [], ProgressBars())
    found = [(area, finding) for area, findings in by_area.items() for finding in findings]
    problems = sum(finding.level == Level.PROBLEM for _, finding in found)
    if as_json:
        print_json({"ok": not problems, "checks": [{"area": a, **asdict(f)} for a, f in found]})
    else:
        for area, finding in found:
            say(f"{finding.level:<8} {area:<11} {finding.message}")
            for item in finding.items[:_MOST_ITEMS]:
                say(f"{'':<23}{item}")
            if len(finding.items) > _MOST_ITEMS:
                say(f"{'':<23}and {len(finding.items) - _MOST_ITEMS:,} more; --json lists them all")
        say(f"Found {count(problems, 'problem')}." if problems else "Found no problem.")
    if problems:
        raise typer.Exit(1)
