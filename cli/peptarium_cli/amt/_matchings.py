"""Stored matchings: making one by name, `amt matchings`, `amt proteins` and `amt abundance`."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium_cli._terminal import Json, changing, print_json, say, say_rows
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    import sqlalchemy as sa

    from peptarium.workflows.matchings._summary import MatchingSummary

app = typer.Typer()

_LEADING_GROUPS = 10
_Fdr = Annotated[float | None, typer.Option(help="Another FDR than the matching's.")]
_Rule = Annotated[
    Literal["probability", "tolerances"] | None,
    typer.Option(help="Accept by q-value or by the hard tolerances; by default as it was made."),
]
_Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table: .tsv or .csv.")]


@contextmanager
def _reading(fdr: float | None) -> Iterator["sa.Connection"]:
    from peptarium.store._archive import Archive
    from peptarium.workflows.analysis._settings import AnalysisSettings

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with closing(Archive.from_environment()) as archive, archive.reading() as connection:
        yield connection


def _estimate(fdr: float | None) -> str:
    if fdr is None:
        return "not estimable"
    return percent(fdr) if fdr else "too low to measure"


def _save_matches(connection: "sa.Connection", summary: "MatchingSummary", out: Path) -> None:
    from peptarium.store._rows import ordered
    from peptarium.store.amt._matchings import match_listing
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.matchings._tables import match_table

    listing = ordered(match_listing(summary.stored, summary.fdr))
    save_table(out, match_table(connection, summary.stored, listing).lines)


def _show(summary: "MatchingSummary", out: Path | None, as_json: bool) -> None:
    warnings = list(filter(None, (summary.why_nothing_passes, *summary.account.warnings)))
    if as_json:
        said = {"summary": summary.sentence, "warnings": warnings, "file": out and str(out)}
        print_json(summary.account.model_dump(mode="json") | summary.as_json() | said)
        return
    say(summary.sentence)
    for warning in warnings:
        say(f"Warning: {warning}")


def match_in_archive(
    name: str,
    project: str | None,
    tags: str,
    values: Mapping[str, object],
    out: Path | None,
    queue: bool,
    as_json: bool,
) -> None:
    """`name` is a feature set's, or else a run's."""
    from peptarium.jobs._catalogue import submit
    from peptarium.store.amt._features import find_feature_set
    from peptarium.workflows.exporting._delimited import delimiter_for
    from peptarium.workflows.matchings._matching import match_stored, project_with
    from peptarium.workflows.matchings._settings import MatchingSettings
    from peptarium_cli._progress_bars import ProgressBars

    if queue and out is not None:
        raise InputError("--queue and --out do not go together. Download it from its page.")
    if out is not None:
        delimiter_for(out)
    MatchingSettings.checked({**values, "tags": tags, "runs": [name]})
    with changing() as transaction:
        connection = transaction.connection
        project_id = project_with(connection, name, project)
        kind = "feature_sets" if find_feature_set(connection, project_id, name) else "runs"
        values = {**values, "tags": tags, "runs": [], "feature_sets": [], kind: [name]}
        if queue:
            job_id = submit(transaction, project_id, "match", values)
        else:
            settings = MatchingSettings.checked(values)
            (summary,), _ = match_stored(transaction, project_id, settings, ProgressBars())
            if out is not None:
                _save_matches(connection, summary, out)
    if queue:
        announce_job(job_id, as_json)
    else:
        _show(summary, out, as_json)


def _list(connection: "sa.Connection", project: str, as_json: bool) -> None:
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.matchings._summary import summaries_of

    made = summaries_of(connection, named_project(connection, project))
    if as_json:
        print_json({"matchings": [summary.as_json() for summary in made]})
    else:
        for line in [summary.sentence for summary in made] or ["There is none. See `amt match`."]:
            say(line)


@app.command()
def matchings(
    number: Annotated[int | None, typer.Argument(metavar="[ID]", help="A matching.")] = None,
    project: Annotated[str | None, typer.Option(metavar="NAME", help="List its matchings.")] = None,
    fdr: _Fdr = None,
    rule: _Rule = None,
    out: _Out = None,
    as_json: Json = False,
) -> None:
    """List a project's stored matchings, or show one and write its matches at any FDR."""
    from peptarium.workflows.matchings._summary import MatchingSummary

    if (number is None) == (project is None) or (project and (out or rule or fdr is not None)):
        raise InputError("Give --project NAME alone to list matchings, or a matching's number.")
    with _reading(fdr) as connection:
        if number is None:
            _list(connection, project or "", as_json)
            return
        summary = MatchingSummary.load(connection, number, fdr, rule)
        if out is not None:
            _save_matches(connection, summary, out)
    _show(summary, out, as_json)


