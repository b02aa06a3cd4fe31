"""`qc`: the quality of a run, of a project's runs, and of an instrument over time."""

from collections.abc import Sequence
from datetime import UTC, date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, changing, listing, print_json, say, say_rows

if TYPE_CHECKING:
    from peptarium.workflows.qc._metrics import RunQuality

app = typer.Typer(help="Show the quality of runs, and its trend.", no_args_is_help=True)

_Project = Annotated[str, typer.Argument(metavar="PROJECT", help="The project's name.")]
_Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a table, a row a run.")]


def _label(run: "RunQuality") -> str:
    return run.run + " (simulated)" * run.simulated


def _day(run: "RunQuality") -> str:
    return f"{run.dated_at.astimezone(UTC):%Y-%m-%d}" + " (import)" * run.dated_by_import


def _give_runs(
    runs: Sequence["RunQuality"], notes: list[str], out: Path | None, as_json: bool, **more: object
) -> None:
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.qc._metrics import METRICS, quality_lines
    from peptarium_cli._reports import say_remarks

    if out is not None:
        save_table(out, lambda delimiter: quality_lines(runs, delimiter))
    if as_json:
        records = [run.model_dump() for run in runs]
        print_json({**more, "runs": records, "notes": notes, "file": out and str(out)})
        return

    def cells(run: "RunQuality") -> list[object]:
        values = (
            metric.written(getattr(run, name)) + " !" * (name in run.outlying)
            for name, metric in METRICS.items()
        )
        return [_label(run), _day(run), run.analysis_id, *values]

    titles, bases, _ = zip(*METRICS.values(), strict=True)
    say_rows([("Run", "Date", "Analysis", *titles), ("", "", "", *bases), *map(cells, runs)])
    flagged = ["! marks a value outside its band."] * any(run.outlying for run in runs)
    say_remarks(flagged + notes, [])
    if out is not None:
        say(f"Wrote {out}")


@app.command("run")
def of_run(
    project: _Project,
    run: Annotated[str, typer.Argument(metavar="RUN", help="The run's name.")],
    analysis: Annotated[
        int | None, typer.Option(metavar="ID", help="By default the run's newest analysis.")
    ] = None,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    as_json: Json = False,
) -> None:
    """Show one run's identification rate, mass error, charges, cleavages and contaminants."""
    from peptarium._wording import count, listed, percent
    from peptarium.store.imported._projects import list_runs
    from peptarium.workflows._summary import existing_analysis
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.qc._metrics import METRICS, SHARES
    from peptarium.workflows.qc._run_report import load_report
    from peptarium_cli._reports import say_remarks

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with changing() as transaction:
        connection = transaction.connection
        ids = {
            its.name: its.id for its in list_runs(connection, named_project(connection, project))
        }
        if run not in ids:
            some = listed(list(ids)[:10]) or "none"
            raise InputError(f"Project {project} has no run {run!r}. Its runs include: {some}.")
        if analysis is not None:
            existing_analysis(connection, analysis)
        report = load_report(connection, ids[run], analysis, fdr)
    if as_json:
        print_json(report.model_dump())
        return
    its, values = report.quality, dict(report.quality)
    say(f"Run {_label(its)}, {its.instrument or 'instrument unknown'}, {_day(its)}")
    if its.fdr:
        say(f"By analysis {its.analysis_id} at {percent(its.fdr)} FDR; {report.enzyme}")
    if its.library:
        say(f"Background by version {its.library_version} of the library {its.library}")

    def basis(name: str) -> str:
        if values[name] is None:
            return ""
        if name not in SHARES:
            return METRICS[name].basis
        part, whole = (values[key] for key in SHARES[name])
        return f"{part:,} of {whole:,}{METRICS[name].basis.removeprefix('of')}"

    say_rows(
        (metric.title, metric.written(values[name]), basis(name))
        for name, metric in METRICS.items()
    )
    if leading := report.distributions.leading_contaminants:
        say("Leading contaminants, with BSA")
        say_rows((protein.accession, count(protein.accepted, "PSM")) for protein in leading)
    say_remarks(report.notes, [])


@app.command("project")
def of_project(project: _Project, out: _Out = None, as_json: Json = False) -> None:
    """List the quality of each run of a project, by its newest analysis."""
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.qc._trends import project_quality, remarks_on

    with changing() as transaction:
        connection = transaction.connection
        runs = project_quality(connection, named_project(connection, project))
    _give_runs(runs, list(remarks_on(runs)), out, as_json)


@app.command()
def instruments(as_json: Json = False) -> None:
    """List the instruments of all projects' runs."""
    from peptarium.workflows.qc._trends import Instrument, list_instruments

    with changing() as transaction:
        rows = list_instruments(transaction.connection, None)
    listing("instruments", rows, list(Instrument.model_fields), as_json)
    if not as_json and any(its.dated_by_import or not its.instrument for its in rows):
        say("`peptarium qc fill-facts` reads missing instruments and dates from the stored files.")


@app.command()
def trend(
    instrument: Annotated[
        str, typer.Argument(metavar="INSTRUMENT", help="As `qc instruments` names it.")
    ],
    first: Annotated[str, typer.Option("--from", metavar="DAY", help="Such as 2009-08-12.")] = "",
    last: Annotated[str, typer.Option("--to", metavar="DAY", help="The last day.")] = "",
    named: Annotated[str, typer.Option(metavar="TEXT", help="A part of the runs' names.")] = "",
    simulated: Annotated[
        bool, typer.Option("--simulated", help="The simulated runs, in place of the measured.")
    ] = False,
    out: _Out = None,
    as_json: Json = False,
) -> None:
    """List an instrument's runs by date, and flag those outside each metric's usual band."""
    from peptarium.workflows.qc._trends import TrendSettings, load_trend, parse_day

    days = parse_day(first, date.min), parse_day(last, date.max)
    settings = TrendSettings(instrument or None, *days, named, simulated)
    with changing() as transaction:
        found = load_trend(transaction.connection, None, settings)
    if not found.total:
        raise InputError(f"No such run is of {instrument!r}. See `peptarium qc instruments`.")
    bands = {name: band.model_dump() for name, band in found.bands.items()}
    about = {"instrument": found.instrument, "simulated": found.simulated, "bands": bands}
    _give_runs(found.runs, found.notes, out, as_json, **about)


@app.command()
def fill_facts(
    project: Annotated[
        str | None, typer.Argument(metavar="[PROJECT]", help="By default every project.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Read the instruments and times of acquisition that runs lack from their stored files."""
    from peptarium._wording import count
    from peptarium.store.imported._projects import list_projects
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.importing._facts import fill_from_files

    with changing() as transaction:
        ids = [named_project(transaction.connection, project)] if project else None
        changes = [
            (its.name, change)
            for its in list_projects(transaction.connection, ids)
            for change in fill_from_files(transaction, its.id)
        ]
    if as_json:
        print_json({"changes": [{"project": name, **its._asdict()} for name, its in changes]})
    else:
        say(f"Filled {count(len(changes), 'fact')}")
        say_rows(changes)
