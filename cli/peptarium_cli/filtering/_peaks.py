"""`filter peaks` and `filter ppv`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given, with_assignments
from peptarium_cli._terminal import Json, Queue, answer, print_json, say, say_rows
from peptarium_cli.filtering._options import files_and_folder, say_skipped_and_written
from peptarium_cli.filtering._sets import After, Name, Runs, filter_stored


def _say_files(result: dict[str, Any], out: Path) -> None:
    from peptarium._wording import count, percent
    from peptarium.methods.peaks._fates import FATE_TITLES

    if result["simulated"]:
        say("SIMULATED DATA")
    say(result["summary"])
    say_rows(
        ("kept" if fate.is_kept else "removed", title, f"{number:,}")
        for fate, title in FATE_TITLES.items()
        if (number := result["peaks_by_fate"][fate.key])
    )
    for reason, number in result["not_screened_reasons"].items():
        say(f"Kept whole and not screened, {reason}: {count(number, 'spectrum', 'spectra')}")
    rows = [
        (
            f["file"],
            *(f"{f[n]:,}" for n in ("read", "peaks", "kept_peaks")),
            percent(f["compression"]),
        )
        for f in result["files"]
    ]
    say()
    say_rows([("file", "spectra", "peaks", "kept", "compression"), *rows])
    written = sum(len(each["outputs"]) for each in result["files"])
    say_skipped_and_written(result["skipped"], written, out)


def peaks(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH...]", help="Spectrum files, folders or archives."),
    ] = None,
    method: Annotated[str, typer.Option(help="crf or top-n.")] = "crf",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the files go.")] = None,
    fragment_tolerance: Annotated[
        str | None, typer.Option(metavar="TOLERANCE", help="As 20ppm. By default 0.3Da.")
    ] = None,
    precursor_tolerance: Annotated[
        str | None, typer.Option(metavar="TOLERANCE", help="As 10ppm. By default 0.03Da.")
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MOD@RESIDUES", help="A fixed modification, as Carbamidomethyl@C. Repeatable."
        ),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MOD@RESIDUES", help="A variable modification, as 79.9663@STY. Repeatable."
        ),
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", help="For top-n: the peaks to keep. By default 50.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/peak-filters.md."
        ),
    ] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Filter its stored runs, and store a set.")
    ] = None,
    runs: Runs = None,
    after: After = None,
    name: Name = None,
    queue: Queue = False,
    as_json: Json = False,
) -> None:
    """Remove each spectrum's noise peaks, by chemical rules (CRF) or by intensity (Top-N)."""
    from peptarium.workflows.filtering._peak_settings import PeakSettings
    from peptarium_cli._progress_bars import ProgressBars

    options = {
        "method": method,
        "fragment_tolerance": fragment_tolerance,
        "precursor_tolerance": precursor_tolerance,
        "fixed": fixed or None,
        "variable": variable or None,
        "top": top,
        "runs": runs or None,
        "after": after,
        "name": name,
    }
    values = with_assignments(only_given(options), assignments or ())
    if top is not None and str(values["method"]).lower() == "crf":
        raise InputError("--top belongs to --method top-n. Add that, or leave it out.")
    if project is not None:
        filter_stored("peaks", paths or [], project, values, out, queue, as_json)
        return
    files, out = files_and_folder(paths, out, queue, values)
    settings = PeakSettings.checked(values)

    from peptarium.workflows.filtering._peak_files import filter_peak_files

    result = filter_peak_files(files, out, settings, ProgressBars())
    for warning in result["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result)
    else:
        _say_files(result, out)


def ppv(
    set_id: Annotated[int, typer.Argument(metavar="SET", help="A CRF or Top-N set's number.")],
    analysis: Annotated[
        int, typer.Option(metavar="ID", help="The analysis that identifies the spectra.")
    ],
    fdr: Annotated[float | None, typer.Option(help="Another FDR than the analysis's.")] = None,
    fragment_tolerance: Annotated[
        str | None, typer.Option(metavar="TOLERANCE", help="By default the search's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with a row a spectrum.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the share of peaks that match the peptide, before and after a peak filter."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.filtering._ppv import PpvReport
    from peptarium.workflows.filtering._set_summary import existing_set

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with closing(Archive.from_environment()) as archive, archive.reading() as connection:
        stored = existing_set(connection, set_id)
        report = PpvReport.load(connection, stored, analysis, fdr, fragment_tolerance)
    if out is not None:
        report.save(out)
    label = "SIMULATED DATA. " if report.is_simulated else ""
    answer(label + report.sentence, as_json, **report.as_json())
