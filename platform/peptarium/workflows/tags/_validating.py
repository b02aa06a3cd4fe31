"""Validating a tag database by PMTF, on the searches of an analysis."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium.methods._verdicts import Verdict
from peptarium.methods.tags._validation import CONFIRMED, CONTRADICTED, VERDICTS, judge_tags
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt import _tag_evidence, _tags
from peptarium.store.analyses import _analyses
from peptarium.store.imported._projects import list_searches
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.analysis._analyze import analyze_stored
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.tags._changes import exclude_in
from peptarium.workflows.tags._deriving import drafted
from peptarium.workflows.tags._export import frame_lines
from peptarium.workflows.tags._naming import label, named_version, version_to_change
from peptarium.workflows.tags._opening import current_sources
from peptarium.workflows.tags._settings import ValidateSettings
from peptarium.workflows.tags._sources import sources_with
from peptarium.workflows.tags._versions import Draft, Outcome

_FITS_MASS = (Verdict.PMTF, Verdict.WRONG_NET)


def _telling_searches(
    connection: sa.Connection, first: Row, version: Row
) -> tuple[list[Row], bool]:
    """Less those of a run that is the database's only source, and whether there is such a run."""
    searches = list(list_searches(connection, first.project_id, as_in=first.id))
    sources = current_sources(connection, version)
    if len(sources) != 1:
        return searches, False
    runs = {search.run_id for search in searches}
    checksums = _tags.run_checksums(connection, runs)
    own = {
        run for run in runs if sources_with(connection, sources, [run], set(checksums.get(run, ())))
    }
    # With no other run, PMTF refuses, and says why.
    return [search for search in searches if search.run_id not in own] or searches, bool(own)


def _run_pmtf(
    transaction: Transaction,
    first: Row,
    searches: list[Row],
    version: Row,
    fdr: float,
    progress: Progress,
) -> Summary:
    connection = transaction.connection
    anew = {"method": "pmtf", "tags": label(version), "fdr": fdr, "prefer": ()}
    anew["searches"] = [search.id for search in searches]
    files = [file.id for file in _analyses.list_inputs(connection, first.id)]
    settings = AnalysisSettings.checked(first.settings | anew)
    return Summary.load(
        connection, analyze_stored(transaction, first.project_id, files, settings, progress)
    )


def _hits(connection: sa.Connection, first: Row, pmtf: Summary) -> pd.DataFrame:
    assert pmtf.account.accurate_mass is not None
    tolerances = {
        run.run: max(-run.alignment.low_net, run.alignment.high_net)
        for run in pmtf.account.accurate_mass.runs
        if run.alignment and not run.flaw
    }
    hits = _tag_evidence.load_tagged_psms(connection, pmtf.analysis.id, _FITS_MASS)
    known = _tag_evidence.load_psms(connection, first.id)
    known = known[known["q_value"] <= pmtf.cut.fdr]
    ours, theirs = (pd.MultiIndex.from_frame(f[["run_id", "proforma"]]) for f in (hits, known))
    return hits.assign(
        is_accepted=hits["q_value"] <= pmtf.cut.fdr,
        is_identified=ours.isin(theirs),
        tolerance=hits["run_name"].map(tolerances).astype(float),
    )


def _warnings(pmtf: Summary, version: Row, skipped_own: bool) -> Iterator[str]:
    """None names a run, since a job's readers need not be the analysis's."""
    if skipped_own:
        yield f"A run of the analysis is the only source of {label(version)}, and was not used."
    if pmtf.why_nothing_passes:
        yield pmtf.why_nothing_passes
    if any(label(version) in note for note in pmtf.account.notes):
        yield (
            f"Runs of the analysis went into {label(version)}. Each was judged on the tags that "
            "the other sources give, so a tag that only it gave is unseen."
        )
    if pmtf.account.accurate_mass and any(run.flaw for run in pmtf.account.accurate_mass.runs):
        yield f"PMTF could not judge every run. Analysis {pmtf.analysis.id} says why."


def _note_validation(draft: Draft, pmtf: Summary) -> None:
    connection = draft.transaction.connection
    runs = _tag_evidence.list_runs(connection, pmtf.analysis.id)
    checksums = _tags.run_checksums(connection, runs).values()
    draft.revise(validated_on=sorted(set(draft.recipe.validated_on).union(*checksums)))


def _apply(
    transaction: Transaction,
    settings: ValidateSettings,
    version: Row,
    tags: pd.DataFrame,
    pmtf: Summary,
    progress: Progress,
) -> Outcome | None:
    at_fdr = f"at {percent(pmtf.cut.fdr)} FDR"
    if settings.into is not None:
        confirmed = tags.loc[tags["verdict"] == CONFIRMED, "name"]
        if confirmed.empty:
            raise InputError(
                f"PMTF confirms no tag of {label(version)} {at_fdr}, so {settings.into!r} would "
                "be empty. Give a looser --fdr, or use other runs."
            )
        with progress.step("Copying observations"):
            _, draft = drafted(transaction, label(version), settings.into, only=confirmed)
        _note_validation(draft, pmtf)
        return draft.pool(
            f"Took the tags of {label(version)} that PMTF confirms {at_fdr}", progress
        )
    wrong = tags.loc[(tags["verdict"] == CONTRADICTED) & ~tags["is_decoy"], "name"].tolist()
    if not (settings.exclude and wrong):
        return None
    latest, draft = Draft.after_latest(transaction, version.name)
    _note_validation(draft, pmtf)
    return exclude_in(draft, latest, wrong, "PMTF finds the peptide at another time")


def validate_database(
    transaction: Transaction,
    settings: ValidateSettings,
    progress: Progress,
    out: Path | None = None,
) -> Outcome:
    """`out` gets each target's verdict. The PMTF analysis is stored beside the one named."""
    connection = transaction.connection
    if settings.exclude and settings.into is not None:
        raise InputError("Either exclude the contradicted tags, or make a new database; not both.")
    find = version_to_change if settings.exclude else named_version
    version, first = (
        find(connection, settings.database),
        existing_analysis(connection, settings.analysis),
    )
    if first.method == "pmtf":
        raise InputError(
            f"Analysis {first.id} is by PMTF, so it rests on tags itself. Name an analysis of "
            "those runs by another method."
        )
    searches, skipped_own = _telling_searches(connection, first, version)
    pmtf = _run_pmtf(transaction, first, searches, version, settings.fdr or first.fdr, progress)
    tags = _tags.load_tags(connection, version.id)
    tags = tags[tags["exclusion"].isna()]
    tags = tags.join(judge_tags(tags["name"], _hits(connection, first, pmtf)))
    targets = tags[~tags["is_decoy"]]
    counts = {verdict: int((targets["verdict"] == verdict).sum()) for verdict in VERDICTS}
    summary = (
        f"Of {count(len(targets), 'tag')} of {label(version)}, by PMTF at "
        f"{percent(pmtf.cut.fdr)} FDR (analysis {pmtf.analysis.id}): "
        + ", ".join(f"{number:,} {verdict}" for verdict, number in counts.items())
        + "."
    )
    changed = _apply(transaction, settings, version, tags, pmtf, progress)
    if out is not None:
        table = targets[["name", "mass", "net", "verdict", "psms", "net_error"]]
        save_table(out, partial(frame_lines, table, pmtf.analysis.simulated))
    return replace(
        changed or Outcome(version, False, ""),
        summary=f"{summary} {changed.summary}" if changed else summary,
        warnings=[*_warnings(pmtf, version, skipped_own), *(changed.warnings if changed else ())],
        details={"validated": label(version), "analysis": pmtf.analysis.id, **counts},
    )
