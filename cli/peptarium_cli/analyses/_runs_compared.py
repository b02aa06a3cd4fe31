"""`reproducibility` and `scx`: an analysis, run by run."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium_cli._terminal import Json, print_json, say, say_rows

if TYPE_CHECKING:
    from peptarium.workflows.comparing._reproducibility import ReproducibilityReport

_Analysis = Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")]


class By(StrEnum):
    RUN = "run"
    SAMPLE = "sample"


class Added(StrEnum):
    IMPORTED = "imported"
    NAME = "name"
    FRACTION = "fraction"


def _say_reproducibility(report: "ReproducibilityReport") -> None:
    from peptarium._wording import count, percent
    from peptarium.workflows.comparing._reproducibility import LEVELS

    units, label = count(len(report.names), report.by), " (simulated data)" * report.simulated
    say(f"Analysis {report.analysis}: {units} at {percent(report.fdr)} FDR{label}")
    for title, level in zip(LEVELS.values(), (report.peptides, report.proteins), strict=True):
        overlap = "" if level.mean_overlap is None else f"; mean overlap {level.mean_overlap:.0%}"
        say(
            f"{title}: {level.total:,}, of which {level.seen_in[-1]:,} in every {report.by} and "
            f"{level.seen_in[0]:,} in one only{overlap}"
        )
        means = (f"{mean:.1f}" for mean in level.mean_saturation)
        columns = report.names, level.found, level.only_here, level.saturation, means
        headings = report.by.capitalize(), "Found", "Only here", "So far", "Mean over all orders"
        say_rows([headings, *zip(*columns, strict=True)])


def reproducibility(
    analysis: _Analysis,
    by: Annotated[By, typer.Option(help="What to compare.")] = By.RUN,
    order: Annotated[
        Added, typer.Option(help="The order in which runs are added.")
    ] = Added.IMPORTED,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for tables.")] = None,
    as_json: Json = False,
) -> None:
    """Show the overlap of peptides and proteins between runs, and what each further run adds."""
    from peptarium.store._archive import Archive
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.comparing._reproducibility import load_reproducibility
    from peptarium.workflows.comparing._reproducibility_tables import TABLES, reproducibility_part
    from peptarium.workflows.exporting._files import blaming, save_files
    from peptarium_cli._reports import say_remarks

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    files = []
    with Archive.from_environment().reading() as connection:
        summary = Summary.load(connection, analysis, fdr)
        study = load_reproducibility(connection, summary, by.value, order.value)
        if out is not None:
            parts = [reproducibility_part(connection, study, table) for table in TABLES]
            with blaming(out):
                save_files(out, parts)
            files = [str(out / part.name) for part in parts]
    report, warnings = study.report(), list(filter(None, [summary.why_nothing_passes]))
    if len(study.names) < 2:
        warnings.append(f"There is one {by}. Analyse two or more together to compare them.")
    if as_json:
        print_json(report.model_dump() | {"files": files, "warnings": warnings})
        return
    _say_reproducibility(report)
    say_remarks(report.notes, warnings)
    for file in files:
        say(f"Wrote {file}")


def scx(
    analysis: _Analysis,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rules, as --scx-rules takes them.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show an analysis's SCX rules, and the basic residues of each fraction's peptides."""
    from peptarium.store._archive import Archive
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.exporting._delimited import delimiter_for
    from peptarium.workflows.exporting._files import save_file
    from peptarium.workflows.exporting._scx_tables import scx_part, scx_report

    with Archive.from_environment().reading() as connection:
        summary = Summary.load(connection, analysis)
    if out is not None:
        part = scx_part(summary, "rules", delimiter_for(out))
        save_file(out, part.write)
    report = scx_report(summary)
    if as_json:
        print_json(report.model_dump() | {"file": out and str(out)})
        return
    say(f"Analysis {analysis}{' (simulated data)' * report.simulated}. {report.explanation}")
    if used := summary.account.scx:
        say_rows((f"{rule}:", f"{rule.allowed} of K, R and H") for rule in used.rules)
        widest = max((row.basic_residues for row in report.counts if row.confident), default=0) + 1
        say("Confident peptides, by their number of basic residues")
        rows = (
            [c.sample, c.fraction, *(c.confident or [0] * widest)[:widest]] for c in used.counts
        )
        say_rows([["Sample", "Fraction", *range(widest)], *rows])
