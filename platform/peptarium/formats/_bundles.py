"""Zip and tar archives of input files."""

import lzma
import re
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
_DRIVE = re.compile(r"[A-Za-z]:/")
_ENCRYPTED_FLAG, _UTF8_FLAG = 0x1, 0x800
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, OSError)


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
    text = "".join(" " if c.isspace() else c for c in written if c.isspace() or c.isprintable())
    path = PurePosixPath(text.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or _DRIVE.match(str(path)):
        return None
    return str(path)


def is_hidden(name: str) -> bool:
    return any(part.startswith(".") for part in name.split("/"))


def _decoded(name: bytes, otherwise: str) -> str:
    # macOS writes UTF-8 names without saying so.
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode(otherwise, "replace")


def _zip_members(source: Source) -> Iterator[_Member]:
    with zipfile.ZipFile(source.path) as bundle:
        entries = bundle.infolist()
        _check_totals(source, len(entries), sum(entry.file_size for entry in entries))
        for entry in entries:
            name = entry.filename
            if not entry.flag_bits & _UTF8_FLAG:
                name = _decoded(name.encode("cp437", "replace"), "cp437")
            if entry.flag_bits & _ENCRYPTED_FLAG or entry.compress_type not in _ZIP_METHODS:
                problem = "it has a password, or a kind of compression that cannot be read"
                raise source.error(f"member {name!r}", problem, "Upload the files one by one")
            is_link = stat.S_ISLNK(entry.external_attr >> 16)
            kind = "link" if is_link else "folder" if entry.is_dir() else "file"
            yield _Member(name, entry.file_size, kind, partial(bundle.open, entry))


def _tar_members(source: Source) -> Iterator[_Member]:
    with tarfile.open(source.path, encoding="utf-8") as tar:
        for item in tar:
            name = _decoded(item.name.encode(errors="surrogateescape"), "cp1252")
            kind = "file" if item.isfile() else "folder" if item.isdir() else "link"
            yield _Member(name, item.size, kind, partial(tar.extractfile, item))
        # tarfile takes a cut between members for the end, and stops before gzip's checksum.
        rest = 0
        while tar.fileobj is not None and (chunk := tar.fileobj.read(1 << 20)):
            rest += len(chunk)
            _check_totals(source, 0, rest)
        if not rest:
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
    members = _zip_members if source.path.name.lower().endswith(_ZIP_ENDING) else _tar_members
    try:
        for number, member in enumerate(members(source), start=1):
            # Both libraries stop reading at the stated size, so it can be trusted.
            size += member.size
            _check_totals(source, number, size)
            if (name := relative_name(member.name)) is None or member.kind == "link":
                problem = "it is a link, or its path leads out of the archive"
                raise source.error(f"member {member.name!r}", problem, "Pack ordinary files only")
            if member.kind == "folder" or is_hidden(name):
                continue
            path = scratch_path(folder, number, name)
            with member.open() as content, path.open("wb") as file:  # type: ignore[union-attr]
                shutil.copyfileobj(content, file)
            unpacked.append((path, name))
    except _DAMAGE as error:
        # A full disk has an error number; a bad gzip or bzip2 stream has none.
        if getattr(error, "errno", None):
            raise
        raise source.damaged("contents", f"the archive cannot be read ({error})") from error
    return unpacked


def scratch_path(folder: Path, number: int, name: str) -> Path:
    """A new place for a file that keeps the end of its name, which tells of its run and format."""
    path = folder / str(number) / PurePosixPath(name).name.encode()[-250:].decode(errors="ignore")
    path.parent.mkdir(parents=True)
    return path
