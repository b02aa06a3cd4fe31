"""`amt compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, say_rows
from peptarium_cli.facility._jobs import queue_files

if TYPE_CHECKING:
    from peptarium.workflows.strategies._running import Compared


def _show(compared: "Compared") -> None:
    from peptarium._wording import percent
    from peptarium.workflows.exporting._accuracy import estimate_text

    comparison = compared.comparison
    each = comparison.strategies
    say(f"Run {comparison.run}{' (simulated data)' * comparison.simulated}")
    say_rows(
        [
            ("", *(s.name for s in each)),
            ("Stored as", *(f"{s.stored_as} {s.id}" for s in each)),
            ("Peptides within the tolerances", *(f"{len(s.peptides):,}" for s in each)),
            ("Decoys", *(f"{s.decoys:,}" for s in each)),
            ("FDR_A", *(estimate_text(s.fdr_a) for s in each)),
            ("FDR_D", *(estimate_text(s.fdr_d) for s in each)),
            (
                f"Peptides of matches at {percent(comparison.fdr)} FDR",
                *(f"{len(s.accepted):,}" for s in each),
            ),
        ]
    )
    say("Peptides within the tolerances of just these")
    say_rows((names, f"{peptides:,}") for names, peptides in comparison.overlap().items())
    for warning in compared.as_json()["warnings"]:
        say(f"Warning: {warning}")
    say(f"For figures, run `peptarium serve` and open Strategies in analysis {compared.apmf_id}.")


def compare(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A stored run with search results.")],
    tags: Annotated[str, typer.Option(metavar="NAME", help="A tag database, or NAME@VERSION.")],
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if several projects have the run.")
    ] = None,
    fdr: Annotated[float, typer.Option(help="For the counts by q-value, as a fraction.")] = 0.01,
    prefer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="Among rival files, use those with this in their name. Repeatable."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each peptide, with what found it.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/accurate-mass.md."
        ),
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Run AMT, APMF and PMTF on one run, and set their peptides and FDRs side by side."""
    from peptarium.workflows.exporting._delimited import delimiter_for, save_table
    from peptarium.workflows.matchings._matching import project_with
    from peptarium.workflows.strategies._running import StrategySettings, run_strategies
    from peptarium_cli._progress_bars import ProgressBars

    given = {"run": run, "tags": tags, "fdr": fdr, "prefer": prefer or ()}
    settings = StrategySettings.checked(with_assignments(given, assignments or ()))
    if out is not None:
        delimiter_for(out)
    if queue:
        if project is None or out is not None:
            raise InputError("--queue needs --project, and takes no --out: the page has the table.")
        queue_files([], project, settings.model_dump(), as_json, "strategies")
        return
    with changing() as transaction:
        project_id = project_with(transaction.connection, settings.run, project)
        compared = run_strategies(transaction, project_id, settings, ProgressBars())
        if out is not None:
            save_table(out, compared.comparison.peptide_lines)
    if as_json:
        print_json(compared.as_json() | {"file": out and str(out)})
    else:
        _show(compared)
