"""`serve` and `demo`."""

from typing import Annotated

import typer

from peptarium_cli._terminal import Json, Port, answer


def serve(
    port: Port = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address of the TLS proxy in front.")
    ] = None,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave jobs to other workers.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Serve the archive's pages on this machine's loopback address, and run its jobs."""
    from peptarium.store._archive import Archive
    from peptarium_cli._showing import serve_pages

    def announce(url: str, address: str) -> None:
        way_in = "" if public_url else "; this link signs you in once"
        answer(f"Peptarium listens on {address}{way_in}: {url}", as_json, url=url, address=address)

    serve_pages(Archive.from_environment(), port, "", announce, public_url, not no_worker)


def demo(
    no_serve: Annotated[
        bool, typer.Option("--no-serve", help="Do not serve the pages afterwards.")
    ] = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Simulate a small facility, run the main methods on it, and open a report."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.demo._demo import run_demo
    from peptarium_cli._progress_bars import ProgressBars
    from peptarium_cli._showing import show_analysis

    archive = Archive.from_environment()
    show_analysis(archive, run_demo(archive, ProgressBars()), as_json, not no_serve, port)
