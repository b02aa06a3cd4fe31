"""Sending a streamed download in blocks. A line at a time, most of its cost is in the sending."""

from collections.abc import Iterable, Iterator

from flask import Response
from werkzeug.wsgi import ClosingIterator

_BLOCK_BYTES = 65_536


def _blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def in_blocks(response: Response) -> Response:
    if response.is_streamed and not response.direct_passthrough:
        # Closing the source is what ends its transaction when a client goes away.
        close = getattr(response.response, "close", None)
        response.response = ClosingIterator(_blocks(response.iter_encoded()), close)
    return response
