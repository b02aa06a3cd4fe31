"""The `filter` group, and `filter background`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, print_json, say, say_rows
from peptarium_cli.filtering import _peaks, _quality
from peptarium_cli.filtering._options import files_and_folder, say_skipped_and_written
from peptarium_cli.filtering._sets import After, Name, Runs, add_commands, filter_stored

app = typer.Typer(help="Clean spectra before a search.", no_args_is_help=True)

_Tolerance = Annotated[
    str | None, typer.Option(metavar="TOLERANCE", help="With its unit, as 0.6Da or 10ppm.")
]


@app.command()
def background(
    library: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="A spectrum file, or a stored NAME[@VERSION].")
    ],
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Spectrum files, folders or archives."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the files go.")] = None,
    p_value: Annotated[
        float | None, typer.Option(help="The share of true spectra to risk. By default 0.01.")
    ] = None,
    precursor_tolerance: _Tolerance = None,
    fragment_tolerance: _Tolerance = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/background-filter.md."
        ),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Filter its stored runs, and store a set.")
    ] = None,
    runs: Runs = None,
    after: After = None,
    name: Name = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Remove the spectra that resemble a background library's (EagleEye).

    The tolerances are those of the library's calibration, or else 0.01Da and 0.6Da.
    """
    from peptarium.workflows.filtering._background_files import filter_background_files
    from peptarium.workflows.filtering._background_settings import BackgroundSettings
    from peptarium_cli._progress_bars import ProgressBars

    options = {
        "p_value": p_value,
        "precursor_tolerance": precursor_tolerance,
        "fragment_tolerance": fragment_tolerance,
        "runs": runs or None,
        "after": after,
        "name": name,
    }
    values = with_assignments(only_given(options), assignments or ())
    if project is not None:
        values["library"] = library
        filter_stored("background", paths or [], project, values, out, queue, as_json)
        return
    files, out = files_and_folder(paths, out, queue, values)
    settings = BackgroundSettings.checked(values)
    result = filter_background_files(files, library, out, settings, ProgressBars())
    for warning in result["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result)
        return
    if result["simulated"]:
        say("SIMULATED DATA")
    say(result["summary"])
    say(
        f"Library {result['library']}: {result['library_size']:,} spectra. At p = "
        f"{settings.p_value:g} the distance limit is {result['distance_limit']:.4f}."
    )
    columns = ("file", "read", "kept", "removed", "not_screened", "ms1_scans")
    say_rows([columns, *([facts[column] for column in columns] for facts in result["files"])])
    written = 4 * len(result["files"])
    say_skipped_and_written(result["skipped"], written, out)


app.command()(_peaks.peaks)
app.command()(_peaks.ppv)
app.command()(_quality.quality)
add_commands(app)
