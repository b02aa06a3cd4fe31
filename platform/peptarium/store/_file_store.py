"""Original files, compressed and addressed by the SHA-256 of their bytes."""

import errno
import gzip
import hashlib
import io
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, NamedTuple, Protocol, cast

from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem
from isal import igzip

from peptarium._errors import ArchiveError, InputError

_CHUNK_SIZE = 1 << 20
# A file that arrives compressed is kept as it is, under its bare checksum.
_COMPRESSED_STARTS = (b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ")
_COMPRESSED_HERE = ".gz"
_DRAFT = "incoming-"


class LostOriginalError(ArchiveError):
    """The stored copy is missing or damaged."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class StoredFile(NamedTuple):
    path: str
    size_bytes: int
    # None for a draft: a file that is arriving, or whose writer was killed.
    sha256: str | None


class FileStore:
    def __init__(self, location: str) -> None:
        try:
            self._filesystem, self._root = url_to_fs(location)
        except (ValueError, ImportError) as error:
            raise ArchiveError(
                f"PEPTARIUM_FILE_STORE cannot be used: {error}. Name a folder, or an fsspec URL."
            ) from error

    def __str__(self) -> str:
        return str(self._root)

    def __contains__(self, sha256: str) -> bool:
        return self._stored_key(sha256) is not None

    def _key(self, sha256: str) -> str:
        return f"{self._root}/{sha256[:2]}/{sha256}"

    def _stored_key(self, sha256: str) -> str | None:
        keys = (self._key(sha256), self._key(sha256) + _COMPRESSED_HERE)
        return next(filter(self._filesystem.exists, keys), None)

    def put(self, path: Path, sha256: str) -> None:
        """Store the file, unless it is there."""
        if not self._stored_key(sha256):
            with path.open("rb") as original:
                self.put_stream(original, str(path), expected=sha256)

    def put_all(self, paths: Mapping[str, Path]) -> None:
        """By checksum. Compressing and hashing release the GIL, so threads use every core."""
        if paths:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(self.put, paths.values(), paths))

    def put_stream(
        self, content: Readable, name: str, expected: str | None = None
    ) -> tuple[str, int]:
        """Return the checksum and the size. The file appears whole or not at all."""
        with self._draft(name) as draft:
            sha256, size, ending = self._copy(content, draft)
            if expected not in (None, sha256):
                raise InputError(
                    f"{name} changed while it was read. Try again once it is complete."
                )
            self._filesystem.makedirs(self._key(sha256).rpartition("/")[0], exist_ok=True)
            self._filesystem.mv(draft, self._key(sha256) + ending)
        return sha256, size

    def try_writing(self) -> None:
        with self._draft("a trial file") as draft:
            self._copy(io.BytesIO(b"trial"), draft)

    @contextmanager
    def _draft(self, name: str) -> Iterator[str]:
        draft = f"{self._root}/{_DRAFT}{uuid.uuid4().hex}"
        try:
            self._make_root()
            yield draft
        except OSError as error:
            problem = (
                "is full"
                if error.errno in (errno.ENOSPC, errno.EDQUOT)
                else f"failed ({error.strerror})"
            )
            raise ArchiveError(
                f"The file store, {self._root}, {problem}, so {name} was not stored. "
                "Free some space or mend the permissions there, and try again."
            ) from error
        finally:
            if self._filesystem.exists(draft):
                self._filesystem.rm_file(draft)

    def _make_root(self) -> None:
        if isinstance(self._filesystem, LocalFileSystem):
            Path(self._root).mkdir(mode=0o700, parents=True, exist_ok=True)

    def _copy(self, content: Readable, draft: str) -> tuple[str, int, str]:
        digest, size = hashlib.sha256(), 0
        chunk = content.read(_CHUNK_SIZE)
        as_is = chunk.startswith(_COMPRESSED_STARTS)
        with self._filesystem.open(draft, "wb") as stored:
            with (
                nullcontext(stored)
                if as_is
                else igzip.IGzipFile("", "wb", 1, stored, mtime=0) as target  # type: ignore[no-untyped-call]
            ):
                while chunk:
                    digest.update(chunk)
                    size += target.write(chunk)
                    chunk = content.read(_CHUNK_SIZE)
            if isinstance(self._filesystem, LocalFileSystem):
                # The rows that refer to it will survive a power cut, so it must too.
                stored.flush()
                os.fsync(stored.fileno())
        return digest.hexdigest(), size, "" if as_is else _COMPRESSED_HERE

    def remove(self, sha256: str) -> None:
        if key := self._stored_key(sha256):
            self._filesystem.rm_file(key)

    @contextmanager
    def open(self, sha256: str) -> Iterator[IO[bytes]]:
        """The original's bytes, exactly as they were given."""
        if (key := self._stored_key(sha256)) is None:
            raise LostOriginalError(
                f"The file store, {self._root}, lacks {sha256}. Run `peptarium doctor`."
            )
        compression = "gzip" if key.endswith(_COMPRESSED_HERE) else None
        with self._filesystem.open(key, "rb", compression=compression) as file:
            yield cast(IO[bytes], file)

    def checked_chunks(self, sha256: str, name: str) -> Iterator[bytes]:
        """The original's bytes. The last chunk is held back unless the checksum is right."""
        damaged = f"The stored copy of {name} is damaged. Run `peptarium doctor`."
        digest = hashlib.sha256()
        try:
            with self.open(sha256) as stored:
                chunk = stored.read(_CHUNK_SIZE)
                while following := stored.read(_CHUNK_SIZE):
                    digest.update(chunk)
                    yield chunk
                    chunk = following
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise LostOriginalError(damaged) from error
        except OSError as error:
            raise ArchiveError(
                f"The file store, {self._root}, failed ({error.strerror}) on {name} ({sha256}). "
                "Mend the disk or the permissions there."
            ) from error
        digest.update(chunk)
        if digest.hexdigest() != sha256:
            raise LostOriginalError(damaged)
        yield chunk

    def list_stored(self) -> Iterator[StoredFile]:
        for path, facts in self._filesystem.find(self._root, maxdepth=2, detail=True).items():
            name = path.rpartition("/")[2].removesuffix(_COMPRESSED_HERE)
            if name.startswith(_DRAFT):
                yield StoredFile(path, facts["size"], None)
            elif re.fullmatch("[0-9a-f]{64}", name):
                yield StoredFile(path, facts["size"], name)

    def free_bytes(self) -> int | None:
        """None unless the store is a folder."""
        is_local = isinstance(self._filesystem, LocalFileSystem)
        return shutil.disk_usage(self._root).free if is_local else None
