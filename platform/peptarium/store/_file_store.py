"""Original files, compressed and addressed by the SHA-256 of their bytes."""

import gzip
import hashlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

from fsspec.core import url_to_fs

from peptarium._errors import ArchiveError, InputError

_CHUNK_SIZE = 1 << 20
# A file that arrives gzipped is kept as it is, under its bare checksum.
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
        """Store the file, unless it is there. It appears whole or not at all."""
        if self._stored_key(sha256):
            return
        draft = f"{self._root}/incoming-{uuid.uuid4().hex}"
        try:
            self._filesystem.makedirs(self._key(sha256).rpartition("/")[0], exist_ok=True)
            ending = self._copy(path, draft, sha256)
            self._filesystem.mv(draft, self._key(sha256) + ending)
        except OSError as error:
            raise ArchiveError(
                f"{path} could not be copied to the file store, {self._root}: {error.strerror}. "
                "Free some space or mend the permissions there, and import again."
            ) from error
        finally:
            if self._filesystem.exists(draft):
                self._filesystem.rm_file(draft)

    def _copy(self, path: Path, draft: str, sha256: str) -> str:
        digest = hashlib.sha256()
        with path.open("rb") as original, self._filesystem.open(draft, "wb") as stored:
            as_is = original.peek(2)[:2] == b"\x1f\x8b"
            with (
                nullcontext(stored) if as_is else gzip.GzipFile("", "wb", 1, stored, mtime=0)
            ) as target:
                while chunk := original.read(_CHUNK_SIZE):
                    digest.update(chunk)
                    target.write(chunk)
        if digest.hexdigest() != sha256:
            raise InputError(
                f"{path} changed while it was imported. Import it again once it is complete."
            )
        return "" if as_is else _COMPRESSED_HERE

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
