"""Changing the sample, fraction, instrument and time of acquisition of a project's runs."""

import re
from collections import defaultdict

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._sample_sheet import FACTS
from peptarium.formats._source import Source
from peptarium.store.imported import _projects
from peptarium.web._access import Need, needs
from peptarium.web._changes import change, field
from peptarium.web._request import archive, requested_project
from peptarium.web._table_uploads import plain_name
from peptarium.workflows.importing._facts import (
    SheetReport,
    apply_sheet,
    fill_from_files,
    set_typed_facts,
    written_fact,
)
from peptarium.workflows.importing._scratch import temporary_scratch

pages = Blueprint("facts", __name__, url_prefix="/projects/<number:project_id>/facts")

_FIELD = re.compile(rf"({'|'.join(FACTS)})\.([0-9]{{1,10}})")


def _page(project_id: int, report: SheetReport | None = None) -> str:
    with archive().reading() as connection:
        return render_template(
            "projects/facts.html",
            project=requested_project(connection, project_id),
            runs=_projects.list_runs(connection, project_id),
            facts=FACTS,
            written=written_fact,
            report=report,
        )


@pages.get("")
@needs(Need.EDITOR)
def page(project_id: int) -> str:
    return _page(project_id)


@pages.post("")
@needs(Need.EDITOR)
def save(project_id: int) -> ResponseReturnValue:
    typed: dict[int, dict[str, str]] = defaultdict(dict)
    for name, text in request.form.items():
        # Only what was edited, so that an old form does not undo what others changed meanwhile.
        if (match := _FIELD.fullmatch(name)) and text != field(f"was.{name}"):
            typed[int(match[2])][match[1]] = text
    changes = None
    with change() as transaction:
        changes = set_typed_facts(transaction, project_id, typed)
    if changes is None:
        return _page(project_id)
    flash(f"Changed {count(len(changes), 'fact')}.", "accepted")
    return redirect(url_for("projects.project", project_id=project_id))


@pages.post("/files")
@needs(Need.EDITOR)
def read_files(project_id: int) -> ResponseReturnValue:
    with change() as transaction:
        changes = fill_from_files(transaction, project_id)
        flash(f"The files gave {count(len(changes), 'missing fact')}.", "accepted")
    return redirect(url_for("facts.page", project_id=project_id))


@pages.post("/sheet")
@needs(Need.EDITOR)
def upload_sheet(project_id: int) -> str:
    report = None
    with change() as transaction, temporary_scratch() as scratch:
        if not (sheet := request.files.get("sheet")):
            raise InputError("Choose a sample sheet or an SDRF file.")
        path = scratch.place(plain_name(sheet))
        sheet.save(path)
        report = apply_sheet(transaction, project_id, Source(path))
    return _page(project_id, report)
