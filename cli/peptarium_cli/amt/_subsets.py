"""`amt subsets`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium._wording import percent
from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, changing, print_json, say, say_rows, warn
from peptarium_cli.amt._inputs import check_out, is_file, load

if TYPE_CHECKING:
    from peptarium.workflows.matchings._subsets import TrialSettings
    from peptarium.workflows.tags._survey import Survey


def _survey(run: str | None, tags: str, project: str | None, settings: "TrialSettings") -> "Survey":
    from peptarium.workflows.matchings import _files
    from peptarium.workflows.matchings._subsets import sizes_of, try_subsets
    from peptarium.workflows.tags._naming import named_version
    from peptarium.workflows.tags._survey import subset_sizes
    from peptarium_cli._progress_bars import ProgressBars

    progress = ProgressBars()
    if run is None and is_file(tags):
        return sizes_of(_files.tags_of_file(Path(tags)), settings)
    if run is None:
        with changing() as transaction:
            version = named_version(transaction.connection, tags)
            return subset_sizes(transaction.connection, version, settings.subsets)
    return try_subsets(*load(run, tags, project, None, progress), settings, progress)


def _cell(column: str, value: float | None) -> str:
    if value is None:
        return "-"
    if "fdr" in column:
        return percent(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.3g}"


def subsets(
    tags: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="A tag table, or a database as NAME[@VERSION].")
    ],
    run: Annotated[
        str | None,
        typer.Argument(metavar="[FILE|NAME]", help="The run to try; without one, only sizes."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option(
            "--subset", metavar="N[:P]", help="Least observations, and confidence. Repeatable."
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="As .tsv or .csv.")] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Any setting; see docs/tag-databases.md."),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where the run is, if several have its name.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Set the size of a tag database's subsets against their matches and FDR in one run."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.matchings._subsets import TrialSettings

    settings = TrialSettings.checked(with_assignments({"subsets": limits or ()}, assignments or ()))
    if project is not None and (run is None or is_file(run)):
        raise InputError("--project is for a stored run. Name one, or leave it out.")
    if out is not None:
        check_out(out, run, tags)
    survey = _survey(run, tags, project, settings)
    if out is not None:
        save_table(out, survey.lines)
    warn(survey.warnings)
    if as_json:
        print_json(survey.model_dump(mode="json") | {"file": out and str(out)})
        return
    if survey.simulated:
        say("SIMULATED DATA")
    say(survey.summary or f"Subsets of {survey.database}. Name a run to see what each matches.")
    columns = survey.columns()
    rows = ([_cell(name, getattr(row, name)) for name in columns] for row in survey.subsets)
    say_rows([columns, *rows])
