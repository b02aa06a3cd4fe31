"""`compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, print_json, say, say_rows

if TYPE_CHECKING:
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.comparing._pairs import Side


def _say_comparison(summaries: "list[Summary]", sides: "list[Side]") -> None:
    from peptarium._wording import percent
    from peptarium.workflows.comparing._pairs import LEVELS, REASON_TITLES

    label = " (simulated data)" * any(summary.analysis.simulated for summary in summaries)
    say(f"Accepted at {percent(summaries[0].cut.fdr)} FDR{label}")
    keys = ("analysis", "method", "filtered_set", "psms", "peptides", "protein_groups")
    rows = ([summary.counts()[key] for key in keys] for summary in summaries)
    say_rows([("Analysis", "Method", "Filtered set", *LEVELS.values()), *rows])
    for side in sides:
        say(f"In analysis {side.summary.analysis.id} but not in {side.other.analysis.id}")
        say_rows(
            (
                LEVELS[overlap.level],
                f"{overlap.only:>7,}",
                "; ".join(f"{REASON_TITLES[r]}: {n:,}" for r, n in overlap.reasons.items()),
            )
            for overlap in map(side.overlap, LEVELS)
        )


def compare(
    analyses: Annotated[
        list[int], typer.Argument(metavar="ID ID...", help="The others are set against the first.")
    ],
    fdr: Annotated[float | None, typer.Option(help="By default the first analysis's.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of what only one of two accepts.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Put analyses of one project side by side, such as those of raw and filtered spectra."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium.workflows.comparing._comparison import comparison_warnings, load_compared
    from peptarium.workflows.comparing._listing import difference_lines
    from peptarium.workflows.comparing._pairs import LEVELS, compare_pair
    from peptarium.workflows.exporting._files import save_file
    from peptarium_cli._reports import say_remarks

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    endings = [ending.lower() for ending in out.suffixes] if out else []
    if endings[-1:] in ([".xlsx"], [".zip"]):
        raise InputError(f"{out}: the differences are written as text. Name a .tsv or .csv file.")
    with Archive.from_environment().reading() as connection:
        first, *others = summaries = load_compared(connection, analyses, fdr)
        sides = [side for other in others for side in compare_pair(connection, first, other)]

        def write(file: BinaryIO) -> int:
            lines = difference_lines(connection, sides, "," if ".csv" in endings else "\t")
            file.writelines(line.encode() for line in lines)
            return 1

        if out is not None:
            save_file(out, write)
    warnings = list(comparison_warnings(summaries))
    if not as_json:
        _say_comparison(summaries, sides)
        say_remarks([], warnings)
        return
    counts = [summary.counts() for summary in summaries]
    overlaps = [side.overlap(level)._asdict() for side in sides for level in LEVELS]
    print_json(
        {"fdr": first.cut.fdr, "analyses": counts, "overlaps": overlaps, "warnings": warnings}
    )
