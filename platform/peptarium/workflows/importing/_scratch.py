"""A temporary folder for fetched, unpacked and joined files, which errors never mention."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from peptarium._errors import ArchiveError, InputError


class Scratch:
    """Files that the user knows in one folder lie in one numbered folder here.

    A name from outside therefore never reaches the file system with its path.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._numbers: dict[tuple[str, int], int] = {}
        self._shown_folders: list[str] = []
        self._copies: Counter[tuple[str, str]] = Counter()
        self._own_paths = re.compile(rf"{re.escape(str(folder))}/(\d+)/")

    def place(self, shown: str) -> Path:
        """A new place for a file. It keeps the end of its name, which tells of run and format."""
        name = PurePosixPath(shown).name
        shown_folder = shown.removesuffix(name)
        name = name.encode(errors="replace")[-250:].decode(errors="ignore")
        # Some file systems ignore case.
        self._copies[shown_folder, name.casefold()] += 1
        key = shown_folder, self._copies[shown_folder, name.casefold()]
        if key not in self._numbers:
            self._numbers[key] = len(self._shown_folders)
            self._shown_folders.append(shown_folder)
            (self._folder / str(self._numbers[key])).mkdir()
        return self._folder / str(self._numbers[key]) / name

    def in_users_terms(self, text: str) -> str:
        """With each path of this folder as the user knows it, such as `runs.zip/day 1/a.mgf`."""
        return self._own_paths.sub(lambda own: self._shown_folders[int(own[1])], text)


@contextmanager
def temporary_scratch() -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="peptarium-job-") as folder:
        scratch = Scratch(Path(folder))
        try:
            yield scratch
        except (InputError, ArchiveError) as error:
            error.args = (scratch.in_users_terms(str(error)),)
            raise
        except OSError as error:
            # A failed write names no file.
            if isinstance(error, BrokenPipeError) or folder not in str(error.filename or folder):
                raise
            raise ArchiveError(
                f"The temporary folder failed: {error.strerror or error}. "
                "Free some space there, or point TMPDIR elsewhere, and retry."
            ) from error
