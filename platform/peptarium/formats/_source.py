"""The one place that opens input: decompression, text encodings, line ends and checksums."""

import codecs
import gzip
import hashlib
import io
import re
import zlib
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _workbook

_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_SIZE = 1 << 20
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
# Files that declare one of these often hold UTF-8 or Windows-1252 in fact.
_LOOSELY_DECLARED = ("ascii", "iso8859-1", "cp1252")
_UNDECODED_BYTES = re.compile("[\udc80-\udcff]+")


def _encoding_of(start: bytes) -> str:
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if len(start) >= 4 and start[:4].count(0) == 2:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    if declared := _DECLARED_ENCODING.match(start):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(declared[1].decode()).name
            if (
                name not in _LOOSELY_DECLARED
                and not name.startswith("utf")
                and "<".encode(name) == b"<"
            ):
                return name
    return "utf-8-sig"


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def expansion_limit(size_bytes: int) -> int:
    """The most that a compressed file may expand to. Real data expands less than 50 times."""
    return max(200 * size_bytes, 100_000_000)


class Checksums(NamedTuple):
    """SHA-256 of the file's bytes, and SHA-256 and size of its content once decompressed."""

    original: str
    content: str
    content_size: int


@dataclass
class Source:
    """An input file. `on_progress` is told how many of its bytes have been read.

    A reader leaves in `warnings` what the user should hear, in `dropped` how many of the file's
    hits it could not yield, by reason, and in `rows` how many rows a table has. `side_hits`
    counts yielded hits from outside the file's main section, which `inspect` lists apart.
    """

    path: Path
    on_progress: Callable[[int], None] = lambda position: None
    companions: Sequence[Path] = ()
    guessed_encoding: bool = False
    warnings: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    side_hits: Counter[str] = field(default_factory=Counter)
    rows: int | None = None

    def error(self, place: str, problem: str, remedy: str) -> InputError:
        return InputError(f"{self.path}, {place}: {problem}. {remedy}.")

    def damaged(self, place: str, problem: str) -> InputError:
        return self.error(place, problem, "Copy or export the file again, or leave it out")

    @contextmanager
    def _open(self) -> Iterator[tuple[io.BufferedReader, io.BufferedReader | gzip.GzipFile]]:
        try:
            raw = self.path.open("rb")
        except OSError as error:
            raise InputError(
                f"{self.path}: {error.strerror}. Check the path and the file's permissions."
            ) from error
        with raw:
            try:
                yield raw, gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == _GZIP_MAGIC else raw
            except EOFError as error:
                raise self.damaged(f"byte {raw.tell():,}", "the gzip data is cut short") from error
            except (OSError, zlib.error) as error:
                raise self.damaged(f"byte {raw.tell():,}", f"unreadable ({error})") from error

    def chunks(self, size: int = _CHUNK_SIZE) -> Generator[str]:
        """The text in pieces, with every kind of line end turned into a line feed."""
        with self._open() as (raw, content):
            if _workbook.is_workbook(self.path, raw.peek(4)):
                yield from self._sheet_chunks(size)
                return
            encoding = _encoding_of(content.peek(200)[:200])
            errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
            text = io.TextIOWrapper(content, encoding=encoding, errors=errors)
            while chunk := text.read(size):
                if not chunk.isascii():
                    # Such bytes occur only in titles and descriptions; no number depends on them.
                    chunk, guesses = _UNDECODED_BYTES.subn(_as_windows_1252, chunk)
                    self.guessed_encoding |= guesses > 0
                self.on_progress(raw.tell())
                yield chunk

    def _sheet_chunks(self, size: int) -> Iterator[str]:
        text = io.StringIO()
        try:
            for line in _workbook.sheet_lines(self.path):
                text.write(line)
                if text.tell() >= size:
                    yield text.getvalue()
                    text = io.StringIO()
        except ValueError as error:
            raise self.error("workbook", str(error), "Save the sheet as text") from error
        yield text.getvalue()

    def line_blocks(self) -> Iterator[tuple[int, str]]:
        """The text in pieces that end with a whole line, each with its first line's number."""
        line_number, rest = 1, ""
        for chunk in self.chunks():
            if "\0" in chunk:
                line = line_number + chunk.count("\n", 0, chunk.index("\0"))
                raise self.damaged(f"line {line:,}", "there are binary bytes in the text")
            whole, line_end, rest = (rest + chunk).rpartition("\n")
            if line_end:
                yield line_number, whole + line_end
                line_number += whole.count("\n") + 1
        # Old Windows programs end a text file with Ctrl-Z.
        if rest := rest.rstrip("\x1a"):
            yield line_number, rest + "\n"

    def head(self, size: int) -> str:
        with closing(self.chunks(size)) as chunks:
            return next(chunks, "")

    def checksums(self) -> Checksums:
        with self._open() as (raw, content):
            digest, limit = hashlib.sha256(), expansion_limit(self.path.stat().st_size)
            while chunk := content.read(_CHUNK_SIZE):
                digest.update(chunk)
                if content.tell() > limit:
                    problem = f"it expands to more than {limit:,} bytes, far beyond real data"
                    raise self.error("contents", problem, "If it is real, decompress it first")
            of_content, size = digest.hexdigest(), content.tell()
            if content is raw:
                return Checksums(of_content, of_content, size)
            raw.seek(0)
            return Checksums(hashlib.file_digest(raw, "sha256").hexdigest(), of_content, size)
