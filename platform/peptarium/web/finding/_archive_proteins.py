"""Proteins across the archive: the list by frequency, and one protein's page."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from peptarium._wording import marked_name
from peptarium.web._access import Need, needs, visitor
from peptarium.web._attachments import attachment, read_while_sent, tsv_download
from peptarium.web._coverage import Coverage
from peptarium.web._figures import BLUE, Figure, figure_of, titled_axis
from peptarium.web._paging import PAGE_SIZE, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    integer_argument,
    number_argument,
    text_argument,
)
from peptarium.workflows.exporting._files import safe_name
from peptarium.workflows.proteins._files import ContaminantFasta, frequency_lines, protein_lines
from peptarium.workflows.proteins._frequency import FrequencyList, FrequencySettings, Sort
from peptarium.workflows.proteins._protein import (
    COLUMNS,
    AmbiguousProteinError,
    ProteinReport,
    Table,
    TableRow,
    UnknownProteinError,
    load_protein,
)
from peptarium.workflows.proteins._scope import Data

pages = Blueprint("archive_proteins", __name__)


def _requested_data() -> Data | None:
    return choice_argument("data", get_args(Data))


def requested_list(connection: sa.Connection) -> FrequencyList:
    sort = choice_argument("sort", get_args(Sort)) or "runs"
    order = choice_argument("order", ("asc", "desc")) or ("asc" if sort == "protein" else "desc")
    settings = FrequencySettings.checked(
        {
            "text": " ".join(text_argument("q").split()),
            "min_run_percent": number_argument("min_run_percent") or 0,
            "min_project_percent": number_argument("min_project_percent") or 0,
            "instrument": text_argument("instrument") or None,
            "data": _requested_data(),
            "sort": sort,
            "descending": order == "desc",
        }
    )
    return FrequencyList.load(connection, visitor().readable, settings)


def requested_protein(accession: str) -> ProteinReport:
    chosen = _requested_data(), integer_argument("sequence"), integer_argument("analysis")
    try:
        with archive().reading() as connection:
            return load_protein(connection, accession, visitor().readable, *chosen)
    except UnknownProteinError as error:
        abort(404, str(error))


def requested_rows(report: ProteinReport, table: Table) -> Sequence[TableRow]:
    column = choice_argument("sort", COLUMNS[table])
    return report.rows(table, column, choice_argument("order", ("asc", "desc")) == "desc")


def _depth_figure(report: ProteinReport) -> Figure:
    starts = np.flatnonzero(np.diff(report.depth, prepend=-1))
    length, depth = len(report.depth), report.depth[starts].tolist()
    trace = {
        "x": [*(starts + 1).tolist(), length + 1],
        "y": [*depth, depth[-1]],
        "mode": "lines",
        "line": {"shape": "hv", "color": BLUE, "width": 1},
        "fill": "tozeroy",
        "hovertemplate": "%{y:,} spectra from residue %{x}<extra></extra>",
    }
    whole = {"dtick": 1} if max(depth) < 5 else {}
    return figure_of(
        [trace],
        titled_axis("Residue", range=[1, length + 1]),
        titled_axis("Spectra", rangemode="tozero", **whole),
    )


@pages.get("/proteins")
@needs(Need.ACCOUNT_OR_LINK)
def index() -> str:
    with archive().reading() as connection:
        listed = requested_list(connection)
        paging = requested_paging(len(listed))
        rows = listed.some(connection, PAGE_SIZE, paging.skipped)
    return render_template(
        "finding/proteins.html",
        listed=listed,
        scope=listed.scope,
        rows=rows,
        paging=paging,
        instruments=[(name, name) for name in listed.scope.instruments],
    )


@pages.get("/proteins.tsv")
@needs(Need.ACCOUNT_OR_LINK)
def table() -> Response:
    with archive().reading() as connection:
        listed = requested_list(connection)
    lines = read_while_sent(lambda connection: frequency_lines(connection, listed))
    return tsv_download(lines, "proteins-by-frequency", listed.scope.simulated)


@pages.get("/proteins.fasta")
@needs(Need.ACCOUNT_OR_LINK)
def fasta() -> Response:
    with archive().reading() as connection:
        listed = requested_list(connection)
    entries = read_while_sent(ContaminantFasta(listed).entries)
    name = marked_name("contaminants.fasta", listed.scope.simulated)
    return attachment(entries, name, "application/octet-stream")


@pages.get("/proteins/<accession:accession>", merge_slashes=False)
@needs(Need.ACCOUNT_OR_LINK)
def page(accession: str) -> ResponseReturnValue:
    try:
        report = requested_protein(accession)
    except AmbiguousProteinError:
        return redirect(url_for(".index", q=accession))
    except NotFound as unseen:
        if text_argument("format"):
            raise
        # That is an answer: a peptide's page links to every protein that holds it, seen or not.
        return render_template("error.html", title="Not seen", text=unseen.description, back=None)
    shown: Table = choice_argument("table", COLUMNS) or "analyses"
    rows, scope = requested_rows(report, shown), report.scope
    # An argument, since an accession may itself end in .tsv.
    if choice_argument("format", ["tsv"]):
        stem = f"{safe_name(report.naming.protein)}-{shown}"
        return tsv_download(protein_lines(report, shown, rows), stem, scope.simulated)
    paging = requested_paging(len(rows))
    return render_template(
        "finding/protein.html",
        report=report,
        scope=scope,
        table=shown,
        rows=rows[paging.shown],
        paging=paging,
        coverage_of=lambda bits: Coverage(report.sequence, bits) if report.sequence else None,
        depth=_depth_figure(report) if report.covered else None,
    )
