"""From the bytes of a text file, as people really save it, to UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
# Files that declare one of these often hold UTF-8 or Windows-1252 in fact.
_LOOSELY_DECLARED = ("ascii", "iso8859-1", "cp1252")
_UNDECODED_BYTES = re.compile("[\udc80-\udcff]+")


def _encoding_of(start: bytes) -> str:
    if start[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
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
                and b"<".decode(name, "replace") == "<"
            ):
                return name
    return "utf-8"


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def as_utf8(pieces: Iterator[bytes], on_guess: Callable[[], None]) -> Iterator[bytes]:
    """`on_guess` is called where bytes that are not UTF-8 are taken for Windows-1252."""
    first = next(pieces, b"")
    encoding = _encoding_of(first[:200])
    is_utf8 = encoding == "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if is_utf8 else "replace")
    for piece in chain([first.removeprefix(codecs.BOM_UTF8)], pieces, [b""]):
        if is_utf8 and piece.isascii() and not decoder.getstate()[0]:
            yield piece
            continue
        # Such bytes occur only in titles and descriptions; no number depends on them.
        text, guesses = _UNDECODED_BYTES.subn(_as_windows_1252, decoder.decode(piece, not piece))
        if guesses:
            on_guess()
        yield text.encode(errors="replace")


def with_line_feeds(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Yields no empty piece."""
    after_return = False
    for piece in filter(None, pieces):
        changed = piece.removeprefix(b"\n") if after_return else piece
        after_return = piece.endswith(b"\r")
        if b"\r" in changed:
            changed = changed.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if changed:
            yield changed
