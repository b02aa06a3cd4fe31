"""`clasp` and `fates`: what became of an analysis's spectra."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, Queue, changing, print_json, say, say_rows
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.clasp._findings import Findings
    from peptarium.workflows.fates._fates import FateCounts

_Analysis = Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")]
_Fdr = Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")]
_FindingsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a row for each finding, as .tsv or .csv.")
]
_FatesFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write each spectrum's fate, as .tsv or .csv.")
]


def _say_findings(findings: "Findings") -> None:
    from peptarium._wording import percent

    account = findings.account
    say(findings.sentence)
    say(
        f"Precursors within {account.precursor_tolerance}, fragments within "
        f"{account.fragment_tolerance}, similarity from {percent(account.threshold.similarity)} "
        f"({findings.threshold_reason})."
    )
    rows = [(t.title, f"{t.found:,}", account.written_chance(t.by_chance)) for t in account.tallies]
    say_rows([("", "Found", "By chance"), *rows])
    for warning in account.warnings:
        say(f"Warning: {warning}")


def clasp(
    analysis: _Analysis,
    fdr: _Fdr = None,
    out: _FindingsFile = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Any other setting; see docs/clasp.md."),
    ] = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Explain an analysis's rejected spectra by their likeness to accepted ones."""
    from peptarium.store._rows import ordered
    from peptarium.store.analyses._clasp import finding_listing
    from peptarium.workflows._summary import existing_analysis
    from peptarium.workflows.clasp._clasp import run_clasp
    from peptarium.workflows.clasp._settings import ClaspSettings
    from peptarium.workflows.exporting._delimited import delimiter_for, save_table
    from peptarium_cli._progress_bars import ProgressBars

    values = with_assignments({"analysis": analysis, "fdr": fdr}, assignments or ())
    settings = ClaspSettings.checked(values)
    if queue and out is not None:
        raise InputError("--queue and --out do not go together. Download it from its page.")
    if queue:
        from peptarium.jobs._catalogue import submit

        with changing() as transaction:
            project_id = existing_analysis(transaction.connection, settings.analysis).project_id
            job_id = submit(transaction, project_id, "clasp", values)
        announce_job(job_id, as_json)
        return
    if out is not None:
        delimiter_for(out)
    with changing() as transaction:
        findings = run_clasp(transaction, settings, ProgressBars())
        if out is not None:
            listing = ordered(finding_listing(findings.stored))
            save_table(out, partial(findings.lines, transaction.connection, listing))
    if as_json:
        print_json(findings.as_json() | {"file": out and str(out)})
    else:
        _say_findings(findings)


def _say_fates(counts: "FateCounts", summary: "Summary") -> None:
    from peptarium._wording import count, percent
    from peptarium.workflows.clasp._clasp import has_spectra

    spectra = count(counts.spectra, "spectrum", "spectra") + " (simulated)" * counts.simulated
    say(f"Analysis {counts.analysis} at {percent(counts.fdr)} FDR: {spectra}")
    width = len(f"{counts.spectra:,}")
    for title, parts in (("What became of them", counts.fates), ("What they are", counts.classes)):
        say()
        say(title)
        say_rows(
            (f"{p.spectra:>{width},}", f"{p.spectra / counts.spectra:6.1%}", p.description)
            for p in parts
        )
    say()
    for note in counts.notes:
        say(note)
    if summary.why_nothing_passes:
        say(summary.why_nothing_passes)
    elif counts.clasp is None and has_spectra(summary):
        command = f"peptarium clasp --analysis {counts.analysis} --fdr {counts.fdr:g}"
        say(f"CLASP has not run at this FDR. `{command}` may explain more.")


def fates(
    analysis: _Analysis, fdr: _Fdr = None, out: _FatesFile = None, as_json: Json = False
) -> None:
    """Show what became of every fragment spectrum of an analysis's runs."""
    from contextlib import closing

    from peptarium.store._archive import Archive
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.fates._fates import Fates, fate_lines

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with closing(Archive.from_environment()) as archive, archive.reading() as connection:
        summary = Summary.load(connection, analysis, fdr)
        found = Fates.load(connection, summary)
    if out is not None:
        save_table(out, partial(fate_lines, [found.spectra], found.counts.simulated))
    if as_json:
        print_json(found.counts.model_dump() | {"file": out and str(out)})
    else:
        _say_fates(found.counts, summary)
