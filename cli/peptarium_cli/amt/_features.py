"""`amt features`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, say_rows, warn
from peptarium_cli.facility._jobs import queue_files
from peptarium_cli.filtering._sets import Name, Runs


def _of_file(
    paths: Sequence[Path], values: Mapping[str, object], out: Path | None
) -> dict[str, Any]:
    from peptarium.workflows.features._files import save_features_of_file
    from peptarium.workflows.features._settings import FeatureSettings
    from peptarium_cli._progress_bars import ProgressBars

    if len(paths) != 1 or out is None:
        raise InputError("Give one run's file and --out FILE, or else --project NAME.")
    return save_features_of_file(paths[0], out, FeatureSettings.checked(values), ProgressBars())


def _in_project(
    paths: Sequence[Path], project: str, values: Mapping[str, object], out: Path | None
) -> dict[str, Any]:
    """Import the files, if any, and find features. All of it is stored and written, or none."""
    from peptarium.workflows.facility._sharing import ensure_project, named_project
    from peptarium.workflows.features._stored import FeatureSetSettings, find_stored
    from peptarium.workflows.importing._import import import_discovered
    from peptarium.workflows.importing._input_files import discover
    from peptarium_cli._progress_bars import ProgressBars

    settings, progress = FeatureSetSettings.checked(values), ProgressBars()
    with ExitStack() as stack:
        files = stack.enter_context(discover(paths, progress)) if paths else None
        transaction = stack.enter_context(changing())
        if files is None:
            project_id = named_project(transaction.connection, project)
            found = find_stored(transaction, project_id, settings, progress)
            result = found.as_json()
        else:
            project_id = ensure_project(transaction, project)
            report = import_discovered(transaction, files, project_id, progress)
            file_ids = {file.file_id for file in report.files}
            found = find_stored(transaction, project_id, settings, progress, file_ids)
            result = found.as_json() | {"imported": report.as_json()}
            result["warnings"] += report.warnings
        if out is not None:
            found.save(transaction.connection, out)
    return result


def _show(result: dict[str, Any]) -> None:
    if result["simulated"]:
        say("SIMULATED DATA")
    say(result["summary"])
    if sets := result.get("feature_sets"):
        rows = [(s["name"], s["run"], f"{s['ms1_scans']:,}", f"{s['features']:,}") for s in sets]
        say_rows([("feature set", "run", "MS1 scans", "features"), *rows])
    if result["file"]:
        say(f"Wrote {result['file']}")


def features(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="A run's file; with --project, any to import."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One run's features, as .tsv or .csv.")
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="MASS", help="Between isotopes and between scans. By default 10ppm."),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/features.md."
        ),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Store a feature set for each of its runs.")
    ] = None,
    runs: Runs = None,
    name: Name = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Find LC-MS features in MS1 scans, centroided or profile."""
    from peptarium.workflows.exporting._delimited import delimiter_for

    options = {"tolerance": tolerance, "runs": runs or None, "name": name}
    given = only_given(options)
    values, paths = with_assignments(given, assignments or ()), paths or []
    if out is not None:
        delimiter_for(out)
        if out.resolve() in {path.resolve() for path in paths}:
            raise InputError(f"{out} is an input, and would be replaced. Choose another --out.")
    if project is None:
        if queue or values.keys() & {"runs", "name"}:
            raise InputError("--run, --name and --queue need --project NAME. Add that.")
        result = _of_file(paths, values, out)
    elif queue:
        if paths or out is not None:
            raise InputError(
                "--queue takes no files and no --out. Import the files first, and download the "
                "features from their page."
            )
        queue_files([], project, values, as_json, "features")
        return
    else:
        result = _in_project(paths, project, values, out)
    result["file"] = out and str(out)
    warn(result["warnings"])
    if as_json:
        print_json(result)
    else:
        _show(result)
