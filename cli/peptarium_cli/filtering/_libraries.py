"""`library`: building, changing and reading background libraries."""

from pathlib import Path
from typing import Annotated

import typer

from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, Queue, answer, changing, print_json, say_rows
from peptarium_cli.filtering._library_changes import change_with_spectra, show_outcome

app = typer.Typer(help="Build, calibrate and read background libraries.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The library.")]
Version = Annotated[
    str, typer.Argument(metavar="NAME[@VERSION]", help="By default the latest version.")
]
Paths = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[PATH...]", help="Files of spectra, folders or archives."),
]
Project = Annotated[
    str | None, typer.Option(metavar="NAME", help="The project of the runs, the set or the job.")
]
Runs = Annotated[
    list[str] | None, typer.Option("--run", metavar="NAME", help="A stored run. Repeatable.")
]
Analysis = Annotated[
    int | None, typer.Option(metavar="ID", help="The spectra of this analysis's accepted PSMs.")
]
Proteins = Annotated[
    str | None,
    typer.Option(metavar="REGEX", help="Its background proteins, by accession or description."),
]
Fdr = Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")]
RemovedBy = Annotated[
    str | None, typer.Option(metavar="SET", help="The spectra that this filtered set removed.")
]
KeptBy = Annotated[
    str | None, typer.Option(metavar="SET", help="The spectra that this filtered set kept.")
]
NonRedundant = Annotated[
    float | None,
    typer.Option(metavar="DISTANCE", help="Take only spectra farther than this from all others."),
]
Tolerance = Annotated[
    str | None,
    typer.Option(metavar="TOLERANCE", help="In Da or ppm; by default the library's own."),
]


def add(
    context: typer.Context,
    library: Name,
    paths: Paths = None,
    project: Project = None,
    runs: Runs = None,
    analysis: Analysis = None,
    proteins: Proteins = None,
    fdr: Fdr = None,
    removed_by: RemovedBy = None,
    kept_by: KeptBy = None,
    non_redundant: NonRedundant = None,
    precursor_tolerance: Tolerance = None,
    fragment_tolerance: Tolerance = None,
    description: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For `create`: what the library is for.")
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    values = {
        "library": library,
        "runs": runs,
        "analysis": analysis,
        "proteins": proteins,
        "fdr": fdr,
        "removed_by": removed_by,
        "kept_by": kept_by,
        "non_redundant": non_redundant,
        "precursor_tolerance": precursor_tolerance,
        "fragment_tolerance": fragment_tolerance,
        "description": description,
    }
    change_with_spectra(f"library-{context.info_name}", values, paths, project, queue, as_json)


app.command("create", help="Make a library from files, stored runs or chosen spectra.")(add)
app.command("add", help="Add files, stored runs or chosen spectra, as a new version.")(add)


@app.command()
def calibrate(
    library: Name,
    paths: Paths = None,
    project: Project = None,
    runs: Runs = None,
    analysis: Analysis = None,
    proteins: Proteins = None,
    fdr: Fdr = None,
    precursor_tolerance: Tolerance = None,
    fragment_tolerance: Tolerance = None,
    p_value: Annotated[
        float | None, typer.Option(help="The cut-off that the fit must keep to.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/libraries.md."
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the fit, and store nothing.")
    ] = False,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Refit alpha and beta to spectra that are known not to be background, as a new version."""
    values = {
        "library": library,
        "runs": runs,
        "analysis": analysis,
        "proteins": proteins,
        "fdr": fdr,
        "precursor_tolerance": precursor_tolerance,
        "fragment_tolerance": fragment_tolerance,
        "p_value": p_value,
    }
    values = with_assignments(values, assignments or ())
    change_with_spectra("library-calibrate", values, paths, project, queue, as_json, dry_run)


@app.command()
def withdraw(
    library: Name,
    source: Annotated[int, typer.Option(metavar="ID", help="As `library show` lists it.")],
    as_json: Json = False,
) -> None:
    """Take a source's spectra out, as a new version."""
    from peptarium.workflows.libraries._versions import withdraw_source
    from peptarium_cli._progress_bars import ProgressBars

    with changing() as transaction:
        outcome = withdraw_source(transaction, library, source, ProgressBars())
    show_outcome(outcome, as_json)


@app.command()
def prune(
    library: Name,
    distance: Annotated[
        float, typer.Option(help="Keep spectra farther than this from all before.")
    ],
    precursor_tolerance: Tolerance = None,
    fragment_tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Make a library non-redundant, as a new version."""
    from peptarium.workflows.libraries._settings import PruneSettings
    from peptarium.workflows.libraries._versions import prune_library
    from peptarium_cli._progress_bars import ProgressBars

    given = {"precursor_tolerance": precursor_tolerance, "fragment_tolerance": fragment_tolerance}
    settings = PruneSettings.checked(given | {"distance": distance})
    with changing() as transaction:
        outcome = prune_library(transaction, library, settings, ProgressBars())
    show_outcome(outcome, as_json)


@app.command("list")
def list_libraries(as_json: Json = False) -> None:
    """List the libraries, each by its latest version."""
    from peptarium.store.filtering import _libraries
    from peptarium.workflows.libraries._overview import version_facts

    with changing() as transaction:
        records = list(map(version_facts, _libraries.list_libraries(transaction.connection)))
    if as_json:
        print_json({"libraries": records})
        return
    columns = ["name", "version", "spectra", "searchable", "calibrated", "simulated", "description"]
    say_rows([columns, *([record[column] for column in columns] for record in records)])


@app.command()
def show(library: Version, as_json: Json = False) -> None:
    """Show a library's sources, calibration and versions."""
    from peptarium.workflows.libraries._naming import named_version
    from peptarium.workflows.libraries._overview import Overview
    from peptarium_cli.filtering._library_reports import say_overview

    with changing() as transaction:
        version = named_version(transaction.connection, library)
        overview = Overview.load(transaction.connection, version, may_read=lambda _: True)
    if as_json:
        print_json(overview.as_json())
    else:
        say_overview(overview)


@app.command()
def export(
    library: Version,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An MGF, which may end in .gz.")],
    as_json: Json = False,
) -> None:
    """Write a library's spectra as MGF."""
    from peptarium._wording import count
    from peptarium.workflows.libraries._export import export_library

    with changing() as transaction:
        spectra = export_library(transaction.connection, library, out)
    text = f"Wrote {count(spectra, 'spectrum', 'spectra')} to {out}"
    answer(text, as_json, file=str(out), spectra=spectra)


@app.command()
def delete(library: Name, as_json: Json = False) -> None:
    """Delete a library with all its versions, for good, unless a filtered set uses one."""
    from peptarium.workflows.libraries._versions import delete_library

    with changing() as transaction:
        name = delete_library(transaction, library).name
    answer(f"Library {name} is deleted for good.", as_json, name=name)
