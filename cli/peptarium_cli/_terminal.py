"""Options that commands share, and plain output."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Project = Annotated[
    str, typer.Option("--project", metavar="NAME", help="The project; made if it is new.")
]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The port to serve on. By default 8642, or any free one."),
]


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def say(line: str = "") -> None:
    # Names come from users' files, and must not be able to steer the terminal.
    print("".join(c if c.isprintable() else " " for c in line), flush=True)


def say_rows(rows: Iterable[Sequence[object]]) -> None:
    """Indented, aligned columns. Nothing is wrapped or cut, so names can be copied."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
