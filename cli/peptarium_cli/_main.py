"""The command's entry point. Commands import heavy libraries themselves, so `--help` is instant."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from peptarium._errors import InputError, PeptariumError
from peptarium._garbage import collect_rarely
from peptarium._version import __version__
from peptarium_cli import _files, _serving
from peptarium_cli._terminal import print_json
from peptarium_cli.amt import _amt
from peptarium_cli.analyses import (
    _analysis,
    _checks,
    _clasp,
    _comparing,
    _named_sets,
    _runs_compared,
    _samples_compared,
)
from peptarium_cli.discovery import _denovo, _discover, _homology, _validation
from peptarium_cli.facility import _bin, _database, _jobs, _keeping, _projects, _users
from peptarium_cli.filtering import _filter, _libraries
from peptarium_cli.finding import _find, _proteins, _qc

_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": _serving.demo,
    "analyze": _analysis.analyze,
    "check": _checks.check,
    "import": _files.import_files,
    "inspect": _files.inspect,
    "export": _analysis.export,
    "find": _find.find,
    "serve": _serving.serve,
    "rerun": _analysis.rerun,
    "compare": _comparing.compare,
    "compare-samples": _samples_compared.compare_samples,
    "clasp": _clasp.clasp,
    "fates": _clasp.fates,
    "discover": _discover.discover,
    "reproducibility": _runs_compared.reproducibility,
    "scx": _runs_compared.scx,
    "denovo": _denovo.denovo,
    "homology": _homology.homology,
    "validate-homology": _validation.validate_homology,
    "worker": _jobs.worker,
    "backup": _keeping.backup,
    "restore": _keeping.restore,
    "doctor": _keeping.doctor,
}
_GROUPS = {
    "filter": _filter.app,
    "library": _libraries.app,
    "amt": _amt.app,
    "named-sets": _named_sets.app,
    "proteins": _proteins.app,
    "qc": _qc.app,
    "jobs": _jobs.app,
    "projects": _projects.app,
    "users": _users.app,
    "bin": _bin.app,
    "db": _database.app,
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def build_app(wanted: str = "") -> typer.Typer:
    """Only the wanted command or group, if there is one: Typer is slow to read them all."""
    app = typer.Typer(
        help="Archive proteomics search results, estimate their FDR and browse the proteins.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    names = [*_COMMANDS, *_GROUPS]
    for name in [wanted] if wanted in names else names:
        if name in _GROUPS:
            app.add_typer(_GROUPS[name], name=name)
        else:
            app.command(name)(_COMMANDS[name])
    return app


def main() -> None:
    collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    # Scripts may put the flag before the command's name too.
    if arguments[:1] == ["--json"]:
        arguments = [*arguments[1:], "--json"]
    try:
        build_app(*arguments[:1])(arguments, prog_name="peptarium")
    except (PeptariumError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        if "--json" in arguments:
            print_json({"error": str(error)})
        sys.exit(2 if isinstance(error, InputError) or getattr(error, "filename", None) else 1)
