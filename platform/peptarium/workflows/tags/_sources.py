"""What a curator adds to a database: runs of analyses, and tables."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.methods.features._finding import NoFeaturesError, find_features
from peptarium.methods.features._settings import FeatureConstants
from peptarium.methods.tags._apexes import apex_times
from peptarium.methods.tags._identity import folded_forms
from peptarium.methods.tags._rating import held_out_errors
from peptarium.methods.tags._settings import PoolingSettings
from peptarium.store._rows import Row
from peptarium.store.amt import _features, _tag_evidence, _tags
from peptarium.workflows._summary import existing_analysis
from peptarium.workflows.features._stored import stored_scans
from peptarium.workflows.tags._settings import AddSettings, CreateSettings
from peptarium.workflows.tags._tables import TagTable

RUN, TABLE = "run", "table"


@dataclass(frozen=True)
class NewSource:
    """The columns of `tag_source`, with its observations. Those are empty if it can give none."""

    kind: str
    name: str
    checksums: list[str]
    simulated: bool
    accounting: dict[str, Any]
    observations: pd.DataFrame = field(repr=False)
    project_id: int | None = None
    analysis_id: int | None = None
    run_id: int | None = None


def sources_with(
    connection: sa.Connection,
    sources: Sequence[Row],
    run_ids: Iterable[int],
    checksums: Iterable[str],
) -> list[Row]:
    """The sources that are one of these runs or files, in whichever project."""
    runs = set(run_ids)
    wanted = set(checksums).union(*_tags.run_checksums(connection, runs).values())
    # A run may have gained its spectra since it became a source.
    since = _tags.runs_with_files(connection, wanted)
    return [s for s in sources if s.run_id in runs | since or not wanted.isdisjoint(s.checksums)]


def table_source(table: TagTable) -> NewSource:
    tags = table.tags
    observations = tags[["sequence", "proforma", "proteins", "mass", "is_decoy"]].assign(
        tag_name=tags["name"],
        time=tags["net"],
        time_sd=tags["net_sd"],
        count=tags["observations"],
        posterior_error=1 - tags["confidence"],
    )
    accounting = table.accounting or {"read": len(tags), "kept": len(tags), "dropped": {}}
    checksums = [table.checksum]
    return NewSource(
        TABLE, table.name, checksums, table.simulated, accounting, observations, table.project_id
    )


def check_analyses(
    connection: sa.Connection,
    settings: AddSettings | CreateSettings,
    may_read: Callable[[int], bool],
) -> list[Row]:
    """The analyses that the settings name. One that may not be read is as if it did not exist."""
    analyses, runs = [], set[str]()
    for analysis_id in dict.fromkeys(settings.analyses):
        analysis = existing_analysis(connection, analysis_id)
        if not may_read(analysis.project_id):
            existing_analysis(connection, analysis_id, project_id=0)
        if not analysis.account.get("decoy_ratio"):
            raise InputError(
                f"Analysis {analysis_id} has no decoys, so the FDR of its tags could not be "
                "estimated. Search its runs with decoys, and analyse them again."
            )
        analyses.append(analysis)
        runs.update(_tag_evidence.list_runs(connection, analysis_id).values())
    if unknown := [name for name in settings.runs if name not in runs]:
        raise InputError(
            f"The analyses have no run {listed(map(repr, unknown))}. Their pages list their runs."
        )
    return analyses


def _rated_psms(connection: sa.Connection, analysis: Row) -> pd.DataFrame:
    psms = _tag_evidence.load_psms(connection, analysis.id)
    rated = psms[psms["q_value"].notna()]
    peptides, ratio = folded_forms(rated["sequence"]), analysis.account["decoy_ratio"]
    errors = held_out_errors(rated["score"], rated["is_decoy"], peptides, ratio)
    return psms.assign(posterior_error=pd.Series(errors, rated.index))


def _features_of(
    connection: sa.Connection, project_id: int, run_id: int, time_unit: str
) -> pd.DataFrame | None:
    """The run's latest, or else found here and not stored: the curator may only be a reader."""
    sets = _features.list_feature_sets(connection, project_id, run_id)
    if timed := [found for found in sets if found.time_unit == time_unit]:
        return _features.load_features(connection, timed[-1].id)
    scans = stored_scans(connection, run_id, lambda done: None)
    try:
        found = find_features(scans, FeatureConstants(), "The run")
    except NoFeaturesError:
        return None
    return found.features if found.time_unit == time_unit else None


def _usable(psms: pd.DataFrame, settings: PoolingSettings) -> tuple[pd.DataFrame, Counter[str]]:
    times = psms["time"]
    faults = {
        "no retention time or scan number": times.isna() | (times.nunique() < 2),
        "rejected by the analysis": psms["q_value"].isna(),
        "too weak": psms["posterior_error"] > settings.max_posterior_error,
        "unknown mass": psms["mass"].isna(),
    }
    reasons = np.select(list(faults.values()), list(faults), "")
    return psms[reasons == ""], Counter(reasons[reasons != ""].tolist())


def run_sources(
    connection: sa.Connection, analysis: Row, only: Sequence[str], settings: PoolingSettings
) -> Iterator[NewSource]:
    psms = _rated_psms(connection, analysis)
    names = _tag_evidence.list_runs(connection, analysis.id)
    checksums = _tags.run_checksums(connection, names)
    for run_id, name in names.items():
        if only and name not in only:
            continue
        own, time_unit = psms[psms["run_id"] == run_id], "seconds"
        if own["time"].isna().all():
            own, time_unit = own.assign(time=own["scan_number"].astype(float)), "scans"
        kept, dropped = _usable(own, settings)
        apexes = pd.Series(np.nan, kept.index)
        if settings.apex_ppm and len(kept):
            features = _features_of(connection, analysis.project_id, run_id, time_unit)
            if features is not None:
                apexes[:] = apex_times(kept, features, settings.apex_ppm)
        observations = kept.assign(
            tag_name=kept["proforma"].groupby(folded_forms(kept["proforma"])).transform("first"),
            time=apexes.fillna(kept["time"]),
            count=1,
        )
        accounting = {
            "read": len(own),
            "kept": len(kept),
            "dropped": dict(dropped),
            "at_apex": int(apexes.notna().sum()),
            "decoy_ratio": analysis.account["decoy_ratio"],
            "time_unit": time_unit,
            "span": [float(own["time"].min()), float(own["time"].max())],
        }
        yield NewSource(
            RUN,
            name,
            sorted(checksums[run_id]),
            analysis.simulated,
            accounting,
            observations,
            analysis.project_id,
            analysis.id,
            run_id,
        )
