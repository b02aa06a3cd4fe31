"""The CLASP workflow: load an analysis's spectra, compare them, and store the findings."""

from collections.abc import Iterator

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium._wording import count, listed, percent
from peptarium.methods.clasp._resolution import Resolution
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store.analyses import _clasp
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.clasp import _ions
from peptarium.workflows.clasp._findings import Findings
from peptarium.workflows.clasp._settings import ClaspAccount, ClaspSettings
from peptarium.workflows.fates._census import Census, stated_charges, take_census

# From this share of a kind's findings that chance would give, they are not to be trusted.
_DOUBTFUL_SHARE = 0.2
_HEAVY_PEPTIDE_DA = 5000.0


def has_spectra(summary: Summary) -> bool:
    return any(search.joined is not None for search in summary.account.searches)


def checked_summary(
    connection: sa.Connection, settings: ClaspSettings, project_id: int | None = None
) -> Summary:
    """The analysis at CLASP's FDR, if there is anything to compare with."""
    analysis = existing_analysis(connection, settings.analysis, project_id)
    summary = Summary.load(connection, analysis.id, settings.fdr)
    if not has_spectra(summary):
        raise InputError(
            f"Analysis {analysis.id} has no spectra, and CLASP compares their peaks. Import the "
            "runs' spectra, and analyse again."
        )
    if not summary.cut.psms.targets:
        remedy = f" Set fdr to {summary.reachable.fdr:g}." if summary.reachable else ""
        raise InputError(
            f"Analysis {analysis.id} accepts nothing at {percent(summary.cut.fdr)} FDR, so CLASP "
            f"has nothing to compare with.{remedy}"
        )
    return summary


def _fractions(connection: sa.Connection, summary: Summary) -> dict[str, float]:
    """Those that the analysis used, else those that its runs have now."""
    runs = _projects.list_runs(connection, summary.analysis.project_id)
    known = {run.name: run.fraction for run in runs if run.fraction is not None}
    known |= summary.analysis.settings["scx_fractions"]
    if (scx := summary.account.scx) is not None:
        known |= {used.run: used.fraction for used in scx.runs if used.fraction is not None}
    return {s.run: known[s.run] for s in summary.account.searches if s.run in known}


def _check(ions: _ions.LoadedIons, settings: ClaspSettings) -> None:
    if ions.accepted.empty:
        raise InputError(
            f"No accepted hit of analysis {settings.analysis} has a stored spectrum. Import the "
            "runs' spectra, and analyse again."
        )
    if settings.elution == "time" and ions.accepted["time"].isna().all():
        raise InputError("Setting elution: the spectra have no retention times. Use scans.")


def _check_nonsense(resolution: Resolution, settings: ClaspSettings) -> None:
    nearest = min(map(abs, settings.nonsense_shifts_da))
    reach = resolution.precursor.daltons_at(_HEAVY_PEPTIDE_DA)
    if nearest <= 2 * reach + max(map(abs, settings.isotope_errors)):
        raise InputError(
            f"Setting nonsense_shifts_da: at a precursor tolerance of {resolution.precursor}, "
            f"{nearest:g} Da is too near to no shift at all to measure chance. Give larger ones."
        )


def _warnings(census: Census, ions: _ions.LoadedIons, account: ClaspAccount) -> Iterator[str]:
    if census.runs_without_spectra:
        yield f"Left out, for want of spectra: {listed(census.runs_without_spectra)}."
    if unplaced := int((~ions.spectra["is_accepted"]).sum()) - account.rejected:
        yield f"Left out {count(unplaced, 'spectrum', 'spectra')} without a precursor."
    for tally in account.tallies:
        if tally.found and (tally.by_chance or 0) >= _DOUBTFUL_SHARE * tally.found:
            yield (
                f"{tally.title}: {tally.found:,} found, and chance alone would give about "
                f"{tally.by_chance:,.1f}. Judge them by their mirror plots, or raise "
                "min_similarity."
            )


def run_clasp(transaction: Transaction, settings: ClaspSettings, progress: Progress) -> Findings:
    """Stores the findings beside the analysis, which stays as it is."""
    from peptarium.methods.clasp._comparing import Comparer, strong_peaks
    from peptarium.methods.clasp._explaining import chance_weight, explain

    connection = transaction.connection
    hold(connection, Lock.PROJECT, existing_analysis(connection, settings.analysis).project_id)
    summary = checked_summary(connection, settings)
    with progress.step("Loading spectra"):
        census, fractions = take_census(connection, summary), _fractions(connection, summary)
        stated = stated_charges(connection, summary, census)
        ions = _ions.load_ions(connection, census, stated, fractions, settings)
        _check(ions, settings)
        resolution = _ions.measure_resolution(connection, ions.accepted, settings)
        _check_nonsense(resolution, settings)
        streamed: list[int] = []
        batches = _ions.batches_of(connection, ions.spectra["spectrum_id"].tolist(), streamed)
        peaks = strong_peaks(batches, settings.noise_sd, resolution.fragment)
    with progress.step("Comparing rejected with accepted spectra"):
        places = pd.Index(streamed)
        frames = (
            frame.assign(peaks=places.get_indexer(pd.Index(frame["spectrum_id"])))
            for frame in (ions.rejected, ions.accepted, ions.disputed)
        )
        found, tallies, threshold = explain(Comparer(peaks, settings, resolution), *frames)
    account = ClaspAccount(
        accepted=len(ions.accepted),
        rejected=ions.rejected["spectrum"].nunique(),
        precursor_tolerance=str(resolution.precursor),
        fragment_tolerance=str(resolution.fragment),
        threshold=threshold,
        tallies=tallies,
        least_measurable=chance_weight(settings, ions.rejected["spectrum"].nunique()),
        fractions=fractions,
    )
    account.warnings += _warnings(census, ions, account)
    clasp_id = _clasp.add_clasp(
        connection,
        found.assign(
            number=range(1, len(found) + 1),
            run=found["run_name"],
            spectrum=found["spectrum_name"],
            accepted_psm_number=found["partner"].map(ions.accepted["psm_number"]),
        ),
        analysis_id=settings.analysis,
        fdr=summary.cut.fdr,
        settings=settings.model_dump(mode="json"),
        account=account.model_dump(mode="json"),
        software_version=__version__,
        actor=transaction.actor,
    )
    what = f"CLASP {clasp_id}, on analysis {settings.analysis}"
    transaction.audit("ran", what, summary.analysis.project_id)
    return Findings.numbered(connection, summary.analysis, clasp_id)
