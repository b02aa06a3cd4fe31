"""Downloads that are sent while they are read, in flat memory."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import sqlalchemy as sa
from flask import Response
from werkzeug.wsgi import ClosingIterator

from peptarium._wording import marked_name
from peptarium.web._request import archive
from peptarium.workflows._summary import Summary

BLOCK_BYTES = 65_536
_Piece = TypeVar("_Piece")


def read_while_sent(read: Callable[[sa.Connection], Iterable[_Piece]]) -> Iterator[_Piece]:
    """On a connection of its own, since the view has returned by then."""
    opened = archive()

    def pieces() -> Iterator[_Piece]:
        with opened.reading() as connection:
            yield from read(connection)

    return pieces()


def attachment(lines: Iterable[str], name: str, mimetype: str) -> Response:
    """The name must need no quoting."""
    headers = {"Content-Disposition": f"attachment; filename={name}"}
    return Response(lines, mimetype=mimetype, headers=headers)


def tsv_download(lines: Iterable[str], stem: str, simulated: bool = False) -> Response:
    return attachment(lines, marked_name(f"{stem}.tsv", simulated), "text/tab-separated-values")


def table_download(summary: Summary, subject: str, lines: Iterable[str]) -> Response:
    analysis = summary.analysis
    return tsv_download(lines, f"analysis-{analysis.id}-{subject}", analysis.simulated)


def _blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def in_blocks(response: Response) -> Response:
    """Sent a line at a time, most of a download's cost would be in the sending."""
    if response.is_streamed and not response.direct_passthrough:
        # Closing the source is what ends its transaction when a client goes away.
        close = getattr(response.response, "close", None)
        response.response = ClosingIterator(_blocks(response.iter_encoded()), close)
    return response
