"""The quality of one run, by one analysis at one FDR."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.analyses._cut import Cut
from peptarium.store.qc import _listings, _measures, _scans
from peptarium.store.qc._measures import AnalysedRun
from peptarium.store.qc._points import PSM, RunPoints
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.qc._distributions import Distributions, distributions_of
from peptarium.workflows.qc._metrics import RunQuality


class RunReport(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    quality: RunQuality
    distributions: Distributions
    enzyme: str | None
    """By what missed cleavages are counted, or why they cannot be."""
    reachable_fdr: float | None
    """Where the analysis accepts nothing: the lowest FDR at which it does."""
    notes: list[str]


@remembered(most=32)
def _unanalysed(connection: sa.Connection, files: tuple[Stamp, ...]) -> dict[str, Any]:
    scans = _scans.scan_points(_scans.load_entries(connection, files))
    return {"acquired": len(scans) or None, **RunPoints(scans, np.empty(0, PSM), []).as_columns()}


@remembered(most=32)
def _at_another_fdr(connection: sa.Connection, cut: Cut, run: AnalysedRun) -> dict[str, Any]:
    made = existing_analysis(connection, cut.analysis_id)
    return next(_measures.measure_runs(connection, made, cut, [run])) | {"fdr": cut.fdr}


def _notes(
    report: RunReport, summary: Summary | None, name: str | None, has_spectra: bool
) -> Iterator[str]:
    """`name` is the run's in the analysis."""
    quality, bins = report.quality, report.distributions.over_time
    if not has_spectra:
        yield "The run has no MS2 spectra, so its identification rate is unknown. Import them."
    if summary is None:
        yield "No analysis holds this run. Import its search results, and analyse them."
        return
    if has_spectra and quality.acquired is None:
        yield "The analysis lacked this run's MS2 scans. Analyse again for its identification rate."
    elif quality.has_later_scans:
        yield (
            "More of this run's scans were imported after the analysis. These numbers are of the "
            f"{quality.acquired:,} that it had: analyse again for the whole run."
        )
    if quality.fdr == 1:
        yield "There is no FDR threshold, so any hit is accepted, and many may be false."
    for search in summary.account.searches:
        if search.run == name and search.joined is not None and search.joined < search.queries:
            yield (
                f"{search.file} has {count(search.queries, 'query', 'queries')}, of which only "
                f"{search.joined:,} were joined to a scan. These numbers may be of part of the run."
            )
    if summary.why_nothing_passes and not quality.accepted:
        yield summary.why_nothing_passes
    if used := summary.account.filter:
        yield (
            f"The analysis is limited to the filtered set {used.name}. Spectra that it removed "
            "count as acquired, but could not be identified."
        )
    for key, whole in (("acquired", quality.acquired), ("accepted", quality.accepted)):
        timed = sum(getattr(its, key) or 0 for its in bins)
        if bins and whole and timed < whole:
            yield f"Without a retention time: {count(whole - timed, f'{key} scan')} of {whole:,}."


def load_report(
    connection: sa.Connection, run_id: int, analysis_id: int | None, fdr: float | None
) -> RunReport:
    """By default, by the run's newest analysis that is not in the bin, at that one's FDR."""
    if (row := _listings.find_run(connection, run_id, analysis_id)) is None:
        raise InputError(
            f"There is no run {run_id}. `peptarium qc project` lists a project's runs."
        )
    if analysis_id not in (None, row.analysis_id):
        raise InputError(
            f"Analysis {analysis_id} does not hold run {row.run}, or is in the bin. Choose "
            "another, or name none for the newest."
        )
    summary = run = None
    if row.analysis_id is None:
        measured = _unanalysed(connection, _listings.spectrum_files(connection, run_id))
    else:
        summary = Summary.load(connection, row.analysis_id, fdr)
        run = _measures.analysed_runs(connection, row.analysis_id, run_id)[0]
        if summary.cut.fdr == row.fdr:
            measured = _measures.stored_measures(connection, row.analysis_id, row.search_id)
        else:
            measured = _at_another_fdr(connection, summary.cut, run)
    quality = RunQuality.of(row._asdict() | measured)
    report = RunReport(
        quality=quality,
        distributions=distributions_of(
            RunPoints.of(measured),
            is_judged=quality.accepted is not None,
            knows_sites=quality.with_missed_cleavage is not None,
        ),
        enzyme=run.cleavage.basis if run else None,
        reachable_fdr=summary.reachable.fdr if summary and summary.reachable else None,
        notes=[],
    )
    report.notes += _notes(
        report, summary, run.name if run else None, has_spectra=row.ms2_count > 0
    )
    return report
