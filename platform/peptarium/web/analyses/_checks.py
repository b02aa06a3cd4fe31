"""Whether an analysis's FDR can be trusted: its diagnostics, and its entrapment test."""

from flask import Blueprint, render_template

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.web.analyses import _check_figures
from peptarium.workflows._check_report import CheckReport

pages = Blueprint("checks", __name__)


@pages.get("/analyses/<number:analysis_id>/checks")
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        report = CheckReport.load(connection, summary)
    return render_template(
        "analyses/checks.html",
        summary=summary,
        report=report,
        curves={
            level: points and _check_figures.entrapment_curve(points, report.fdr)
            for level, points in report.entrapment_curves.items()
        },
        balance=_check_figures.decoy_balance(
            report.diagnostics.slices, summary.account.decoy_ratio
        ),
        calibration=_check_figures.calibration(report.diagnostics),
    )
