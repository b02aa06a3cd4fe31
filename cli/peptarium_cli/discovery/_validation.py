"""`validate-homology`: what to expect of the homology search at each evolutionary distance."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, say_rows, warn
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    from peptarium.workflows.validation._outcome import Validation


def _queue(values: dict[str, Any], as_json: bool) -> None:
    from peptarium.jobs._catalogue import submit
    from peptarium.workflows._summary import existing_analysis

    with changing() as transaction:
        project_id = existing_analysis(transaction.connection, values["analysis"]).project_id
        job_id = submit(transaction, project_id, "validate-homology", values)
    announce_job(job_id, as_json)


def _validated(
    paths: list[Path] | None, fasta: Path | None, relatives: list[Path], values: dict[str, Any]
) -> "Validation":
    from peptarium.workflows.validation import _known, _settings
    from peptarium.workflows.validation._validation import (
        Proteome,
        checked_summary,
        proteome_of,
        validate,
    )
    from peptarium_cli._progress_bars import ProgressBars

    progress, others = ProgressBars(), [Proteome.read(path) for path in relatives]
    if paths and fasta:
        settings, proteome = _settings.ValidationSettings.checked(values), Proteome.read(fasta)
        return validate(_known.from_files(paths, progress), proteome, settings, progress, others)
    settings = _settings.AnalysisValidationSettings.checked(values)
    with changing() as transaction:
        connection = transaction.connection
        known = _known.from_analysis(connection, checked_summary(connection, settings))
        proteome = Proteome.read(fasta) if fasta else proteome_of(connection, settings.analysis)
    return validate(known, proteome, settings, progress, others)


def validate_homology(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="MGF files with SEQ= lines, or folders of them."),
    ] = None,
    fasta: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The proteins of the spectra's own species, to mutate."),
    ] = None,
    analysis: Annotated[
        int | None, typer.Option(metavar="ID", help="Take its accepted PSMs, and its FASTA.")
    ] = None,
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    pam: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N,N", help="PAM distances. By default nine, from 0 to 110. Repeatable."
        ),
    ] = None,
    relatives: Annotated[
        list[Path] | None,
        typer.Option(
            "--relative", metavar="FILE", help="Also search a real relative's FASTA. Repeatable."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the mutations.")] = 0,
    fragment_tolerance: Annotated[
        str | None, typer.Option(help="Such as 20ppm or 0.5Da. By default, from the spectra.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table, as .tsv or .csv.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plot, as .svg.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Any other setting; see docs/homology-validation.md.",
        ),
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Measure the homology search's precision and recall on known peptides, at PAM distances."""
    from peptarium.workflows.validation._saving import check_outputs, save_outputs

    if bool(paths) == (analysis is not None) or (paths and (fasta is None or fdr is not None)):
        raise InputError("Give either MGF files and --fasta FILE, or --analysis ID and any --fdr.")
    given = {
        "analysis": analysis,
        "fdr": fdr,
        "pam": pam and " ".join(pam).replace(",", " ").split(),
        "seed": seed,
        "denovo": fragment_tolerance and {"fragment_tolerance": fragment_tolerance},
    }
    values = with_assignments(only_given(given), assignments or ())
    if queue:
        if fasta or relatives or out or plot:
            raise InputError("--queue takes --analysis and no files. Download them from its page.")
        _queue(values, as_json)
        return
    check_outputs(out, plot, [*(paths or ()), *(relatives or ()), *([fasta] if fasta else ())])
    found = _validated(paths, fasta, relatives or [], values)
    save_outputs(found, out, plot)
    warn(found.warnings)
    if as_json:
        print_json(found.model_dump() | {"file": out and str(out), "plot": plot and str(plot)})
        return
    say(found.sentence)
    say("Precision / recall:")
    say_rows(found.overview())
