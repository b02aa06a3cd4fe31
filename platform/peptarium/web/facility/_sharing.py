"""A project's members, share links and history."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium.store.facility._accounts import Kind, list_credentials, list_members
from peptarium.store.facility._audit import PAGE_SIZE, list_events
from peptarium.web._access import Need, actor, needs, visitor
from peptarium.web._changes import change, field, full_url, number_field
from peptarium.web._request import archive, integer_argument, requested_project
from peptarium.workflows.facility import _sharing

pages = Blueprint("sharing", __name__, url_prefix="/projects/<number:project_id>")


def _page(project_id: int, token: str | None = None) -> str:
    with archive().reading() as connection:
        return render_template(
            "facility/sharing.html",
            project=requested_project(connection, project_id),
            members=list_members(connection, project_id),
            links=list_credentials(connection, Kind.SHARE, project_id=project_id),
            roles=_sharing.ROLES,
            secret=token and full_url("sign_in.shared", token),
        )


@pages.get("/sharing")
@needs(Need.OWNER)
def page(project_id: int) -> str:
    return _page(project_id)


@pages.post("/members")
@needs(Need.OWNER)
def set_member(project_id: int) -> ResponseReturnValue:
    with change("The members are changed.") as transaction:
        _sharing.set_member(transaction, project_id, field("name"), field("role") or None)
    if field("name").strip().lower() == actor() and not visitor().is_admin:
        # They may just have given up their own right to this page.
        return redirect(url_for("projects.index"))
    return redirect(url_for("sharing.page", project_id=project_id))


@pages.post("/links")
@needs(Need.OWNER)
def add_link(project_id: int) -> str:
    token = None
    with change() as transaction:
        token = _sharing.issue_share_token(
            transaction, project_id, field("label"), number_field("days")
        )
    return _page(project_id, token)


@pages.post("/links/<number:number>/revoke")
@needs(Need.OWNER)
def revoke_link(project_id: int, number: int) -> ResponseReturnValue:
    with change("The link is revoked.") as transaction:
        _sharing.revoke_share(transaction, project_id, number)
    return redirect(url_for("sharing.page", project_id=project_id))


@pages.get("/history")
@needs(Need.VIEWER)
def history(project_id: int) -> str:
    with archive().reading() as connection:
        project = requested_project(connection, project_id)
        events = list_events(connection, project_id, integer_argument("before"))
    return render_template(
        "facility/history.html", project=project, events=events, page_size=PAGE_SIZE
    )
