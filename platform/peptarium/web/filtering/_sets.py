"""A project's filtered sets, the page of each, whose body depends on its method, and its files."""

from collections.abc import Iterator
from typing import get_args
from urllib.parse import quote

import sqlalchemy as sa
from flask import Blueprint, Response, render_template

from peptarium._wording import marked_name
from peptarium.store.analyses._named_sets import list_named_sets
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent
from peptarium.web._request import archive, choice_argument, requested_project, text_argument
from peptarium.web.filtering import _background_sets, _peak_sets, _quality_sets
from peptarium.web.filtering._set_frame import requested_set
from peptarium.workflows.filtering import _set_files
from peptarium.workflows.filtering._set_summary import sets_of
from peptarium.workflows.views._arguments import in_words

pages = Blueprint("sets", __name__)


@pages.get("/projects/<number:project_id>/sets")
@needs(Need.READER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        project = requested_project(connection, project_id)
        return render_template(
            "filtering/sets.html",
            project=project,
            sets=sets_of(connection, project_id),
            in_words=in_words,
            named_sets=list_named_sets(connection, project_id),
        )


@pages.get("/sets/<number:set_id>")
@needs(Need.READER)
def page(set_id: int) -> str:
    with archive().reading() as connection:
        filtered = requested_set(connection, set_id)
        if filtered.is_quality:
            return _quality_sets.overview(connection, filtered)
        body = _background_sets if filtered.is_background else _peak_sets
        return str(body.overview(connection, filtered))


@pages.get("/sets/<number:set_id>/export")
@needs(Need.READER)
def export(set_id: int) -> Response:
    with archive().reading() as connection:
        filtered = requested_set(connection, set_id)
    part: _set_files.Part = choice_argument("part", get_args(_set_files.Part)) or "all"
    files = _set_files.files_of(filtered, part, text_argument("run") or None)

    def content(connection: sa.Connection) -> Iterator[bytes]:
        if len(files) == 1:
            yield from map(str.encode, files[0].text(connection))
        else:
            yield from _set_files.zipped(connection, files)

    name = files[0].name if len(files) == 1 else f"set-{set_id}-{part}.zip"
    name = quote(marked_name(name, filtered.stored.simulated), safe="")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(read_while_sent(content), mimetype="application/octet-stream", headers=headers)
