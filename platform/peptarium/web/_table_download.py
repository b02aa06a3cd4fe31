"""A table of an analysis as a download."""

from collections.abc import Iterator

from flask import Response

from peptarium.workflows._summary import Summary


def table_download(summary: Summary, subject: str, lines: Iterator[str]) -> Response:
    analysis = summary.analysis
    name = f"{'simulated-' * analysis.simulated}analysis-{analysis.id}-{subject}.tsv"
    headers = {"Content-Disposition": f"attachment; filename={name}"}
    return Response(lines, mimetype="text/tab-separated-values", headers=headers)
