"""`/compare`: the table, the overlaps, the heat map and the columns, and their downloads."""

import tempfile

from flask import Blueprint, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from peptarium._errors import InputError
from peptarium._wording import marked_name
from peptarium.web._access import Need, needs
from peptarium.web._attachments import tsv_download
from peptarium.web._paging import requested_paging
from peptarium.web._request import choice_argument, integer_argument, with_arguments
from peptarium.web.comparing import _reproducibility_figures
from peptarium.web.joint import _figures
from peptarium.web.joint._request import (
    CHOOSING,
    filtered_rows,
    requested_comparison,
    requested_measure,
    requested_rows,
    requested_settings,
)
from peptarium.workflows.comparing._comparison import MOST_COMPARED
from peptarium.workflows.comparing._reproducibility import LEVELS
from peptarium.workflows.joint._comparing import JointComparison
from peptarium.workflows.joint._reporting import (
    group_records,
    joint_lines,
    joint_report,
    write_joint_workbook,
)
from peptarium.workflows.joint._settings import PLURALS
from peptarium.workflows.joint._table import MEASURES, Measure

pages = Blueprint("compare", __name__)

_COLUMNS_AT_ONCE = 20
_MOST_IN_UPSET, _MOST_SETS, _MOST_HEATED = 12, 20, 50


def _proteins(comparison: JointComparison) -> dict[str, object]:
    rows, measure = requested_rows(comparison), requested_measure()
    paging, size = requested_paging(len(rows)), len(comparison.selection.columns)
    first = min(max(integer_argument("from") or 1, 1), size) - 1
    columns = slice(first, min(first + _COLUMNS_AT_ONCE, size))
    shown = rows[paging.shown]
    measures: list[Measure] = [measure, "spectra", "unique_spectra"]
    return {
        "rows": list(group_records(comparison, shown, measures, columns)),
        "paging": paging,
        "places": range(size)[columns],
        "columns_at_once": _COLUMNS_AT_ONCE,
    }


def _overlaps(comparison: JointComparison) -> dict[str, object]:
    names, table = comparison.selection.names, comparison.table
    level = choice_argument("level", LEVELS) or "proteins"
    sets = table.intersections[level] if len(names) <= _MOST_IN_UPSET else []
    return {
        "level": level,
        "levels": LEVELS,
        "seen": table.levels[level],
        "sets": sets[:_MOST_SETS],
        "sets_left_out": sets[_MOST_SETS:],
        "most_in_upset": _MOST_IN_UPSET,
        "upset": sets and _figures.upset(names, sets[:_MOST_SETS], LEVELS[level]),
        "matrix": _reproducibility_figures.overlap(names, table.levels[level]),
        "block_size": _reproducibility_figures.block_size(names),
    }


def _heat_map(comparison: JointComparison) -> dict[str, object]:
    table, measure = comparison.table, requested_measure()
    if (heat := table.heat_map(filtered_rows(comparison), measure, _MOST_HEATED)) is None:
        return {"heat": None}
    proteins = [names[0] for names in table.groups["proteins"].take(heat.rows)]
    figure = _figures.heat_map(heat, proteins, comparison.selection.names, MEASURES[measure])
    return {"heat": figure, "heated": len(proteins)}


def _columns(comparison: JointComparison) -> dict[str, object]:
    report = joint_report(comparison)
    paging = requested_paging(len(report.columns))
    shown = report.columns[paging.shown]
    return {"columns": shown, "paging": paging, "pinned_runs": report.runs}


_VIEWS = {"proteins": _proteins, "overlaps": _overlaps, "heat_map": _heat_map, "columns": _columns}


@pages.get("/compare")
@needs(Need.ACCOUNT_OR_LINK)
def page() -> ResponseReturnValue:
    settings = requested_settings()
    if settings.is_empty:
        return redirect(url_for("compare_choice.page"))
    # One short list for each makes a link that can be changed and kept.
    if any(request.args.getlist(name) not in ([], [settings.choice[name]]) for name in CHOOSING):
        return redirect(with_arguments(None, **settings.choice, list=None, find=None))
    view = choice_argument("view", _VIEWS) or "proteins"
    try:
        comparison = requested_comparison(settings)
    except InputError as error:
        return render_template("joint/refused.html", problem=str(error)), 400
    uses = comparison.selection.uses
    analyses, projects = sorted({use.id for use in uses}), {use.project_id for use in uses}
    are_rivals = len(projects) == 1 and 2 <= len(analyses) <= MOST_COMPARED
    return render_template(
        f"joint/{view}.html",
        comparison=comparison,
        selection=comparison.selection,
        names=comparison.selection.names,
        view=view,
        measure=requested_measure(),
        measures=MEASURES,
        plurals=PLURALS,
        analyses=analyses,
        rivals_project=projects.pop() if are_rivals else None,
        simulated=comparison.selection.simulated,
        **_VIEWS[view](comparison),
    )


def _file_stem(comparison: JointComparison) -> str:
    selection = comparison.selection
    return marked_name(f"proteins-by-{selection.by}", selection.simulated)


@pages.get("/compare.tsv")
@needs(Need.ACCOUNT_OR_LINK)
def download() -> ResponseReturnValue:
    if (settings := requested_settings()).is_empty:
        return redirect(url_for("compare_choice.page"))
    comparison = requested_comparison(settings)
    lines = joint_lines(comparison, "\t", requested_rows(comparison))
    return tsv_download(lines, _file_stem(comparison))


@pages.get("/compare.xlsx")
@needs(Need.ACCOUNT_OR_LINK)
def workbook() -> ResponseReturnValue:
    if (settings := requested_settings()).is_empty:
        return redirect(url_for("compare_choice.page"))
    comparison = requested_comparison(settings)
    rows = requested_rows(comparison)
    # The response closes it.
    file = tempfile.TemporaryFile()  # noqa: SIM115
    write_joint_workbook(file, comparison, rows)
    file.seek(0)
    name = f"{_file_stem(comparison)}.xlsx"
    return send_file(file, as_attachment=True, download_name=name, max_age=0)
