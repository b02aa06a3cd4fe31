"""The options that filter a table of identifications. They are named as in its URL."""

from typing import Annotated, Any

import typer

_NAMES = (
    *("show", "q", "max_q", "min_score", "engine", "rule", "run", "charge", "modification"),
    *("min_ppm", "max_ppm", "protein"),
)


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


Show = Annotated[
    str | None, _option("ROWS", "accepted (the default), decoys, entrapment, rejected or all.")
]
Text = Annotated[
    str | None, _option("TEXT", "Only rows with this in a sequence or a name.", "--text")
]
MaxQ = Annotated[str | None, _option("Q", "Only rows of at most this q-value, as 0.001 or 0.1%.")]
MinScore = Annotated[str | None, _option("SCORE", "Only rows of at least this score.")]
Engine = Annotated[str | None, _option("NAME", "Only PSMs that this engine found, as comet.")]
Rule = Annotated[str | None, _option("NAME", "Only PSMs that this rule decided, as consensus.")]
Run = Annotated[str | None, _option("NAME", "Only PSMs or spectra of this run.")]
Charge = Annotated[str | None, _option("Z", "Only PSMs of this charge.")]
Modification = Annotated[
    str | None, _option("NAME|MASS", "Only PSMs with this, as Phospho or +79.966; or any, or none.")
]
MinPpm = Annotated[str | None, _option("PPM", "Only PSMs of at least this mass error, as -5.")]
MaxPpm = Annotated[str | None, _option("PPM", "Only PSMs of at most this mass error, as 5.")]
Protein = Annotated[
    str | None, _option("ACCESSION", "Only rows of this protein, as P02769 or '*_HUMAN'.")
]


def given_filters(context: typer.Context) -> dict[str, str]:
    return {name: context.params[name] for name in _NAMES if context.params[name] is not None}
