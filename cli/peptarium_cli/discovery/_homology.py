"""`homology`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium_cli._assignments import with_assignments
from peptarium_cli._terminal import Json, print_json, say, say_rows, warn
from peptarium_cli.amt._inputs import check_out

_RUN_COLUMNS = {
    "run": "Run",
    "spectra": "Spectra",
    "reliable_spectra": "Reliable",
    "peptides": "Distinct",
    "threshold": "Threshold",
    "spectra_with_hits": "With a hit",
    "lost_to_glycines": "Lost to GGGG",
}


def _show(result: dict[str, Any]) -> None:
    if result["simulated"]:
        say("SIMULATED DATA")
    say(
        f"{count(result['hits'], 'significant hit')} of "
        f"{count(result['spectra_with_hits'], 'spectrum', 'spectra')}, in "
        f"{result['proteins']:,} of {count(result['database']['proteins'], 'protein')}"
    )
    rows = ([run[key] for key in _RUN_COLUMNS] for run in result["runs"])
    say_rows([list(_RUN_COLUMNS.values()), *rows])
    say(f"Wrote {result['file']}")


def homology(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Spectra, de novo results, or a list of peptides."),
    ],
    fasta: Annotated[
        Path, typer.Option(metavar="FILE", help="A related species' proteins. Decoys are left out.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The hits, as .tsv or .csv.")],
    fragment_tolerance: Annotated[
        str | None, typer.Option(help="As 0.5Da or 20ppm. For spectra, by default it is detected.")
    ] = None,
    ms_blast: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write each run's query, for MS BLAST."),
    ] = None,
    all_hits: Annotated[
        bool, typer.Option("--all-hits", help="All of a spectrum's hits, not only its best.")
    ] = False,
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Score every alignment, which is slower.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Any other setting; see docs/homology.md."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Search de novo sequences against the proteins of a related species."""
    from peptarium.workflows.homology._files import FileHomologySettings, search_files
    from peptarium_cli._progress_bars import ProgressBars

    options = {
        "all_hits": all_hits,
        "exhaustive": exhaustive,
        "denovo": fragment_tolerance is not None and {"fragment_tolerance": fragment_tolerance},
    }
    given = {name: value for name, value in options.items() if value}
    settings = FileHomologySettings.checked(with_assignments(given, assignments or ()))
    for output in filter(None, (out, ms_blast)):
        check_out(output, *map(str, (*paths, fasta)))
        if output.is_dir():
            raise InputError(f"{output} is a folder. Name a file to write.")
    if ms_blast is not None and ms_blast.resolve() == out.resolve():
        raise InputError(f"{out} is both --out and --ms-blast. Name two files.")
    result = search_files(paths, fasta, settings, out, ms_blast, ProgressBars())
    warn(result["warnings"])
    if as_json:
        print_json(result)
    else:
        _show(result)
