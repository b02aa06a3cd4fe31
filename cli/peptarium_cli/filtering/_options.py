"""What the filters' commands share when they filter files, without a project."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from peptarium._errors import InputError
from peptarium_cli._terminal import say


def files_and_folder(
    paths: Sequence[Path] | None, out: Path | None, queue: bool, values: Mapping[str, object]
) -> tuple[Sequence[Path], Path]:
    if queue or values.keys() & {"runs", "after", "name"}:
        raise InputError("--run, --after, --name and --queue need --project NAME. Add that.")
    if not paths or out is None:
        raise InputError("Give the files to filter and --out DIR, or else --project NAME.")
    return paths, out


def say_skipped_and_written(skipped: Iterable[Mapping[str, str]], written: int, out: Path) -> None:
    for facts in skipped:
        say(f"Skipped {facts['file']}: {facts['reason']}")
    say(f"Wrote {written:,} files to {out}")
