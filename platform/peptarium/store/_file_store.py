"""Original files, compressed and addressed by the SHA-256 of their bytes."""

import errno
import gzip
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem

from peptarium._errors import ArchiveError, InputError

_CHUNK_SIZE = 1 << 20
# A file that arrives as gzip or zip is kept as it is, under its bare checksum.
_COMPRESSED_STARTS = (b"\x1f\x8b", b"PK\x03\x04")
_COMPRESSED_HERE = ".gz"


class FileStore:
    def __init__(self, location: str) -> None:
        self._filesystem, self._root = url_to_fs(location)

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

    def put_stream(
        self, content: IO[bytes], name: str, expected: str | None = None
    ) -> tuple[str, int]:
        """Return the checksum and the size. The file appears whole or not at all."""
        draft = f"{self._root}/incoming-{uuid.uuid4().hex}"
        try:
            self._make_root()
            sha256, size, ending = self._copy(content, draft)
            if expected not in (None, sha256):
                raise InputError(
                    f"{name} changed while it was read. Try again once it is complete."
                )
            self._filesystem.makedirs(self._key(sha256).rpartition("/")[0], exist_ok=True)
            self._filesystem.mv(draft, self._key(sha256) + ending)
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
        return sha256, size

    def _make_root(self) -> None:
        if isinstance(self._filesystem, LocalFileSystem):
            Path(self._root).mkdir(mode=0o700, parents=True, exist_ok=True)

    def _copy(self, content: IO[bytes], draft: str) -> tuple[str, int, str]:
        digest, size = hashlib.sha256(), 0
        chunk = content.read(_CHUNK_SIZE)
        as_is = chunk.startswith(_COMPRESSED_STARTS)
        with self._filesystem.open(draft, "wb") as stored:
            with (
                nullcontext(stored)
                if as_is
                else gzip.GzipFile("", "wb", 1, stored, mtime=0) as target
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
            raise ArchiveError(
                f"The file store, {self._root}, lacks {sha256}. Import the file again."
            )
        compression = "gzip" if key.endswith(_COMPRESSED_HERE) else None
        with self._filesystem.open(key, "rb", compression=compression) as file:
            yield cast(IO[bytes], file)
