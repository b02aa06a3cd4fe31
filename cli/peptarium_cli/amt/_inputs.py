"""The run and the tags of a command that takes each as a file or by its name in the archive."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from peptarium._errors import InputError
from peptarium_cli._terminal import changing

if TYPE_CHECKING:
    from peptarium.workflows._progress import Progress
    from peptarium.workflows.matchings._files import NamedTags, RunFeatures

TimeUnit = Literal["seconds", "scans", "net"]
_FILE_ENDINGS = (".txt", ".tsv", ".csv", ".gz", ".mtdb", ".mzml", ".mzxml", ".featurexml")


def is_file(given: str) -> bool:
    """A mistyped path is reported as such, without starting the archive."""
    looks_so = os.sep in given or given.lower().endswith(_FILE_ENDINGS)
    return looks_so or os.path.isfile(given)  # noqa: PTH113, as Path fails on too long a name


def check_out(out: Path, *inputs: str | None) -> None:
    from peptarium.workflows.exporting._delimited import delimiter_for

    delimiter_for(out)
    if out.resolve() in {Path(given).resolve() for given in inputs if given and is_file(given)}:
        raise InputError(f"{out} is an input, and would be replaced. Choose another --out.")


def load(
    run: str, tags: str, project: str | None, time_unit: TimeUnit | None, progress: "Progress"
) -> tuple["RunFeatures", "NamedTags"]:
    from peptarium.workflows.matchings import _files

    with ExitStack() as stack:
        if is_file(run):
            features = _files.run_of_file(Path(run), time_unit, progress)
        else:
            features = _files.run_of_name(stack.enter_context(changing()), run, project, progress)
        if is_file(tags):
            return features, _files.tags_of_file(Path(tags))
        return features, _files.tags_of_name(
            stack.enter_context(changing()).connection, tags, features
        )
