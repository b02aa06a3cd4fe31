"""The one place that opens input: decompression, text encodings, line ends and checksums."""

import bz2
import hashlib
import io
import lzma
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from isal import igzip, isal_zlib

from peptarium._errors import InputError
from peptarium.formats import _workbook
from peptarium.formats._decoding import as_utf8, with_line_feeds

# Mascot writes a whole spectrum on one line, and Percolator all the proteins of a peptide.
LONGEST_LINE = 20_000_000
_CHUNK_SIZE = 1 << 18
_DECOMPRESSORS: tuple[tuple[re.Pattern[bytes], Callable[..., IO[bytes]]], ...] = (
    (re.compile(rb"\x1f\x8b"), igzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), bz2.open),
    (re.compile(rb"\xfd7zXZ\0"), lzma.open),
)


def expansion_limit(size_bytes: int) -> int:
    """The most that a compressed file may expand to. Real data expands less than 50 times."""
    return max(200 * size_bytes, 100_000_000)


def _count_lines(text: bytes) -> int:
    # Ten times as quick as bytes.count, which shows in the time of a whole import.
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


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
    def _open(self) -> Iterator[tuple[io.BufferedReader, IO[bytes]]]:
        """The file's own bytes, and its content once decompressed."""
        try:
            raw = self.path.open("rb")
        except OSError as error:
            raise InputError(
                f"{self.path}: {error.strerror}. Check the path and the file's permissions."
            ) from error
        with raw:
            try:
                start = raw.peek(10)
                openers = [opener for magic, opener in _DECOMPRESSORS if magic.match(start)]
                yield raw, openers[0](raw) if openers else raw
            except EOFError as error:
                problem = "the compressed data is cut short"
                raise self.damaged(f"byte {raw.tell():,}", problem) from error
            except (OSError, isal_zlib.error, lzma.LZMAError) as error:  # type: ignore[misc]
                raise self.damaged(f"byte {raw.tell():,}", f"unreadable ({error})") from error

    def _pieces(self, raw: io.BufferedReader, content: IO[bytes], size: int) -> Iterator[bytes]:
        expanded = 0
        while piece := content.read(size):
            expanded += len(piece)
            if expanded > (limit := expansion_limit(raw.tell())):
                problem = f"it expands to more than {limit:,} bytes, far beyond real data"
                raise self.error("contents", problem, "If it is real, decompress it first")
            self.on_progress(raw.tell())
            yield piece

    def binary_chunks(self) -> Iterator[bytes]:
        """The content once decompressed."""
        with self._open() as (raw, content):
            yield from self._pieces(raw, content, _CHUNK_SIZE)

    def _note_guess(self) -> None:
        self.guessed_encoding = True

    def utf8_chunks(self, size: int = _CHUNK_SIZE) -> Generator[bytes]:
        """The text in pieces of whole characters, with each kind of line end as a line feed."""
        with self._open() as (raw, content):
            if _workbook.is_workbook(self.path, raw.peek(4)):
                yield from (chunk.encode(errors="replace") for chunk in self._sheet_chunks(size))
            else:
                pieces = self._pieces(raw, content, size)
                yield from with_line_feeds(as_utf8(pieces, self._note_guess))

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
        line_number, its_length = 1, 0
        unfinished: list[bytes] = []
        for chunk in self.utf8_chunks():
            if b"\0" in chunk:
                line = line_number + chunk.count(b"\n", 0, chunk.index(b"\0"))
                raise self.damaged(f"line {line:,}", "there are binary bytes in the text")
            if end := chunk.rfind(b"\n") + 1:
                yield line_number, b"".join((*unfinished, memoryview(chunk)[:end])).decode()
                line_number += _count_lines(chunk)
                unfinished, its_length = [], 0
            unfinished.append(chunk[end:])
            its_length += len(chunk) - end
            if its_length > LONGEST_LINE:
                problem = f"the line is longer than {LONGEST_LINE:,} bytes, far beyond real data"
                raise self.damaged(f"line {line_number:,}", problem)
        # Old Windows programs end a text file with Ctrl-Z.
        if rest := b"".join(unfinished).rstrip(b"\x1a"):
            yield line_number, rest.decode() + "\n"

    def head(self, size: int) -> str:
        """About the first `size` bytes of the text."""
        with closing(self.utf8_chunks(size)) as chunks:
            return next(chunks, b"").decode()

    def checksums(self) -> Checksums:
        with self._open() as (raw, content):
            digest = hashlib.sha256()
            for piece in self._pieces(raw, content, _CHUNK_SIZE):
                digest.update(piece)
            of_content, size = digest.hexdigest(), content.tell()
            if content is raw:
                return Checksums(of_content, of_content, size)
            raw.seek(0)
            return Checksums(hashlib.file_digest(raw, "sha256").hexdigest(), of_content, size)
