"""What the filters' commands ask of their options when there is no project."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from peptarium._errors import InputError


def files_and_folder(
    paths: Sequence[Path] | None, out: Path | None, queue: bool, values: Mapping[str, object]
) -> tuple[Sequence[Path], Path]:
    if queue or values.keys() & {"runs", "after", "name"}:
        raise InputError("--run, --after, --name and --queue need --project NAME. Add that.")
    if not paths or out is None:
        raise InputError("Give the files to filter and --out DIR, or else --project NAME.")
    return paths, out
