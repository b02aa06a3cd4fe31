"""Putting an export's files on disk, each whole or not at all."""

import gzip
import re
import shutil
import uuid
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from peptarium._errors import InputError

_LONGEST_NAME = 100


class Part(NamedTuple):
    """One file. `write` returns how many records it wrote."""

    name: str
    write: Callable[[BinaryIO], int]


def safe_name(name: str) -> str:
    """In the characters that every file system and repository takes."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", name)[-_LONGEST_NAME:].lstrip(".-") or "_"


def distinct_names(names: Iterable[str]) -> list[str]:
    """Safe names that differ even where letter case does not count."""
    taken: dict[str, str] = {}
    for name in map(safe_name, names):
        numbered = (f"{number}_{name}" for number in range(2, len(taken) + 2))
        free = next(choice for choice in (name, *numbered) if choice.lower() not in taken)
        taken[free.lower()] = free
    return list(taken.values())


def is_stream(path: Path) -> bool:
    """A pipe or a device cannot be replaced, only written to."""
    return path.exists() and not path.is_file() and not path.is_dir()


def write_zip(file: BinaryIO, parts: Iterable[Part]) -> list[int]:
    counts = []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for part in parts:
            with bundle.open(part.name, "w", force_zip64=True) as member:
                counts.append(part.write(cast(BinaryIO, member)))
    return counts


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file or folder that takes the place of `path` if all goes well."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)


@contextmanager
def blaming(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Choose another --out.") from error


def save_files(folder: Path, parts: Sequence[Part]) -> list[int]:
    """None appears before all are written, and the first appears last."""
    counts = []
    with ExitStack() as drafts:
        for part in parts:
            path = folder / part.name
            if path.is_dir():
                raise InputError(f"{path} is a folder. Name a file as --out.")
            draft = path if is_stream(path) else drafts.enter_context(draft_of(path))
            with draft.open("wb") as file:
                if path.suffix.lower() == ".gz":
                    with gzip.GzipFile(path.name, "wb", 6, file) as packed:
                        counts.append(part.write(cast(BinaryIO, packed)))
                else:
                    counts.append(part.write(file))
    return counts


def save_file(out: Path, write: Callable[[BinaryIO], int]) -> int:
    """Where `--out` says. Returns what `write` does."""
    with blaming(out):
        return save_files(out.parent, [Part(out.name, write)])[0]


def check_empty(folder: Path, wanted: str = "an empty folder or a .zip file") -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Name {wanted} as --out.")


def save_folder(folder: Path, parts: Sequence[Part]) -> list[int]:
    """The files keep their bytes, whatever their names end in."""
    check_empty(folder)
    counts = []
    with ExitStack() as drafts:
        # A folder that exists may be someone's working directory, so it is filled, not replaced.
        if not folder.exists():
            folder = drafts.enter_context(draft_of(folder))
        for part in parts:
            with drafts.enter_context(draft_of(folder / part.name)).open("wb") as file:
                counts.append(part.write(file))
    return counts
