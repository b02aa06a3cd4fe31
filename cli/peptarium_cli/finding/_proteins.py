"""`proteins`: how often proteins turn up across the archive, and a contaminant list."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium_cli._terminal import Json, changing, print_json, say, say_rows, warn

app = typer.Typer(
    help="Count proteins across the archive, and make a contaminant list of the frequent ones.",
    no_args_is_help=True,
)

_NAME_WIDTH = 60
_NAMES_SHOWN = 5


class Data(StrEnum):
    MEASURED = "measured"
    SIMULATED = "simulated"


class Sort(StrEnum):
    RUNS = "runs"
    PROJECTS = "projects"
    SPECTRA = "spectra"
    PROTEIN = "protein"


class Table(StrEnum):
    ANALYSES = "analyses"
    RUNS = "runs"
    PEPTIDES = "peptides"


_Data = Annotated[
    Data | None, typer.Option(help="Which to count. By default the measured, if there are any.")
]
_Text = Annotated[str, typer.Option(help="An accession, a gene, or words of the description.")]
_Runs = Annotated[
    float, typer.Option(metavar="PERCENT", help="Seen in at least this share of the runs, as 25.")
]
_Projects = Annotated[
    float, typer.Option(metavar="PERCENT", help="Seen in at least this share of the projects.")
]
_Instrument = Annotated[str | None, typer.Option(metavar="NAME", help="Count only its runs.")]
_TableFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the whole table.")]


def _say_scope(all_runs: int, all_projects: int, simulated: bool) -> None:
    label = " (simulated data)" * simulated
    say(f"Over {count(all_runs, 'run')} of {count(all_projects, 'project')}{label}.")
    say("Each run counts once, by its newest analysis at that analysis's own FDR.")


@app.command("list")
def list_proteins(
    min_run_percent: _Runs = 0,
    min_project_percent: _Projects = 0,
    text: _Text = "",
    instrument: _Instrument = None,
    data: _Data = None,
    sort: Annotated[Sort, typer.Option(help="Most first, or by name.")] = Sort.RUNS,
    limit: Annotated[int, typer.Option(min=0, help="How many to print.")] = 25,
    out: _TableFile = None,
    as_json: Json = False,
) -> None:
    """List the proteins by the number of runs in which they were seen."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.proteins._files import frequency_lines
    from peptarium.workflows.proteins._frequency import FrequencyList, FrequencySettings

    settings = FrequencySettings.checked(
        {"min_run_percent": min_run_percent, "min_project_percent": min_project_percent}
        | {"text": text.strip(), "instrument": instrument, "data": data and data.value}
        | {"sort": sort.value, "descending": sort != Sort.PROTEIN}
    )
    with changing() as transaction:
        connection = transaction.connection
        listed = FrequencyList.load(connection, None, settings)
        rows = listed.some(connection, limit)
        if out is not None:
            save_table(out, lambda delimiter: frequency_lines(connection, listed, delimiter))
    if as_json:
        found = {"proteins": [row._asdict() for row in rows], "total": len(listed)}
        more = {"warnings": listed.warnings, "file": out and str(out)}
        print_json(found | listed.scope.totals | more)
        return
    warn(listed.warnings)
    _say_scope(**listed.scope.totals)
    say(f"{len(rows):,} of {count(len(listed), 'protein')}")
    cells = (
        (
            r.protein,
            r.runs,
            f"{r.run_share:.1%}",
            r.projects,
            r.spectra,
            r.description[:_NAME_WIDTH],
        )
        for r in rows
    )
    if rows:
        say_rows([("Protein", "Runs", "Share", "Projects", "Spectra", "Description"), *cells])
    if out is not None:
        say(f"Wrote {out}")


@app.command()
def contaminants(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The FASTA to write.")],
    min_run_percent: _Runs = 0,
    min_project_percent: _Projects = 50,
    text: _Text = "",
    instrument: _Instrument = None,
    data: _Data = None,
    as_json: Json = False,
) -> None:
    """Write the frequent proteins as a FASTA to append to a search database. It has no decoys."""
    from peptarium.workflows.exporting._files import save_file
    from peptarium.workflows.proteins._files import ContaminantFasta
    from peptarium.workflows.proteins._frequency import FrequencyList, FrequencySettings

    settings = FrequencySettings.checked(
        {"min_run_percent": min_run_percent, "min_project_percent": min_project_percent}
        | {"text": text.strip(), "instrument": instrument, "data": data and data.value}
    )
    with changing() as transaction:
        fasta = ContaminantFasta(FrequencyList.load(transaction.connection, None, settings))

        def write(file: BinaryIO) -> int:
            file.writelines(entry.encode() for entry in fasta.entries(transaction.connection))
            if not fasta.written:
                raise InputError(
                    "No protein with a known sequence fits. Lower --min-project-percent or "
                    "--min-run-percent, or analyse the projects with their FASTA."
                )
            return fasta.written

        save_file(out, write)
    scope, lacking = fasta.listed.scope, fasta.without_sequence
    if as_json:
        result = {"file": str(out), "entries": fasta.written, "without_sequence": lacking}
        print_json(result | scope.totals | {"warnings": fasta.listed.warnings})
        return
    warn(fasta.listed.warnings)
    _say_scope(**scope.totals)
    say(f"Wrote {count(fasta.written, 'sequence')} to {out}.")
    say("Read it before use: what the facility often studies is frequent too.")
    if lacking:
        some = ", ".join(lacking[:_NAMES_SHOWN])
        warn([f"Left out for want of a sequence: {count(len(lacking), 'protein')}, as {some}."])


@app.command()
def show(
    accession: Annotated[str, typer.Argument(help="An accession, an entry name or a gene.")],
    table: Annotated[Table, typer.Option(help="What to list.")] = Table.ANALYSES,
    analysis: Annotated[
        int | None, typer.Option(metavar="ID", help="Coverage, runs and peptides of this only.")
    ] = None,
    sequence: Annotated[
        int | None, typer.Option(metavar="N", help="Which of its sequences to measure coverage on.")
    ] = None,
    data: _Data = None,
    out: _TableFile = None,
    as_json: Json = False,
) -> None:
    """Show how often one protein was seen, with its coverage, analyses, runs or peptides."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.proteins._files import protein_lines
    from peptarium.workflows.proteins._protein import COLUMNS, load_protein

    with changing() as transaction:
        report = load_protein(
            transaction.connection,
            accession,
            None,
            data.value if data else None,
            sequence,
            analysis,
        )
    summary, rows, columns = report.summary(), report.rows(table.value), COLUMNS[table.value]
    if out is not None:
        save_table(out, lambda delimiter: protein_lines(report, table.value, rows, delimiter))
    if as_json:
        items = [dict(zip(columns, row, strict=False)) for row in rows]
        print_json(summary.model_dump() | {"items": items, "file": out and str(out)})
        return
    say(f"{summary.protein}  {summary.description}".rstrip())
    _say_scope(**report.scope.totals)
    warn(report.warnings)
    coverage = "unknown" if summary.coverage is None else f"{summary.coverage:.1%}"
    say(
        f"Seen in {count(summary.runs, 'run')} of {count(summary.projects, 'project')}. "
        f"{count(summary.peptides, 'peptide')}, {summary.spectra:,} spectra, coverage {coverage}"
        f"{f' in analysis {analysis}' if analysis else ''}."
    )
    cells = ([f"{v:.3g}" if isinstance(v, float) else v for v in row] for row in rows)
    say_rows([columns, *(row[: len(columns)] for row in cells)])
    if out is not None:
        say(f"Wrote {out}")
