"""`check`."""

from typing import Annotated

import typer

from peptarium_cli._terminal import Json, print_json


def check(
    analysis: Annotated[int, typer.Option(metavar="ID", help="The analysis's number.")],
    fdr: Annotated[
        float | None, typer.Option(help="Test another FDR than the analysis's by entrapment.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show whether an analysis's FDR can be trusted: diagnostics and the entrapment test."""
    from peptarium.store._archive import Archive
    from peptarium.workflows._check_report import CheckReport
    from peptarium.workflows._summary import Summary
    from peptarium.workflows.analysis._settings import AnalysisSettings
    from peptarium_cli._reports import say_checks

    if fdr is not None:
        AnalysisSettings.checked({"fdr": fdr})
    with Archive.from_environment().reading() as connection:
        summary = Summary.load(connection, analysis, fdr)
        report = CheckReport.load(connection, summary)
    if as_json:
        print_json(report.model_dump())
    else:
        say_checks(summary, report.diagnostics)
