"""`denovo`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from peptarium_cli._assignments import only_given
from peptarium_cli._terminal import Json, print_json, say, say_rows, warn


def _say_files(result: dict[str, Any]) -> None:
    if result["simulated"]:
        say("SIMULATED DATA")
    counts = ("spectra", "sequenced", "reliable")
    rows = [
        (each["file"], *(f"{each[key]:,}" for key in counts), each["fragment_tolerance"])
        for each in result["files"]
    ]
    say_rows([("file", *counts, "fragment tolerance"), *rows])
    if missing := result["spectra"] - result["sequenced"]:
        say(f"No sequence for {missing:,}: too few peaks, no usable precursor, or nothing fits.")
    for facts in result["skipped"]:
        say(f"Skipped {facts['file']}: {facts['reason']}")
    say(f"Wrote {result['out']}")


def denovo(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Spectrum files, folders or archives.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table of sequences.")],
    fragment_tolerance: Annotated[
        str | None, typer.Option(metavar="TOLERANCE", help="As 0.5Da. By default it is detected.")
    ] = None,
    precursor_tolerance: Annotated[
        str | None, typer.Option(metavar="TOLERANCE", help="As 1.5Da. By default 20ppm.")
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MOD@SITES", help="In place of Carbamidomethyl@C; or none. Repeatable."
        ),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MOD@SITES",
            help="In place of Oxidation@M, Acetyl@N-term and Gln->pyro-Glu@N-term:Q; or none. "
            "Repeatable.",
        ),
    ] = None,
    isotope_errors: Annotated[
        bool, typer.Option(help="Whether the precursor may be a neighbouring isotope peak.")
    ] = True,
    gaps: Annotated[
        bool, typer.Option("--gaps", help="Give a mass gap in place of guessed residues.")
    ] = False,
    candidates: Annotated[int, typer.Option(metavar="N", help="Sequences for each spectrum.")] = 1,
    as_json: Json = False,
) -> None:
    """Read each spectrum's peptide from its peaks, with a probability for each residue."""
    from peptarium.workflows.denovo._files import DenovoSettings, sequence_files
    from peptarium_cli._progress_bars import ProgressBars

    options = {
        "fragment_tolerance": fragment_tolerance,
        "precursor_tolerance": precursor_tolerance,
        "fixed": fixed or None,
        "variable": variable or None,
        "isotope_errors": isotope_errors,
        "gaps": gaps,
        "candidates": candidates,
    }
    given = only_given(options)
    result = sequence_files(paths, out, DenovoSettings.checked(given), ProgressBars())
    warn(result["warnings"])
    if as_json:
        print_json(result)
    else:
        _say_files(result)
