"""A discovery's tables and MS BLAST queries as files."""

import sqlalchemy as sa
from flask import Blueprint, Response, abort

from peptarium._wording import marked_name
from peptarium.store.discovery import _discoveries, _discovery_listings
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, table_download
from peptarium.web._request import archive, text_argument
from peptarium.web.analyses._downloads import send_part
from peptarium.web.discovery._discovery_request import (
    ROUTE,
    SORTABLE,
    Report,
    requested_listing,
    requested_report,
)
from peptarium.workflows.discovery._tables import TABLES, table_text
from peptarium.workflows.exporting._files import Part, safe_name

pages = Blueprint("discovery_downloads", __name__)

_UNFILTERED = {"proteins": _discovery_listings.proteins, "spectra": _discovery_listings.spectra}


def _subject(report: Report) -> str:
    least = report.min_peptides
    return f"discovery-{report.shown.discovery_id}" + f"-min-{least}-peptides" * (least > 1)


@pages.get(f"{ROUTE}/<any({', '.join(TABLES)}):table>.tsv")
@needs(Need.READER)
def table(analysis_id: int, table: str) -> Response:
    with archive().reading() as connection:
        report = requested_report(connection, analysis_id)
    listing = None
    if table in SORTABLE:
        listing = requested_listing(report, table)
    elif table in _UNFILTERED:
        listing = _UNFILTERED[table](report.shown)
    lines = read_while_sent(
        lambda connection: table_text(connection, report.discovery, table, listing=listing)
    )
    return table_download(report.summary, f"{_subject(report)}-{table}", lines)


@pages.get(f"{ROUTE}/msblast.txt")
@needs(Need.READER)
def ms_blast(analysis_id: int) -> Response:
    def query_file(connection: sa.Connection) -> Part:
        report = requested_report(connection, analysis_id)
        stored = report.discovery.stored
        queries = _discoveries.ms_blast_queries(connection, stored.id)
        run = report.run(text_argument("run") or report.first_run.run).run
        if not queries.get(run):
            abort(404, f"Run {run} has no reliable sequence, and so no query.")
        name = marked_name(f"discovery-{stored.id}-{safe_name(run)}", stored.simulated)
        return Part(f"{name}.msblast.txt", lambda file: file.write(f"{queries[run]}\n".encode()))

    return send_part(query_file)
