"""What pages read from the request: the archive, the analysis, and arguments in the URL."""

import math
from collections.abc import Collection
from typing import TypeVar
from urllib.parse import quote, urlencode

import sqlalchemy as sa
from flask import abort, current_app, request
from werkzeug.routing import BaseConverter, IntegerConverter, Map

from peptarium.store._archive import Archive
from peptarium.store._rows import Row
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.imported._projects import list_projects
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._settings import SMALLEST_FDR

# Those that say where in a table one is, rather than what it holds.
PLACE_ARGUMENTS = ("page", "cursor")
_Choice = TypeVar("_Choice", bound=str)


class RowNumberConverter(IntegerConverter):
    """An integer that the database can hold."""

    def __init__(self, url_map: Map) -> None:
        super().__init__(url_map, min=1, max=LARGEST_ID)


class AccessionConverter(BaseConverter):
    """Any text. Its slashes are escaped, or a browser would resolve `a/../b`."""

    regex = ".+"
    part_isolating = False

    def to_url(self, value: str) -> str:
        return quote(value, safe="")


def archive() -> Archive:
    opened: Archive = current_app.config["ARCHIVE"]
    return opened


def text_argument(name: str) -> str:
    return request.args.get(name, "").replace("\0", "").strip()


def integer_argument(name: str) -> int | None:
    if not (written := text_argument(name)):
        return None
    try:
        value = int(written)
    except ValueError:
        value = None
    if value is None or abs(value) > LARGEST_ID:
        abort(400, f"In this address, {name} must be a whole number.")
    return value


def number_argument(name: str) -> float | None:
    if not (written := text_argument(name)):
        return None
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        abort(400, f"In this address, {name} must be a number.")
    return value


def choice_argument(name: str, choices: Collection[_Choice]) -> _Choice | None:
    if not (written := text_argument(name)):
        return None
    if written not in choices:
        abort(400, f"In this address, {name} must be one of {', '.join(choices)}.")
    return next(choice for choice in choices if choice == written)


def fdr_argument() -> float | None:
    """`0.05`, or `5%` as people type it."""
    if not (written := text_argument("fdr").replace(",", ".")):
        return None
    try:
        fdr = round(float(written.removesuffix("%")) / (100 if "%" in written else 1), 12)
    except ValueError:
        fdr = 0
    if not SMALLEST_FDR <= fdr <= 1:
        abort(400, "Give the FDR as a percentage, such as 5%, or as a fraction, such as 0.05.")
    return fdr


def requested_project(connection: sa.Connection, project_id: int) -> Row:
    return list_projects(connection, {project_id})[0]


def requested_summary(connection: sa.Connection, analysis_id: int) -> Summary:
    return Summary.load(connection, analysis_id, fdr_argument())


def with_arguments(path: str | None = None, **changes: object) -> str:
    """This page's URL with some arguments changed. It goes back to page 1 unless `page` is one."""
    arguments = request.args.to_dict() | dict.fromkeys(PLACE_ARGUMENTS) | changes
    kept = {name: value for name, value in arguments.items() if value not in (None, "")}
    return f"{path or request.script_root + request.path}?{urlencode(kept)}"
