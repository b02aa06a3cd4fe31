"""The bin. An editor may move a result in and out; all else takes an owner."""

from flask import Blueprint, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from peptarium.store.facility._bin import list_binned
from peptarium.web._access import Need, actor, needs, visitor
from peptarium.web._changes import change
from peptarium.web._request import archive
from peptarium.workflows.facility import _bin

pages = Blueprint("bin", __name__)

NEED_TO_MOVE = {
    "project": Need.OWNER,
    **dict.fromkeys(("analysis", "set", "matching"), Need.EDITOR),
}


@pages.get("/bin")
@needs(Need.ACCOUNT)
def page() -> str:
    with archive().reading() as connection:
        binned = list_binned(connection)
    items = [item for item in binned if visitor().may(NEED_TO_MOVE[item.kind], item.project_id)]
    return render_template("facility/bin.html", items=items)


def _add_routes(kind: str, prefix: str) -> None:
    key = f"{kind}_id"

    @pages.post(f"{prefix}/<number:{key}>/delete", endpoint=f"delete_{kind}")
    @needs(NEED_TO_MOVE[kind])
    def delete(**ids: int) -> ResponseReturnValue:
        with change(f"The {kind} is in the bin.") as transaction:
            _bin.move_to_bin(transaction, kind, ids[key])
        return redirect(url_for("bin.page"))

    @pages.post(f"{prefix}/<number:{key}>/restore", endpoint=f"restore_{kind}")
    @needs(NEED_TO_MOVE[kind], in_bin=True)
    def restore(**ids: int) -> ResponseReturnValue:
        with change(f"The {kind} is restored.") as transaction:
            _bin.restore_from_bin(transaction, kind, ids[key])
        return redirect(url_for("bin.page"))

    @pages.post(f"{prefix}/<number:{key}>/purge", endpoint=f"purge_{kind}")
    @needs(Need.OWNER, in_bin=True)
    def purge(**ids: int) -> ResponseReturnValue:
        _bin.delete_for_good(archive(), actor(), kind, ids[key])
        flash(f"The {kind} is deleted for good.", "accepted")
        return redirect(url_for("bin.page"))


_add_routes("project", "/projects")
_add_routes("analysis", "/analyses")
_add_routes("set", "/sets")
_add_routes("matching", "/matchings")
