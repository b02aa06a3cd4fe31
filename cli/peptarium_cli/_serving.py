"""`serve` and `demo`."""

from typing import Annotated

import typer

from peptarium_cli._terminal import Json, Port, print_json, say


def serve(port: Port = None, as_json: Json = False) -> None:
    """Serve the archive's pages on this machine's loopback address."""
    from peptarium.store._archive import Archive
    from peptarium_cli._showing import serve_pages

    def announce(url: str) -> None:
        if as_json:
            print_json({"url": url})
        else:
            say(f"Peptarium is at {url}")

    serve_pages(Archive.from_environment(), port, "", announce)


def demo(
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Stop after the analysis.")] = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Simulate a small study, analyse it and open the report."""
    from peptarium.store._archive import Archive
    from peptarium.workflows._demo import run_demo
    from peptarium_cli._progress_bars import ProgressBars
    from peptarium_cli._showing import show_analysis

    archive = Archive.from_environment()
    show_analysis(archive, run_demo(archive, ProgressBars()), as_json, not no_serve, port)
