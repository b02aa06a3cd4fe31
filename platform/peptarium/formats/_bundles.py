"""Zip and tar archives of input files."""

import errno
import lzma
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from peptarium.formats._source import Source, expansion_limit

# A long run has about 200,000 spectra, and as DTA files each is a member.
MOST_MEMBERS = 500_000
MOST_DEPTH = 3
_ENDINGS = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tbz", ".tar.xz", ".txz")
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_DRIVE = re.compile(r"[A-Za-z]:/")
_ENCRYPTED_FLAG, _UTF8_FLAG = 0x1, 0x800
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, NotImplementedError, ValueError),
)


class _Member(NamedTuple):
    name: str
    size: int
    kind: str
    open: Callable[[], IO[bytes] | None]


@dataclass
class Allowance:
    """How much may come out of an archive, with all that is packed or compressed inside it."""

    archive: Source
    members: int = 0
    size_bytes: int = 0

    def __post_init__(self) -> None:
        self._limit = expansion_limit(self.archive.path.stat().st_size)

    def check(self, members: int, size_bytes: int) -> None:
        if self.members + members > MOST_MEMBERS:
            problem = f"it has more than {MOST_MEMBERS:,} members"
            raise self.archive.error("contents", problem, "Split it into smaller archives")
        if self.size_bytes + size_bytes > self._limit:
            problem = f"it expands to more than {self._limit:,} bytes, far beyond real data"
            raise self.archive.error("contents", problem, "If it is real, unpack it first")

    def spend(self, members: int, size_bytes: int) -> None:
        self.check(members, size_bytes)
        self.members += members
        self.size_bytes += size_bytes


def is_bundle(name: str) -> bool:
    """By name, since the documents that lie about in folders are zip files too."""
    return name.lower().endswith(_ENDINGS)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _zip_names(path: Path) -> list[str]:
    with suppress(*_DAMAGE):
        if path.is_file() and _start(path).startswith(_ZIP_STARTS):
            with zipfile.ZipFile(path) as bundle:
                return bundle.namelist()
    return []


def is_bundle_by_content(path: Path) -> bool:
    if names := _zip_names(path):
        return "[Content_Types].xml" not in names
    with suppress(*_DAMAGE):
        if path.is_file():
            with tarfile.open(path) as tar:
                return tar.next() is not None
    return False


def is_backup(path: Path) -> bool:
    """A backup holds the originals of every project, which nobody means to import into one."""
    return {"manifest.json", "tables/imported_file"} <= set(_zip_names(path))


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


def _zip_members(source: Source, allowance: Allowance) -> Iterator[_Member]:
    with zipfile.ZipFile(source.path) as bundle:
        entries = bundle.infolist()
        allowance.check(len(entries), sum(entry.file_size for entry in entries))
        for entry in entries:
            name = entry.filename
            if not entry.flag_bits & _UTF8_FLAG:
                name = _decoded(name.encode("cp437", "replace"), "cp437")
            if entry.flag_bits & _ENCRYPTED_FLAG or entry.compress_type not in _ZIP_METHODS:
                problem = "it has a password, or a kind of compression that cannot be read"
                raise source.error(f"member {name!r}", problem, "Unpack it first")
            is_link = stat.S_ISLNK(entry.external_attr >> 16)
            kind = "link" if is_link else "folder" if entry.is_dir() else "file"
            yield _Member(name, entry.file_size, kind, partial(bundle.open, entry))


def _tar_members(source: Source, allowance: Allowance) -> Iterator[_Member]:
    with tarfile.open(source.path, encoding="utf-8") as tar:
        for item in tar:
            name = _decoded(item.name.encode(errors="surrogateescape"), "cp1252")
            kind = "file" if item.isfile() else "folder" if item.isdir() else "link"
            yield _Member(name, item.size, kind, partial(tar.extractfile, item))
        # tarfile takes a cut between members for the end, and stops before gzip's checksum.
        rest = 0
        while tar.fileobj is not None and (chunk := tar.fileobj.read(1 << 20)):
            rest += len(chunk)
            allowance.check(0, rest)
        if not rest:
            raise EOFError("its end is missing")


def unpack(
    source: Source, allowance: Allowance, place: Callable[[str], Path | None]
) -> list[tuple[Path, str]]:
    """Write each file where `place` says, if anywhere, and return (path, name in the archive)."""
    unpacked = []
    try:
        start = _start(source.path)
        named_zip = source.path.suffix.lower() == ".zip" and not tarfile.is_tarfile(source.path)
    except _DAMAGE as error:
        raise source.damaged("contents", f"the archive cannot be read ({error})") from error
    members = _zip_members if start.startswith(_ZIP_STARTS) or named_zip else _tar_members
    try:
        for member in members(source, allowance):
            # Both libraries stop reading at the stated size, so it can be trusted.
            allowance.spend(1, max(member.size, 0))
            if (name := relative_name(member.name)) is None or member.kind == "link":
                problem = "it is a link, or its path leads out of the archive"
                raise source.error(f"member {member.name!r}", problem, "Pack ordinary files only")
            if member.kind == "folder" or is_hidden(name) or (path := place(name)) is None:
                continue
            with member.open() as content, path.open("wb") as file:  # type: ignore[union-attr]
                shutil.copyfileobj(content, file)
            unpacked.append((path, name))
    except _DAMAGE as error:
        # A bad stream has no error number, but a seek to a damaged offset has one.
        if getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise
        reason = str(error).partition(":\n")[0]
        raise source.damaged("contents", f"the archive cannot be read ({reason})") from error
    return unpacked
