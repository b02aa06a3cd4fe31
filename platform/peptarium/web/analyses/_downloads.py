"""An analysis as files for repositories and other programs."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import BinaryIO, cast, get_args

import sqlalchemy as sa
from flask import Blueprint, Response, send_file

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, choice_argument, requested_summary, text_argument
from peptarium.web.analyses._html_report import write_html_report
from peptarium.web.analyses._tables import requested_view
from peptarium.workflows.exporting._exporter import Exporter, Selection
from peptarium.workflows.exporting._files import Part, write_zip

pages = Blueprint("downloads", __name__)


def _zipped(name: str, parts: Sequence[Part]) -> Part:
    return Part(f"{name}.zip", lambda file: len(write_zip(file, parts)))


def _spectra(exporter: Exporter, parts: Sequence[Part]) -> Part:
    """Results of a search can be joined to one run only, so each run has its own file."""
    return parts[0] if len(parts) == 1 else _zipped(f"{exporter.stem}-spectra", parts)


def _focused(exporter: Exporter) -> Part:
    keeps = choice_argument("decoys", ("shuffled", "kept")) == "kept"
    name = f"{exporter.stem}-focused{'-kept-decoys' * keeps}.fasta"
    return Part(name, lambda file: exporter.fasta(file, keeps))


KINDS: dict[str, Callable[[Exporter], Part]] = {
    "html": lambda e: Part(f"{e.stem}.html", partial(write_html_report, e)),
    "excel": lambda e: Part(f"{e.stem}.xlsx", e.workbook),
    "pride": lambda e: _zipped(f"{e.stem}-pride", e.submission()),
    "mzidentml": lambda e: Part(f"{e.stem}.mzid", e.mzidentml),
    "mztab": lambda e: Part(f"{e.stem}.mzTab", e.mztab),
    "pin": lambda e: Part(f"{e.stem}.pin", e.pin),
    "mgf": lambda e: _spectra(e, e.mgf_files(text_argument("run") or None)),
    "fasta": _focused,
    "methods": lambda e: Part(f"{e.stem}-methods.txt", e.methods),
}


def send_part(part_of: Callable[[sa.Connection], Part]) -> Response:
    """Written out first, so that a failure gives an error page and not a broken download."""
    with ExitStack() as on_failure:
        file = cast(BinaryIO, on_failure.enter_context(tempfile.TemporaryFile()))
        with archive().reading() as connection:
            part = part_of(connection)
            part.write(file)
        size = file.tell()
        file.seek(0)
        response = send_file(
            file, "application/octet-stream", True, part.name, conditional=False, max_age=0
        )
        response.content_length = size
        on_failure.pop_all()
    return response


def _download(analysis_id: int, part_of: Callable[[Exporter], Part]) -> Response:
    select: Selection = choice_argument("select", get_args(Selection)) or "accepted"

    def exported(connection: sa.Connection) -> Part:
        summary = requested_summary(connection, analysis_id)
        return part_of(Exporter(archive(), connection, summary, select))

    return send_part(exported)


@pages.get(f"/analyses/<number:analysis_id>/export/<any({', '.join(KINDS)}):kind>")
@needs(Need.READER)
def export(analysis_id: int, kind: str) -> Response:
    return _download(analysis_id, KINDS[kind])


@pages.get("/analyses/<number:analysis_id>/psms.mgf")
@needs(Need.READER)
def spectra_of_psms(analysis_id: int) -> Response:
    def filtered(connection: sa.Connection) -> Part:
        view = requested_view(connection, analysis_id, "psms")
        exporter = Exporter(archive(), connection, view.summary, filtered=view)
        return _spectra(exporter, exporter.mgf_files(view.filters.run))

    return send_part(filtered)
