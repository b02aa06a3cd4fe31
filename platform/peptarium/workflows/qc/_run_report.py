"""The quality of one run, by one analysis at one FDR."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.store._cut import Cut
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.qc import _listings, _measures, _scans
from peptarium.store.qc._contaminants import find_contaminants
from peptarium.store.qc._measures import AnalysedRun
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


class _Measured(NamedTuple):
    counts: dict[str, Any]
    distributions: Distributions


def _scans_in(entries: pd.DataFrame) -> pd.DataFrame | None:
    return entries[~entries["is_copy"]] if len(entries) else None


@remembered(most=64)
def _unanalysed(connection: sa.Connection, files: tuple[Stamp, ...]) -> _Measured:
    scans = _scans_in(_scans.load_entries(connection, files))
    counts = {"acquired": None if scans is None else len(scans)}
    return _Measured(counts, distributions_of(scans, None, None, {}))


@remembered(most=256)
def _analysed(connection: sa.Connection, cut: Cut, run: AnalysedRun, is_judged: bool) -> _Measured:
    made = existing_analysis(connection, cut.analysis_id)
    entries = _scans.load_entries(connection, run.files)
    psms = _measures.load_accepted(connection, cut, run)
    seconds = psms["spectrum_id"].map(entries["retention_seconds"])
    psms["retention_seconds"] = seconds.fillna(psms["retention_seconds"])
    contaminants = find_contaminants(connection, Stamp.of(made)).by_peptide
    # At the analysis's own FDR, the counts are stored.
    counts = {} if cut.fdr == made.fdr else _measures.measure_runs(connection, made, cut, [run])[0]
    return _Measured(
        counts | {"fdr": cut.fdr},
        distributions_of(
            _scans_in(entries), psms if is_judged else None, run.cleavage, contaminants
        ),
    )


def _notes(report: RunReport, summary: Summary | None, has_spectra: bool) -> Iterator[str]:
    quality, bins = report.quality, report.distributions.over_time
    if not has_spectra:
        yield "The run has no MS2 spectra, so its identification rate is unknown. Import them."
    if summary is None:
        yield "No analysis holds this run. Import its search results, and analyse them."
        return
    if has_spectra and quality.acquired is None:
        yield "The analysis lacked this run's MS2 scans. Analyse again for its identification rate."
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
        is_judged = summary.is_estimable or summary.cut.fdr >= 1
        measured = _analysed(connection, summary.cut, run, is_judged)
    report = RunReport(
        quality=RunQuality.of(row._asdict() | measured.counts),
        distributions=measured.distributions,
        enzyme=run.cleavage.basis if run else None,
        reachable_fdr=summary.reachable.fdr if summary and summary.reachable else None,
        notes=[],
    )
    report.notes += _notes(report, summary, has_spectra=row.ms2_count > 0)
    return report
