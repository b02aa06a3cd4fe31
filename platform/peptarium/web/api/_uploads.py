"""Uploading a file, as the body of one request. The upload page uses this too."""

from flask import Blueprint, abort, request

from peptarium.web._access import Need, actor, needs
from peptarium.web._request import archive, text_argument
from peptarium.workflows.importing._uploads import receive_upload, upload_limit_bytes

pages = Blueprint("api_uploads", __name__, url_prefix="/api/v1")


@pages.post("/projects/<number:project_id>/uploads")
@needs(Need.EDITOR)
def upload(project_id: int) -> tuple[dict[str, int], int]:
    request.max_content_length = limit = upload_limit_bytes()
    if (request.content_length or 0) > limit:
        abort(413, f"A file may have at most {limit:,} bytes. Compress or split it.")
    name = text_argument("name")
    return {"id": receive_upload(archive(), actor(), project_id, name, request.stream)}, 201
