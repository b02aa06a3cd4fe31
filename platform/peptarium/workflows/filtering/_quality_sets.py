"""The quality filter on stored spectra, trained on what an analysis assigns."""

from collections.abc import Sequence
from typing import ClassVar

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.filtering._filtered_sets import SetSpectrum, Verdict
from peptarium.store.imported import _spectrum_sets
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._settings import OtherFdr
from peptarium.workflows.filtering._quality_settings import QUALITY, QualitySettings
from peptarium.workflows.filtering._sets import (
    Filter,
    SetSettings,
    chosen_input,
    input_spectra,
    make_set,
)


class QualitySetSettings(QualitySettings, SetSettings):
    first_in_form: ClassVar[tuple[str, ...]] = ("analysis", "fdr", "runs", "after", "name")

    analysis: int | None = Field(
        default=None,
        ge=1,
        le=LARGEST_ID,
        description="The analysis to train on; without one, the built-in model is used",
        json_schema_extra=one_of("analyses"),
    )
    fdr: OtherFdr = Field(
        default=None,
        description="What counts as assigned, as a fraction; by default the analysis's own",
    )
    train: bool = Field(default=True, description="If off, the built-in model is always used")


def with_analysed_runs(
    connection: sa.Connection, project_id: int, settings: QualitySetSettings
) -> QualitySetSettings:
    """Only runs that were searched: all spectra of any other would be taught as poor ones."""
    if settings.analysis is None:
        if settings.fdr is not None:
            raise InputError("An FDR needs an analysis. Choose one, or leave the FDR out.")
        return settings
    analysis = existing_analysis(connection, settings.analysis, project_id)
    searched = {s.run for s in AnalysisAccount.model_validate(analysis.account).searches}
    runs = [run.name for run in chosen_input(connection, project_id, settings)[1]]
    others = [name for name in runs if name not in searched]
    if others and (settings.runs or others == runs):
        raise InputError(
            f"Analysis {analysis.id} has no search of {listed(others)}. Choose other runs or "
            "another analysis, or leave the analysis out to use the built-in model."
        )
    return settings.model_copy(update={"runs": tuple(n for n in runs if n in searched)})


def _label_warnings(summary: Summary, settings: QualitySetSettings) -> list[str]:
    warnings = [summary.why_nothing_passes] if summary.why_nothing_passes else []
    if (limit := summary.account.filter) and limit.kept < limit.spectra and not settings.after:
        warnings.append(
            f"Analysis {summary.analysis.id} is limited to the set {limit.name}, so the spectra "
            "that it removed count as unassigned here. To leave them out, filter after that set."
        )
    return warnings


def filter_stored_quality(
    transaction: Transaction, project_id: int, settings: QualitySetSettings, progress: Progress
) -> int:
    """Every spectrum of the input is judged by its score alone, whether it is assigned or not."""
    # numba is slow to load, and every worker and server imports this module.
    from peptarium.methods.quality._scoring import QualityScorer

    connection = transaction.connection
    hold(connection, Lock.PROJECT, project_id)
    settings = with_analysed_runs(connection, project_id, settings)
    parent, runs = chosen_input(connection, project_id, settings)
    scorer, row_of = QualityScorer(settings), dict[int, int]()
    with progress.step("Measuring spectra", sum(run.ms2_count for run in runs)) as advance:
        for batch in in_batches(input_spectra(connection, parent, runs)):
            scorer.add(SpectrumBatch.of(batch), [each.stored.imported_file_id for each in batch])
            row_of |= {each.stored.id: row for row, each in enumerate(batch, len(row_of))}
            advance(len(row_of))
    peptides, summary = None, None
    if settings.analysis is not None:
        summary = Summary.load(connection, settings.analysis, settings.fdr)
        settings = settings.model_copy(update={"fdr": summary.cut.fdr})
        assigned = _spectrum_sets.assigned_peptides(connection, summary.cut)
        peptides = [assigned.get(spectrum_id) for spectrum_id in row_of]
    with progress.step("Scoring"):
        judged = scorer.judge(peptides, settings.train)
    if summary is not None:
        judged.account["warnings"] += _label_warnings(summary, settings)

    def verdict(each: SetSpectrum) -> Verdict:
        is_kept, score, not_screened = judged.verdict(row_of[each.stored.id])
        peaks = each.kept_peaks, len(each.mz)
        return Verdict(each.stored.id, is_kept, *peaks, not_screened, quality=score)

    def judge(spectra: Sequence[SetSpectrum]) -> list[Verdict]:
        return list(map(verdict, spectra))

    is_simulated = summary is not None and summary.analysis.simulated
    chosen = Filter(QUALITY, judge, lambda: judged.account, simulated=is_simulated)
    return make_set(transaction, project_id, settings, chosen, progress)
