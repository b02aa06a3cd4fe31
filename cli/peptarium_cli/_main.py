"""The command's entry point. Commands import heavy libraries themselves, so `--help` is instant."""

import io
import sys
from typing import Annotated

import typer

from peptarium._errors import InputError, PeptariumError
from peptarium._garbage import collect_rarely
from peptarium._version import __version__
from peptarium_cli import (
    _amt,
    _analysis,
    _bin,
    _checks,
    _clasp,
    _comparing,
    _database,
    _files,
    _filter,
    _jobs,
    _keeping,
    _libraries,
    _projects,
    _runs_compared,
    _serving,
    _users,
)
from peptarium_cli._terminal import print_json

app = typer.Typer(
    help="Archive proteomics search results, estimate their FDR and browse the proteins.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(_serving.demo)
app.command()(_analysis.analyze)
app.command()(_checks.check)
app.command("import")(_files.import_files)
app.command()(_files.inspect)
app.command()(_analysis.export)
app.command()(_serving.serve)
app.command()(_analysis.rerun)
app.command()(_comparing.compare)
app.command()(_clasp.clasp)
app.command()(_clasp.fates)
app.command()(_runs_compared.reproducibility)
app.command()(_runs_compared.scx)
app.command()(_jobs.worker)
app.command()(_keeping.backup)
app.command()(_keeping.restore)
app.command()(_keeping.doctor)
app.add_typer(_filter.app, name="filter")
app.add_typer(_libraries.app, name="library")
app.add_typer(_amt.app, name="amt")
app.add_typer(_jobs.app, name="jobs")
app.add_typer(_projects.app, name="projects")
app.add_typer(_users.app, name="users")
app.add_typer(_bin.app, name="bin")
app.add_typer(_database.app, name="db")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    # Scripts may put the flag before the command's name too.
    if arguments[:1] == ["--json"]:
        arguments = [*arguments[1:], "--json"]
    try:
        app(arguments, prog_name="peptarium")
    except (PeptariumError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        if "--json" in arguments:
            print_json({"error": str(error)})
        sys.exit(2 if isinstance(error, InputError) or getattr(error, "filename", None) else 1)
