"""Options that commands share, and plain output."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from peptarium.store._archive import Transaction

Queue = Annotated[bool, typer.Option("--queue", help="Leave the work to a worker, as a job.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Project = Annotated[
    str, typer.Option("--project", metavar="NAME", help="The project; made if it is new.")
]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The port to serve on. By default 8642, or any free one."),
]


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False, default=datetime.isoformat), flush=True)


def say(line: str = "") -> None:
    # Names come from users' files, and must not be able to steer the terminal.
    print("".join(c if c.isprintable() else " " for c in line), flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {''.join(filter(str.isprintable, warning))}", file=sys.stderr)


def say_rows(rows: Iterable[Sequence[object]]) -> None:
    """Indented, aligned columns. Nothing is wrapped or cut, so names can be copied."""
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def answer(text: str, as_json: bool, **result: object) -> None:
    if as_json:
        print_json(result)
    else:
        say(text)


def listing(name: str, rows: Sequence[object], columns: Sequence[str], as_json: bool) -> None:
    def plain(value: object) -> object:
        if isinstance(value, dict):
            return ", ".join(f"{key}={its}" for key, its in value.items())
        return f"{value:%Y-%m-%d %H:%M:%S%z}" if isinstance(value, datetime) else value

    records = [{column: getattr(row, column) for column in columns} for row in rows]
    if as_json:
        print_json({name: records})
    else:
        say_rows([columns, *([plain(value) for value in record.values()] for record in records)])


@contextmanager
def changing() -> Iterator["Transaction"]:
    """A transaction on the archive that the environment names."""
    from peptarium.store._archive import Archive

    with closing(Archive.from_environment()) as archive, archive.transaction() as transaction:
        yield transaction
