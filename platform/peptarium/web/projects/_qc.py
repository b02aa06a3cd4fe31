"""Quality control: a run, a project's runs, the instruments, and an instrument's trend."""

from collections.abc import Sequence
from datetime import date

import sqlalchemy as sa
from flask import Blueprint, Response, abort, render_template, url_for

from peptarium.chemistry._contaminants import RULE
from peptarium.methods._qc import BAND_DEVIATIONS
from peptarium.store.qc._listings import analyses_of
from peptarium.web._access import Need, needs, visitor
from peptarium.web._attachments import tsv_download
from peptarium.web._paging import PAGE_SIZE, Paging, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    integer_argument,
    requested_project,
    text_argument,
)
from peptarium.web.projects import _qc_figures
from peptarium.workflows.qc import _trends
from peptarium.workflows.qc._metrics import METRICS, SHARES, RunQuality, quality_lines
from peptarium.workflows.qc._run_report import RunReport, load_report
from peptarium.workflows.qc._trends import Trend, TrendSettings, parse_day

pages = Blueprint("qc", __name__)


def requested_report(connection: sa.Connection, run_id: int) -> RunReport:
    return load_report(connection, run_id, integer_argument("analysis"), fdr_argument())


def requested_trend() -> Trend:
    settings = TrendSettings(
        text_argument("instrument") or None,
        parse_day(text_argument("from"), date.min),
        parse_day(text_argument("to"), date.max),
        text_argument("q"),
        choice_argument("data", ("measured", "simulated")) == "simulated",
    )
    with archive().reading() as connection:
        trend = _trends.load_trend(connection, visitor().readable, settings)
    if settings.instrument and not trend.total:
        abort(404, "No run that you may read is of this instrument.")
    return trend


def listed_runs(trend: Trend) -> list[RunQuality]:
    wants_all = choice_argument("show", ("all", "outlying")) != "outlying"
    return [run for run in trend.runs if wants_all or run.outlying]


def page_of(runs: list[RunQuality], size: int = PAGE_SIZE) -> tuple[list[RunQuality], Paging]:
    paging = requested_paging(len(runs), size)
    return runs[paging.shown], paging


def _download(name: str, runs: Sequence[RunQuality]) -> Response:
    return tsv_download(quality_lines(runs), name, any(run.simulated for run in runs))


@pages.get("/runs/<number:run_id>")
@needs(Need.READER)
def run(run_id: int) -> str:
    with archive().reading() as connection:
        report, analyses = requested_report(connection, run_id), analyses_of(connection, run_id)
    return render_template(
        "projects/run.html",
        report=report,
        analyses=analyses,
        figures=_qc_figures.of_run(report.distributions),
        metrics=METRICS,
        shares=SHARES,
        contaminant_rule=RULE,
    )


@pages.get("/runs/<number:run_id>/qc.tsv")
@needs(Need.READER)
def run_download(run_id: int) -> Response:
    with archive().reading() as connection:
        return _download(f"run-{run_id}-qc", [requested_report(connection, run_id).quality])


@pages.get("/projects/<number:project_id>/qc")
@needs(Need.READER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        project = requested_project(connection, project_id)
        runs = _trends.project_quality(connection, project_id)
    rows, paging = page_of(runs)
    return render_template(
        "projects/qc.html",
        project=project,
        rows=rows,
        paging=paging,
        notes=_trends.remarks_on(runs),
        metrics=METRICS,
    )


@pages.get("/projects/<number:project_id>/qc.tsv")
@needs(Need.READER)
def project_download(project_id: int) -> Response:
    with archive().reading() as connection:
        runs = _trends.project_quality(connection, project_id)
    return _download(f"project-{project_id}-qc", runs)


@pages.get("/instruments")
@needs(Need.ACCOUNT_OR_LINK)
def instruments() -> str:
    with archive().reading() as connection:
        rows = _trends.list_instruments(connection, visitor().readable)
    return render_template("projects/instruments.html", instruments=rows)


@pages.get("/instruments/trend")
@needs(Need.ACCOUNT_OR_LINK)
def trend() -> str:
    found = requested_trend()
    rows, paging = page_of(listed_runs(found))
    run_url = url_for("qc.run", run_id=1).removesuffix("1")
    return render_template(
        "projects/instrument.html",
        trend=found,
        rows=rows,
        paging=paging,
        figures=_qc_figures.of_trend(found, run_url),
        metrics=METRICS,
        deviations=BAND_DEVIATIONS,
    )


@pages.get("/instruments/trend.tsv")
@needs(Need.ACCOUNT_OR_LINK)
def trend_download() -> Response:
    return _download("instrument-trend", listed_runs(requested_trend()))
