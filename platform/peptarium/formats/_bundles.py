"""Zip and tar archives of input files."""

import lzma
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from peptarium.formats._source import Source, expansion_limit

MOST_MEMBERS = 10_000
_ZIP_ENDING = ".zip"
_TAR_ENDINGS = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, RuntimeError)


class _Member(NamedTuple):
    name: str
    size: int
    kind: str
    open: Callable[[], IO[bytes] | None]


def is_bundle(name: str) -> bool:
    """By name, since a workbook is a zip file too, and a gzipped run could be taken for a tar."""
    return name.lower().endswith((_ZIP_ENDING, *_TAR_ENDINGS))


def relative_name(written: str) -> str | None:
    """A member's path, or None if it leads out of its folder."""
    path = PurePosixPath("".join(filter(str.isprintable, written)).replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or written[1:2] == ":":
        return None
    return str(path)


def _members(source: Source) -> Iterator[_Member]:
    if source.path.name.lower().endswith(_ZIP_ENDING):
        with zipfile.ZipFile(source.path) as bundle:
            _check_totals(
                source, len(bundle.infolist()), sum(m.file_size for m in bundle.infolist())
            )
            for entry in bundle.infolist():
                is_link = stat.S_ISLNK(entry.external_attr >> 16)
                kind = "link" if is_link else "folder" if entry.is_dir() else "file"
                yield _Member(entry.filename, entry.file_size, kind, partial(bundle.open, entry))
    else:
        with tarfile.open(source.path) as tar:
            for item in tar:
                kind = "file" if item.isfile() else "folder" if item.isdir() else "link"
                yield _Member(item.name, item.size, kind, partial(tar.extractfile, item))
            # tarfile takes a cut between members for the end, which two empty blocks should mark.
            if tar.fileobj is not None and not tar.fileobj.read(1):
                raise EOFError("its end is missing")


def _check_totals(source: Source, members: int, size: int) -> None:
    if members > MOST_MEMBERS:
        problem = f"it has more than {MOST_MEMBERS:,} members"
        raise source.error("contents", problem, "Split it into smaller archives")
    if size > (limit := expansion_limit(source.path.stat().st_size)):
        problem = f"it expands to more than {limit:,} bytes, far beyond real data"
        raise source.error("contents", problem, "Upload its files one by one")


def unpack(source: Source, folder: Path) -> list[tuple[Path, str]]:
    """Write each file into `folder` and return (path, name in the archive).

    A member's own path never reaches the file system: each gets a numbered folder.
    """
    unpacked, size = [], 0
    try:
        for number, member in enumerate(_members(source), start=1):
            # Both libraries stop reading at the stated size, so it can be trusted.
            size += member.size
            _check_totals(source, number, size)
            if (name := relative_name(member.name)) is None or member.kind == "link":
                problem = "it is a link, or its path leads out of the archive"
                raise source.error(f"member {member.name!r}", problem, "Pack ordinary files only")
            if member.kind == "folder" or any(part.startswith(".") for part in name.split("/")):
                continue
            path = scratch_path(folder, number, name)
            with member.open() as content, path.open("wb") as file:  # type: ignore[union-attr]
                shutil.copyfileobj(content, file)
            unpacked.append((path, name))
    except _DAMAGE as error:
        raise source.damaged("contents", f"the archive cannot be read ({error})") from error
    return unpacked


def scratch_path(folder: Path, number: int, name: str) -> Path:
    """A new place for a file that keeps the end of its name, which tells of its run and format."""
    path = folder / str(number) / PurePosixPath(name).name.encode()[-250:].decode(errors="ignore")
    path.parent.mkdir(parents=True)
    return path
