"""Reading a backup. Members are looked up by name and streamed; none is unpacked to disk."""

import hashlib
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

from pydantic import ValidationError

from peptarium._errors import InputError
from peptarium.store._file_store import FileStore
from peptarium.store.backup import _layout
from peptarium.store.backup._layout import MANIFEST, Manifest

# Room for three million files.
_LARGEST_MANIFEST = 1 << 28
# What zipfile raises on damaged headers and content.
_DAMAGE = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)


def _damaged(path: Path, problem: str) -> InputError:
    return InputError(f"{path} is damaged: {problem}. Copy it again, or use another backup.")


@contextmanager
def _noticing_damage(path: Path, member: str) -> Iterator[None]:
    try:
        yield
    except KeyError:
        raise _damaged(path, f"it lacks {member}") from None
    except _DAMAGE as error:
        raise _damaged(path, f"{member} cannot be read ({error})") from error


class _CheckedMember:
    """Fails at its end, instead of ending, unless the checksum is right."""

    def __init__(self, path: Path, name: str, content: IO[bytes], sha256: str) -> None:
        self._path, self._name, self._content, self._sha256 = path, name, content, sha256
        self._digest = hashlib.sha256()

    def read(self, size: int = _layout.CHUNK_SIZE) -> bytes:
        with _noticing_damage(self._path, self._name):
            chunk = self._content.read(size)
        self._digest.update(chunk)
        if not chunk and self._digest.hexdigest() != self._sha256:
            raise _damaged(self._path, f"the checksum of {self._name} is wrong")
        return chunk


class Backup:
    def __init__(self, path: Path, members: ZipFile) -> None:
        self.path, self._members = path, members
        if MANIFEST not in members.namelist():
            raise InputError(f"{path} is not a backup. Name a file that `peptarium backup` wrote.")
        with _noticing_damage(path, MANIFEST), members.open(MANIFEST) as file:
            written = file.read(_LARGEST_MANIFEST)
        try:
            self.manifest = Manifest.model_validate_json(written)
        except ValidationError as error:
            raise InputError(
                f"{path} is not a backup that this release can read: {MANIFEST} is not as "
                "expected. Name another file, or upgrade Peptarium."
            ) from error

    def damaged(self, problem: str) -> InputError:
        return _damaged(self.path, problem)

    @contextmanager
    def _member(self, name: str, sha256: str) -> Iterator[_CheckedMember]:
        with _noticing_damage(self.path, name):
            content = self._members.open(name)
        with content:
            yield _CheckedMember(self.path, name, content, sha256)

    def table_chunks(self, name: str) -> Iterator[bytes]:
        with self._member(_layout.table_member(name), self.manifest.tables[name].sha256) as member:
            yield from iter(member.read, b"")

    def put_original(self, sha256: str, files: FileStore) -> None:
        name = _layout.file_member(sha256)
        with self._member(name, sha256) as member:
            files.put_stream(member, name)


@contextmanager
def open_backup(path: Path) -> Iterator[Backup]:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name one that `peptarium backup` wrote.")
    with path.open("rb") as file:
        try:
            members = ZipFile(file)
        except _DAMAGE as error:
            raise InputError(
                f"{path} is not a backup, or is cut short. Copy it again, or name another file."
            ) from error
        with members:
            yield Backup(path, members)


def is_backup(path: Path) -> bool:
    try:
        with open_backup(path):
            return True
    except InputError:
        return False
