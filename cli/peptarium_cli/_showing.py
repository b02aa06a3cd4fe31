"""Showing a finished analysis, in the terminal and in the browser."""

import os
import sys
import threading
import webbrowser
from collections.abc import Callable

from peptarium.store._archive import Archive
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._analyze import Analyzed
from peptarium_cli import _reports
from peptarium_cli._terminal import print_json, say

_LEADING_PROTEINS = 5


def serve_pages(
    archive: Archive,
    port: int | None,
    page: str,
    announce: Callable[[str, str], None],
    public_url: str | None = None,
    with_worker: bool = True,
) -> None:
    """`announce` gets the link to open, and the address that the server listens on."""
    from peptarium.jobs._worker import keep_worker_running
    from peptarium.web._security import checked_public_url
    from peptarium.web._server import listen
    from peptarium.workflows.facility._accounts import local_sign_in_token

    public_url = public_url and checked_public_url(public_url)
    run, address = listen(archive, port, public_url)
    url = (public_url or address) + page
    # A facility's server writes to logs that others may read, so it prints no way in.
    if public_url is None:
        with archive.transaction() as transaction:
            if token := local_sign_in_token(transaction):
                url = f"{address}/sign-in/{token}" + (f"?next={page}" if page else "")
    if with_worker:
        keep_worker_running()
    announce(url, address)
    print("Press Ctrl-C to stop.", file=sys.stderr, flush=True)
    # With no desktop, Python would start a text browser in this very terminal.
    has_desktop = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if page and (has_desktop or "BROWSER" in os.environ):
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    run()


def show_analysis(
    archive: Archive, analyzed: Analyzed, as_json: bool, serve: bool, port: int | None
) -> None:
    with archive.reading() as connection:
        summary = Summary.load(connection, analyzed.analysis_id)
        leading = summary.leading_groups(connection, _LEADING_PROTEINS)
    result = _reports.analysis_json(summary, analyzed.imported)
    if not as_json:
        _reports.say_import(analyzed.imported)
        say()
        _reports.say_analysis(summary, analyzed.imported, leading)
        say()

    def announce(url: str, address: str) -> None:
        if as_json:
            print_json(result | {"url": url, "address": address})
        else:
            say(f"Open the report with this link, which signs you in once: {url}")

    if serve:
        serve_pages(archive, port, f"/analyses/{analyzed.analysis_id}", announce)
    elif as_json:
        print_json(result)
    else:
        say("To browse the report, run `peptarium serve`.")
