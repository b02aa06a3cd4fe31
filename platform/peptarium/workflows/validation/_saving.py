"""A validation's table and plot, as files."""

from collections.abc import Sequence
from pathlib import Path

from peptarium._errors import InputError
from peptarium.workflows.exporting._delimited import delimiter_for, save_table
from peptarium.workflows.exporting._files import draft_of
from peptarium.workflows.validation._outcome import Validation
from peptarium.workflows.validation._plot import svg_of


def check_outputs(table: Path | None, plot: Path | None, inputs: Sequence[Path]) -> None:
    """Call this before the work, which takes a while."""
    if table is not None:
        delimiter_for(table)
    if plot is not None and plot.suffix.lower() != ".svg":
        raise InputError(f"{plot}: the plot is written as SVG. End the name with .svg.")
    taken = {path.resolve() for path in inputs}
    for option, path in (("--out", table), ("--plot", plot)):
        if path is None:
            continue
        if path.is_dir() or path.resolve() in taken:
            what = "a folder" if path.is_dir() else "named twice, and would be replaced"
            raise InputError(f"{path} is {what}. Choose another {option}.")
        taken.add(path.resolve())


def save_outputs(validation: Validation, table: Path | None, plot: Path | None) -> None:
    if table is not None:
        save_table(table, validation.lines)
    if plot is not None:
        with draft_of(plot) as draft:
            draft.write_text(svg_of(validation), encoding="utf-8")
