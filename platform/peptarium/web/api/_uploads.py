"""Uploading a file, as the body of one request. The upload page uses this too."""

from flask import abort, request

from peptarium.web._access import Need, actor, needs
from peptarium.web._request import archive, text_argument
from peptarium.web.api._replies import Reply, replies, version_1
from peptarium.workflows.importing._uploads import receive_upload, upload_limit_bytes

pages = version_1("uploads")

_FORM_TYPES = ("multipart/form-data", "application/x-www-form-urlencoded")


class Upload(Reply):
    id: int


@pages.url_value_preprocessor
def _allow_large_bodies(endpoint: str | None, values: object) -> None:
    # This runs before the CSRF check, which opens the body and so fixes its limit.
    limit = upload_limit_bytes()
    if (request.content_length or 0) > limit:
        abort(413, f"A file may have at most {limit:,} bytes. Compress or split it.")
    if request.mimetype not in _FORM_TYPES:
        request.max_content_length = limit


@pages.post("/projects/<number:project_id>/uploads")
@needs(Need.EDITOR)
@replies("name", body=bytes, status=201)
def upload(project_id: int) -> Upload:
    """Upload one file or archive, for a job of the workflow `import`."""
    if request.mimetype in _FORM_TYPES:
        # Reading a form, as the CSRF check does, would leave nothing of the file to store.
        abort(415, "Send the file as the body, with Content-Type: application/octet-stream.")
    name = text_argument("name")
    return Upload(id=receive_upload(archive(), actor(), project_id, name, request.stream))
