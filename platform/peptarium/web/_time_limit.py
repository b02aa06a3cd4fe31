"""The time limit on the queries of pages and of the API."""

import math
import os
import re

from flask import Flask, request

from peptarium._errors import InputError
from peptarium.store._archive import query_limit_seconds

LIMIT_VARIABLE = "PEPTARIUM_QUERY_LIMIT_SECONDS"
_USUAL_SECONDS, _MOST_SECONDS = 30, 86_400
_DOWNLOAD = re.compile(r"\.(?!json)\w+$|/(export|mgf|content)(/|$)|^/files/")


def is_download(route: str) -> bool:
    """Whether this rule of the URL map gives a file, which may take as long as it needs."""
    return bool(_DOWNLOAD.search(route))


def _configured_seconds() -> float:
    written = os.environ.get(LIMIT_VARIABLE) or _USUAL_SECONDS
    try:
        seconds = float(written)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= _MOST_SECONDS:
        raise InputError(
            f"{LIMIT_VARIABLE} is {written!r}. "
            f"Give seconds up to {_MOST_SECONDS}, or 0 for no limit."
        )
    return seconds


def limit_queries(app: Flask) -> None:
    seconds = _configured_seconds()

    @app.before_request
    def impose() -> None:
        if request.url_rule and not is_download(request.url_rule.rule):
            query_limit_seconds.set(seconds)

    @app.teardown_request
    def lift(_: BaseException | None) -> None:
        query_limit_seconds.set(0)
