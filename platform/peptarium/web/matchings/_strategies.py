"""AMT, APMF and PMTF side by side on a run of an analysis by one of the last two."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from flask import Blueprint, Response, abort, render_template

from peptarium._wording import marked_name
from peptarium.store._rows import Row
from peptarium.store.amt import _matchings
from peptarium.store.analyses import _accuracy
from peptarium.web._access import Need, needs
from peptarium.web._figures import BLUE, VERMILION, Figure, figure_of, titled_axis
from peptarium.web._request import archive, choice_argument, integer_argument, requested_summary
from peptarium.web.analyses._downloads import send_part
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.matchings._summary import MatchingSummary
from peptarium.workflows.strategies._comparison import Comparison, of_analysis, of_matching

pages = Blueprint("strategies", __name__, url_prefix="/analyses/<number:analysis_id>/strategies")


class _Choices(NamedTuple):
    """What else the project has of the run, newest first."""

    runs: list[str]
    matchings: Sequence[Row]
    partners: Sequence[Row]


def _chosen(name: str, rows: Sequence[Row]) -> Row | None:
    """Only from `rows`, so that an address cannot reach into another project."""
    if (wanted := integer_argument(name)) is None:
        return rows[0] if rows else None
    if (row := next((row for row in rows if row.id == wanted), None)) is None:
        abort(404, f"This run has no such result as {name}={wanted}, or it is in the bin.")
    return row


def requested_comparison(
    connection: sa.Connection, summary: Summary
) -> tuple[Comparison, _Choices]:
    analysis, fdr = summary.analysis, summary.cut.fdr
    if (filters := summary.account.accurate_mass) is None:
        abort(404, "Strategies are compared from an analysis by APMF or PMTF.")
    runs = [run.run for run in filters.runs]
    run = choice_argument("run", runs) or runs[0]
    matchings = _matchings.list_matchings(connection, analysis.project_id)
    other = "pmtf" if analysis.method == "apmf" else "apmf"
    choices = _Choices(
        runs,
        [stored for stored in matchings if stored.run_name == run],
        _accuracy.analyses_of_run(connection, analysis.project_id, run, other),
    )
    strategies = [of_analysis(connection, summary, run, fdr)]
    if stored := _chosen("matching", choices.matchings):
        strategies.append(of_matching(connection, MatchingSummary.of(connection, stored), fdr))
    if partner := _chosen("with", choices.partners):
        strategies.append(of_analysis(connection, Summary.load(connection, partner.id), run, fdr))
    strategies.sort(key=lambda strategy: strategy.name)
    by_fdr = choice_argument("by", ("tolerances", "fdr")) == "fdr"
    return Comparison(run, fdr, strategies, by_fdr), choices


def _intensity_figure(intensities: dict[str, Any]) -> Figure:
    traces = [
        {
            "name": name,
            "x": intensities["log10_intensity"],
            "y": peptides,
            "mode": "lines+markers" if "not" in name else "lines",
            "line": {
                "color": BLUE if name.startswith("AMT") else VERMILION,
                "dash": "dot" if "not" in name else "solid",
            },
            "hovertemplate": "%{y:,} near %{x:.1f}",
        }
        for name, peptides in intensities["peptides"].items()
    ]
    y = titled_axis("Peptides", rangemode="tozero")
    return figure_of(traces, titled_axis("log10 intensity"), y)


@pages.get("")
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        comparison, choices = requested_comparison(connection, summary)
    intensities = comparison.intensities()
    return render_template(
        "matchings/strategies.html",
        summary=summary,
        comparison=comparison,
        choices=choices,
        overlap=comparison.overlap(),
        intensities=intensities,
        figure=intensities and _intensity_figure(intensities),
    )


@pages.get("/peptides.tsv")
@needs(Need.READER)
def download(analysis_id: int) -> Response:
    def part(connection: sa.Connection) -> Part:
        comparison, _ = requested_comparison(connection, requested_summary(connection, analysis_id))
        name = marked_name(f"analysis-{analysis_id}-strategies.tsv", comparison.simulated)
        lines = comparison.peptide_lines()
        return Part(name, lambda file: sum(file.write(line.encode()) > 0 for line in lines) - 1)

    return send_part(part)
