"""`discover`: the proteins that an analysis missed, by homology to a related species."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, say_rows, warn
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    from peptarium.workflows.discovery._discovery import Discovery
    from peptarium.workflows.discovery._inputs import Inputs

_SHOWN_GROUPS = 25
_SHOWN_DESCRIPTION = 60


def _say_funnel(found: "Discovery") -> None:
    from peptarium._wording import count, percent
    from peptarium.workflows.discovery._account import FATES, ROUTES

    account, stored = found.account, found.stored
    say(f"Discovery {stored.id}, on analysis {stored.analysis_id} at {percent(stored.fdr)} FDR")
    width = len(f"{account.spectra:,}")
    say_rows(
        (
            f"{step.spectra:>{width},}",
            step.title,
            f"{step.stopped:>{width},}  {FATES[step.fate]}" if step.fate else "",
        )
        for step in account.funnel
    )
    say()
    for run in account.runs:
        if run.threshold is not None:
            adapted = f"model adapted to {count(run.adapted_to, 'peptide')}"
            model = adapted if run.adapted_to else "default model"
            say(
                f"{run.run}: {count(run.query_peptides, 'peptide')} searched, threshold "
                f"{run.threshold:.1f}; fragments within {run.fragment_tolerance}, {model}."
            )
    say("Protein groups")
    say_rows((f"{account.groups[route]:>{width},}", title) for route, title in ROUTES.items())


def _say_new(groups: list[dict[str, Any]]) -> None:
    rows = [
        (g["accession"], g["peptides"], g["spectra"], f"{g['best_score']:g}", about)
        for g in groups[:_SHOWN_GROUPS]
        for about in [g["description"][:_SHOWN_DESCRIPTION]]
    ]
    if rows:
        say_rows([("Protein", "Peptides", "Spectra", "Score", "Description"), *rows])
    if len(groups) > len(rows):
        say(f"  and {len(groups) - len(rows):,} more, which --out and the analysis's page list.")
    if any(group["peptides"] == 1 for group in groups):
        say("The threshold is no FDR. Check the alignment of each protein with one peptide.")


def _queue(inputs: "Inputs", analysis: int, values: dict[str, Any]) -> int:
    from peptarium.jobs._catalogue import submit
    from peptarium.workflows._summary import existing_analysis
    from peptarium.workflows.importing._uploads import upload_file

    with changing() as transaction:
        project_id = existing_analysis(transaction.connection, analysis).project_id
        upload, fasta = partial(upload_file, transaction, project_id), inputs.fasta
        uploads = [upload(fasta.path, fasta.name, fasta.checksums)]
        uploads += [upload(file.path, file.name, file.checksums) for file in inputs.others]
        return submit(transaction, project_id, "discover", values | {"uploads": uploads})


def discover(
    analysis: Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")],
    fasta: Annotated[Path, typer.Option(metavar="FILE", help="A related species' proteins.")],
    library: Annotated[
        str | None, typer.Option(metavar="NAME", help="A background library to filter by first.")
    ] = None,
    sequences: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Another tool's de novo results, to merge in. Repeatable."
        ),
    ] = None,
    min_peptides: Annotated[int, typer.Option(help="Peptides that a protein needs.")] = 1,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    fragment_tolerance: Annotated[
        str | None, typer.Option(help="Such as 0.5Da or 20ppm; by default found from the spectra.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and MS BLAST queries here.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/discovery.md."
        ),
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Find the proteins that an analysis missed, by homology to a related species."""
    from peptarium.workflows.discovery._discover import run_discovery
    from peptarium.workflows.discovery._inputs import read_inputs
    from peptarium.workflows.discovery._settings import DiscoverySettings
    from peptarium.workflows.discovery._tables import save_discovery
    from peptarium.workflows.exporting._files import check_empty
    from peptarium_cli._progress_bars import ProgressBars

    given = {"analysis": analysis, "library": library, "min_peptides": min_peptides, "fdr": fdr}
    denovo = {"fragment_tolerance": fragment_tolerance}
    values = with_assignments({**given, "denovo": denovo}, assignments or ())
    settings, progress = DiscoverySettings.checked(values), ProgressBars()
    if queue and out is not None:
        raise InputError("--queue and --out do not go together. Download them from its page.")
    if out is not None:
        check_empty(out, "a new or empty folder")
    inputs = read_inputs(fasta, sequences or (), settings, progress)
    if queue:
        announce_job(_queue(inputs, settings.analysis, values), as_json)
        return
    with changing() as transaction:
        found = run_discovery(transaction, inputs, settings, progress)
        new = found.new_groups(transaction.connection)
        files = save_discovery(transaction.connection, found, out) if out is not None else []
    if as_json:
        print_json(found.as_json() | {"new_proteins": new, "files": list(map(str, files))})
        return
    _say_funnel(found)
    say()
    say(found.headline)
    _say_new(new)
    if files:
        say(f"Wrote the tables and MS BLAST queries to {out}.")
    warn(found.account.warnings)
