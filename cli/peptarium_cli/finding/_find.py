"""`find`: where something has been seen in the archive."""

import os
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peptarium._errors import InputError
from peptarium_cli._terminal import Json, print_json, say, say_rows

if TYPE_CHECKING:
    from peptarium.workflows.finding._finding import Answer
    from peptarium.workflows.finding._question import Question

_COUNTS = ("projects", "runs", "simulated_runs", "superseded_runs", "spectra", "best_q_value")
_HIDDEN_IF_NONE = ("simulated", "simulated_runs", "superseded_runs")
_TRACES = ("tags", "de_novo_spectra", "unaccepted_hits")
_MASSES = ("reading", "difference_ppm")
_PLACE = ("project", "run", "simulated")


class Only(StrEnum):
    PEPTIDES = "peptides"
    PROTEINS = "proteins"
    PEPTIDOFORMS = "peptidoforms"
    SPECTRA = "spectra"


class Within(StrEnum):
    ACCEPTED = "accepted"
    ALL = "all"


def _cell(value: object) -> object:
    if isinstance(value, list):
        return ";".join(map(str, value[:3])) + (f" +{len(value) - 3}" if value[3:] else "")
    if isinstance(value, float):
        return f"{value:.4f}" if abs(value) >= 50 else f"{value:.3g}"
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else value


def _say_table(title: str, rows: Sequence[object] | None, *columns: str, has_more: bool) -> None:
    if rows:
        say(f"{title}{f' (the first {len(rows):,}; --out saves all)' if has_more else ''}")
        shown = [c for c in columns if c not in _HIDDEN_IF_NONE or any(getattr(r, c) for r in rows)]
        say_rows([shown, *([_cell(getattr(row, name)) for name in shown] for row in rows)])


def _say_answer(answer: "Answer") -> None:
    forms, spectra = answer.peptidoforms or [], answer.spectra or []
    longer = "Longer peptides that hold it", answer.longer_peptides
    peptides = "Peptides", None if answer.was_about_proteins else answer.peptides
    _say_table(*peptides, "entry", "status", *_COUNTS, *_TRACES, "proteins", has_more=False)
    _say_table(
        *longer, "sequence", "status", *_COUNTS, "proteins", has_more=bool(answer.next_after)
    )
    columns: tuple[str, ...] = ("accession", "gene", "simulated", "projects", "description")
    _say_table("Proteins", answer.proteins, *columns, has_more=answer.has_more_proteins)
    columns = ("peptidoform", "mass", *_MASSES, "charges", *_COUNTS)
    _say_table("Accepted", forms, *columns, has_more=answer.peptidoform_count > len(forms))
    columns = (*_PLACE, "spectrum", "precursor_mz", "charges", *_MASSES, "peptidoform", "accepted")
    _say_table("Spectra", spectra, *columns, has_more=answer.spectrum_count > len(spectra))


def _question(words: list[str], file: Path | None, within: Within) -> "Question":
    from peptarium.formats._source import Source
    from peptarium.workflows.finding._question import Question

    if bool(words) == bool(file):
        raise InputError("Give either text to find, or a list of peptides with --list FILE.")
    if file is None:
        text = " ".join(words)
        if "." in text and os.path.isfile(text):  # noqa: PTH113 (Path's raises for long names)
            raise InputError(f"{text} is a file. To look up its peptides, write --list {text}.")
        return Question.read(text.encode(errors="replace").decode(), within.value)
    source = Source(file)
    text = "".join(block for _, block in source.line_blocks())
    try:
        return Question.of_list(text)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error


def find(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TEXT",
            help="A peptide or a part of one, an accession, a gene, words of a description, a USI, "
            "or a precursor mass such as `582.319 2+ 5ppm`.",
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--list", metavar="FILE", help="Peptides, one a line or as a table's column."),
    ] = None,
    only: Annotated[Only | None, typer.Option(help="Give only this table.")] = None,
    within: Annotated[
        Within,
        typer.Option(
            help="With `all`, a part is also sought in tags, de novo sequences and unaccepted hits."
        ),
    ] = Within.ACCEPTED,
    limit: Annotated[
        int, typer.Option(min=1, max=100_000, help="Rows to print of each table.")
    ] = 20,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save the whole table: that of --only, else the first with rows."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find where a peptide, protein, spectrum or precursor mass has been seen, in any project."""
    from peptarium.store._archive import Archive
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.finding import _finding
    from peptarium.workflows.finding._peptide_report import some_observations
    from peptarium.workflows.finding._peptides import Reach

    question, reach = _question(words or [], file, within), Reach()
    wanted = _finding.table_of(question, only.value) if only else None
    observations, total = None, 0
    with Archive.from_environment().reading() as connection:
        answer = _finding.find(connection, question, reach, _finding.Extent(limit, only=wanted))
        if question.peptide and answer.peptides:
            observations, total = some_observations(connection, question.peptide, reach, limit)
        if out is not None:
            table = _finding.table_of(question, wanted, answer)
            save_table(
                out, lambda mark: _finding.answer_lines(connection, question, reach, table, mark)
            )
    if as_json:
        seen = (
            None if observations is None else [row.model_dump(mode="json") for row in observations]
        )
        more = {"observations": seen, "observation_count": total, "file": out and str(out)}
        print_json(answer.model_dump(mode="json") | more)
        return
    say(f"Read as {'; and as '.join(answer.readings)}.")
    if out is not None:
        say(f"Wrote the {table} to {out}")
        return
    _say_answer(answer)
    if observations:
        columns = (*_PLACE, "analysis_id", "peptidoform", "charge", "spectra", "best_q_value")
        title = f"Accepted in ({len(observations):,} of {total:,} rows)"
        _say_table(title, observations, *columns, "superseded", has_more=False)
    if answer.is_empty:
        say("Nothing was found.")
    elif answer.has_rows("peptides") or answer.peptidoforms:
        say(_finding.MEANING_OF_SEEN)
