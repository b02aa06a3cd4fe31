"""`filter quality`."""

from pathlib import Path
from typing import Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, warn
from peptarium_cli.filtering._options import files_and_folder, say_skipped_and_written
from peptarium_cli.filtering._sets import After, Name, Runs, filter_stored


def _project_of(analysis_id: int) -> str:
    from peptarium.workflows._summary import existing_analysis

    with changing() as transaction:
        analysis = existing_analysis(transaction.connection, analysis_id)
        return str(analysis.project_name)


def quality(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Spectrum files, folders or archives."),
    ] = None,
    analysis: Annotated[
        int | None, typer.Option(metavar="ID", help="Train on this analysis, and store a set.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the files go.")] = None,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    keep: Annotated[
        float | None, typer.Option(help="The share of assigned spectra to keep. By default 0.95.")
    ] = None,
    fragment_tolerance: Annotated[
        str | None,
        typer.Option(metavar="TOLERANCE", help="As 20ppm. By default chosen from the spectra."),
    ] = None,
    built_in: Annotated[
        bool, typer.Option("--built-in", help="Do not train, even with an analysis.")
    ] = False,
    seed: Annotated[int | None, typer.Option(help="For the folds. By default 1.")] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Filter its stored runs, and store a set.")
    ] = None,
    runs: Runs = None,
    after: After = None,
    name: Name = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Remove the spectra that do not look like a peptide's.

    With --analysis, it learns from that analysis's assigned spectra. Else its model is built in.
    """
    options = {
        "keep": keep,
        "fragment_tolerance": fragment_tolerance,
        "seed": seed,
        "runs": runs or None,
        "after": after,
        "name": name,
    }
    values = only_given(options)
    if analysis is None and fdr is not None:
        raise InputError("--fdr needs --analysis ID. Add that, or leave it out.")
    if analysis is not None and paths:
        raise InputError("--analysis filters its own stored runs. Leave out the files, or it.")
    if analysis is not None and project is None:
        project = _project_of(analysis)
    if project is not None:
        stored = values | {"analysis": analysis, "fdr": fdr, "train": not built_in}
        filter_stored("quality", paths or [], project, stored, out, queue, as_json)
        return
    files, out = files_and_folder(paths, out, queue, values)

    from peptarium.workflows.filtering._quality_files import filter_quality_files
    from peptarium.workflows.filtering._quality_settings import QualitySettings
    from peptarium_cli._progress_bars import ProgressBars

    result = filter_quality_files(files, out, QualitySettings.checked(values), ProgressBars())
    warn(result["warnings"])
    if as_json:
        print_json(result)
        return
    if result["simulated"]:
        say("SIMULATED DATA")
    for facts in result["files"]:
        say(f"{facts['file']}: {facts['summary']}")
    written = sum(len(each["outputs"]) for each in result["files"])
    say_skipped_and_written(result["skipped"], written, out)
