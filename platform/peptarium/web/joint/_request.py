"""The comparison of samples that the URL asks for, and the rows of it to show."""

from typing import get_args

from flask import abort, request

from peptarium._errors import InputError
from peptarium.web._access import visitor
from peptarium.web._request import archive, choice_argument, fdr_argument, text_argument
from peptarium.workflows.joint._comparing import JointComparison, compare_samples
from peptarium.workflows.joint._selection import NotFoundError, select_columns
from peptarium.workflows.joint._settings import By, JointSettings
from peptarium.workflows.joint._table import MEASURES, SORTABLE, Measure, Rows

CHOOSING = ("analyses", "runs")
MOST_QUERIES = 500_000


def requested_settings() -> JointSettings:
    # Tick boxes repeat an argument.
    choice = {name: ",".join(request.args.getlist(name)) for name in CHOOSING}
    by = choice_argument("by", get_args(By)) or "run"
    return JointSettings.checked(choice | {"by": by, "fdr": fdr_argument()})


def requested_comparison(settings: JointSettings) -> JointComparison:
    with archive().reading() as connection:
        try:
            selection = select_columns(connection, settings, visitor().readable)
        except NotFoundError as error:
            abort(404, f"{error} Or it has not been shared with you.")
        if selection.queries > MOST_QUERIES:
            options = settings.choice | {"by": settings.by, "fdr": settings.fdr}
            command = " ".join(f"--{name} {value}" for name, value in options.items() if value)
            raise InputError(
                f"These runs have {selection.queries:,} searched spectra, and a page pools at most "
                f"{MOST_QUERIES:,}. Choose fewer, or have this run on the server: "
                f"peptarium compare-samples {command} --out comparison.xlsx"
            )
        return compare_samples(connection, selection)


def requested_measure() -> Measure:
    return choice_argument("measure", MEASURES) or "spectra"


def _places(comparison: JointComparison) -> dict[str, int]:
    """An address numbers the columns from 1."""
    return {str(at + 1): at for at in range(len(comparison.selection.columns))}


def filtered_rows(comparison: JointComparison) -> Rows:
    """By `q`, and by `seen`: the columns that alone have a group, or `all`."""
    table, places = comparison.table, _places(comparison)
    rows = table.matching(text_argument("q"))
    if not (seen := text_argument("seen")):
        return rows
    numbers = set(places if seen == "all" else seen.split(","))
    if not numbers <= places.keys():
        abort(400, f"In this address, seen must be all, or columns from 1 to {len(places)}: 1,2.")
    return table.seen_just_in(rows, [places[number] for number in numbers])


def requested_rows(comparison: JointComparison) -> Rows:
    """Filtered, and sorted by a field or by a column's number, from 1."""
    table, sort = comparison.table, text_argument("sort") or "number"
    places = _places(comparison)
    if sort not in SORTABLE and sort not in places:
        abort(400, f"In this address, sort must be a column's number, or {', '.join(SORTABLE)}.")
    descending = choice_argument("order", ("asc", "desc")) == "desc"
    rows = filtered_rows(comparison)
    return table.ordered(rows, places.get(sort, sort), descending, requested_measure())