@app.command()
def proteins(
    number: Annotated[int, typer.Argument(metavar="ID", help="A matching.")],
    fdr: _Fdr = None,
    rule: _Rule = None,
    out: _Out = None,
    as_json: Json = False,
) -> None:
    """Group a matching's tags into proteins, with the FDR for each number of peptides."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.matchings._proteins import MatchedProteins
    from peptarium.workflows.matchings._summary import MatchingSummary

    with _reading(fdr) as connection:
        summary = MatchingSummary.load(connection, number, fdr, rule)
        report = MatchedProteins.load(connection, summary)
    counts, leading = report.counts, report.groups.head(_LEADING_GROUPS)
    if out is not None:
        save_table(out, report.table().lines)
    if as_json:
        print_json(counts.model_dump() | {"file": out and str(out)})
        return
    say(f"{summary.sentence} They give {count(counts.protein_groups, 'protein group')}.")
    if counts.levels:
        levels = [
            (f"{n.peptides} or more", f"{n.groups:,}", _estimate(n.fdr)) for n in counts.levels
        ]
        say_rows([("Own peptides", "Groups", "Protein FDR"), *levels])
        say()
        named = zip(leading["own_peptides"], leading["proteins"].map(";".join), strict=True)
        say_rows([("Own peptides", "Leading proteins"), *named])
    for note in filter(None, (summary.why_nothing_passes, *counts.notes)):
        say(f"Warning: {note}")


@app.command()
def abundance(
    project: Annotated[str, typer.Option(metavar="NAME", help="The project.")],
    level: Annotated[Literal["peptides", "proteins"], typer.Option(help="The rows.")] = "peptides",
    chosen: Annotated[
        list[int] | None,
        typer.Option(
            "--matching", metavar="ID", help="A column; by default each run's newest. Repeatable."
        ),
    ] = None,
    fdr: Annotated[
        float | None, typer.Option(help="In each run; by default the matchings' strictest.")
    ] = None,
    normalise: Annotated[
        Literal["none", "median"], typer.Option(help="`median` evens out the runs' median ratios.")
    ] = "none",
    out: _Out = None,
    as_json: Json = False,
) -> None:
    """Tabulate the abundance of peptides or proteins by run, from a project's matchings."""
    from peptarium.workflows.exporting._delimited import save_table
    from peptarium.workflows.facility._sharing import named_project
    from peptarium.workflows.matchings._abundance import AbundanceSettings, load_abundance

    values = {"matchings": chosen or (), "fdr": fdr, "normalise": normalise}
    settings = AbundanceSettings.checked(values)
    with _reading(fdr) as connection:
        found = load_abundance(connection, named_project(connection, project), settings)
    counts = found.counts
    if out is not None:
        save_table(out, found.table(level).lines)
    if as_json:
        print_json(counts.model_dump() | {"level": level, "file": out and str(out)})
        return
    say(counts.sentence)
    say(counts.how_normalised)
    rows = [(run.run, run.matching, f"{run.tags:,}", f"{run.divisor:.4g}") for run in counts.runs]
    say_rows([("Run", "Matching", "Tags", "Divided by"), *rows])
    for note in counts.notes:
        say(f"Warning: {note}")
    say(f"Wrote {out}. An empty cell is not seen, not zero." if out else "--out FILE writes it.")
