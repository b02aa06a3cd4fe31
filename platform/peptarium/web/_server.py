"""Serving the application with waitress, on loopback only."""

import logging
import socket
import sys
from collections.abc import Callable
from typing import Any

from waitress.server import create_server

from peptarium._errors import InputError
from peptarium.store._archive import MOST_CONNECTIONS, Archive
from peptarium.web._app import create_app
from peptarium.web._attachments import BLOCK_BYTES
from peptarium.workflows.importing._uploads import upload_limit_bytes

_HOST = "127.0.0.1"
_USUAL_PORT = 8642
_THREADS = MOST_CONNECTIONS - 8
# So much of a download waits in a temporary file for a slow client. Only a larger one keeps its
# thread and its database connection until the client has caught up.
_SPOOLED_BYTES = 128_000_000
_STALLED_MILLISECONDS = 120_000


def _bound(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Choose another --port."
        ) from error


def listen(
    archive: Archive, port: int | None, public_url: str | None
) -> tuple[Callable[[], None], str]:
    """Start listening. Returns the function that serves until Ctrl-C, and the local address."""
    # A page asks for several files at once, which waitress would report as a backlog.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # Waitress refuses a larger request from its headers, before it takes any of the body.
    options: dict[str, Any] = {"max_request_body_size": upload_limit_bytes() + 1}
    options |= {"threads": _THREADS, "outbuf_high_watermark": _SPOOLED_BYTES}
    # Waitress keeps even what it has sent until that mark, so a download must spill at once.
    options["outbuf_overflow"] = BLOCK_BYTES
    if public_url:
        # A proxy points at one port, so there is no falling back on another.
        port = _USUAL_PORT if port is None else port
        options |= {"trusted_proxy": _HOST, "trusted_proxy_headers": "x-forwarded-for"}
        options |= {"url_scheme": "https"}
    listener = _bound(port)
    if sys.platform == "linux":
        # Waitress itself would wait for ever for a client that has stopped reading.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _STALLED_MILLISECONDS)
    server = create_server(create_app(archive, public_url), sockets=[listener], **options)
    return server.run, f"http://{_HOST}:{listener.getsockname()[1]}"
