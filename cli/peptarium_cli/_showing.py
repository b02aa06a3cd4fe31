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
    archive: Archive, port: int | None, page: str, announce: Callable[[str], None]
) -> None:
    from peptarium.web._server import listen

    run, address = listen(archive, port)
    announce(address + page)
    print("Press Ctrl-C to stop.", file=sys.stderr, flush=True)
    # With no desktop, Python would start a text browser in this very terminal.
    has_desktop = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if page and (has_desktop or "BROWSER" in os.environ):
        threading.Thread(target=webbrowser.open, args=[address + page], daemon=True).start()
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

    def announce(url: str) -> None:
        if as_json:
            print_json(result | {"url": url})
        else:
            say(f"The report is at {url}")

    if serve:
        serve_pages(archive, port, f"/analyses/{analyzed.analysis_id}", announce)
    elif as_json:
        print_json(result)
    else:
        say("To browse the report, run `peptarium serve`.")
