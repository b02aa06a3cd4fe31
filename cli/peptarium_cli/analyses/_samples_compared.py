"""`compare-samples`."""

from enum import StrEnum
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, print_json, say, say_rows

if TYPE_CHECKING:
    from peptarium.workflows.joint._comparing import JointComparison
    from peptarium.workflows.joint._reporting import JointReport

_Many = list[str] | None


class By(StrEnum):
    RUN = "run"
    SAMPLE = "sample"
    ANALYSIS = "analysis"


def _say_report(report: "JointReport") -> None:
    from peptarium._wording import count, percent
    from peptarium.workflows.comparing._pairs import LEVELS
    from peptarium.workflows.joint._settings import PLURALS, as_ranges

    columns = count(len(report.columns), report.by, PLURALS[report.by])
    say(
        f"{columns} at a joint FDR of {percent(report.fdr)}{' (simulated data)' * report.simulated}"
    )
    levels = zip(
        LEVELS.values(), (report.psms, report.peptides, report.protein_groups), strict=True
    )
    say_rows(
        (title, f"{n.targets:>7,}", f"beside {count(n.decoys, 'decoy')}") for title, n in levels
    )
    say(f"By {report.by}")
    counts = attrgetter("spectra", "decoy_spectra", "peptides", "protein_groups")
    rows = ((its.name, as_ranges(its.analyses), *counts(its)) for its in report.columns)
    say_rows([("Name", "Analyses", "Spectra", "Decoys", "Peptides", "Protein groups"), *rows])


def _save(out: Path, comparison: "JointComparison") -> None:
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.exporting._files import save_file
    from peptarium.workflows.joint._reporting import joint_lines, write_joint_workbook

    if out.suffix.lower() != ".xlsx":
        save_table(out, lambda delimiter: joint_lines(comparison, delimiter))
        return
    save_file(out, lambda file: write_joint_workbook(file, comparison))


def compare_samples(
    analyses: Annotated[
        _Many, typer.Option(metavar="IDS", help="Whole analyses, as 3,5-7. Repeatable.")
    ] = None,
    runs: Annotated[
        _Many,
        typer.Option(
            metavar="IDS", help="Runs by number, as 4-9; 4@2 is run 4 in analysis 2. Repeatable."
        ),
    ] = None,
    project: Annotated[
        _Many, typer.Option(metavar="NAME", help="Every analysed run of a project. Repeatable.")
    ] = None,
    run_name: Annotated[
        _Many, typer.Option(metavar="NAME", help="Only this run of --project. Repeatable.")
    ] = None,
    by: Annotated[By, typer.Option(help="What a column is.")] = By.RUN,
    fdr: Annotated[
        float | None, typer.Option(help="By default the strictest of the analyses'.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The table, as .tsv, .csv or .xlsx.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Count spectra and NSAF by protein and sample, under one joint grouping and FDR."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.exporting._delimited import delimiter_for
    from peptarium.workflows.joint import _comparing
    from peptarium.workflows.joint._reporting import joint_report
    from peptarium.workflows.joint._selection import runs_of_project, select_columns
    from peptarium.workflows.joint._settings import JointSettings
    from peptarium_cli._reports import say_remarks

    if not (analyses or runs or project):
        raise InputError("Say what to compare, with --analyses, --runs or --project.")
    if run_name and len(project or ()) != 1:
        raise InputError("--run-name needs one --project. Across projects, use --runs.")
    if out is not None and out.suffix.lower() != ".xlsx":
        delimiter_for(out)
    choice = {"analyses": ",".join(analyses or ()), "runs": ",".join(runs or ())}
    settings = JointSettings.checked(choice | {"by": by.value, "fdr": fdr})
    with Archive.from_environment().reading() as connection:
        named = (runs_of_project(connection, name, run_name or ()) for name in project or ())
        settings = settings.model_copy(update={"runs": settings.runs.union(*named)})
        comparison = _comparing.compare_samples(connection, select_columns(connection, settings))
    if out is not None:
        _save(out, comparison)
    report = joint_report(comparison)
    if as_json:
        print_json(report.model_dump() | {"file": out and str(out)})
        return
    _say_report(report)
    say_remarks(report.notes, report.warnings)
    say(f"Wrote {out}" if out else "For the table of proteins, add --out FILE.")
