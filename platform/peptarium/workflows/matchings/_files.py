"""Matching where the run or the tags are a file. Nothing is stored but features that are found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, percent, round_up
from peptarium.formats._catalogue import SPECTRUM_READERS, detect
from peptarium.formats._foreign import advice_for
from peptarium.formats._source import Source
from peptarium.formats.amt._frames import TimeUnit, as_features, as_tags
from peptarium.methods.amt._matching import match_features
from peptarium.methods.amt._settings import MatchConstants
from peptarium.methods.features._settings import FeatureConstants
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt._features import load_features
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.features._files import features_of_file
from peptarium.workflows.importing._amt_files import read_features, read_tags
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.matchings._matching import features_named, project_with
from peptarium.workflows.matchings._tables import Table
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._opening import open_tags

_OF_MATCHES = [
    *("ppm_error", "net_error", "probability", "q_value", "uniqueness"),
    *("individual_fdr", "within_tolerances"),
]
_ANY_RUN = "Give an mzML or mzXML file, or a table of features (see docs/amt-files.md)"


class FileMatchSettings(MatchConstants, Settings):
    pass


@dataclass(frozen=True)
class RunFeatures:
    """`run_ids` and `checksums` say whether the run went into a database."""

    name: str
    features: pd.DataFrame
    time_unit: str
    simulated: bool
    warnings: list[str]
    run_ids: tuple[int, ...] = ()
    checksums: tuple[str, ...] = ()


@dataclass(frozen=True)
class NamedTags:
    """`version` is None for a file."""

    name: str
    tags: pd.DataFrame
    simulated: bool
    warnings: list[str]
    version: Row | None = None


def _one_file(path: Path) -> Source:
    if path.is_dir() and not advice_for(path):
        raise InputError(f"{path} is a folder. Name one file.")
    return Source(path)


def run_of_file(path: Path, time_unit: TimeUnit | None, progress: Progress) -> RunFeatures:
    """A file of features, or of spectra to find them in."""
    source, name = _one_file(path), printable(path.name)
    kind, checksums = detect(source, _ANY_RUN), (source.checksums().content,)
    if kind.format not in SPECTRUM_READERS:
        read = read_features(path, time_unit)
        facts = read.time_unit, read.simulated, read.warnings
        return RunFeatures(name, read.features, *facts, checksums=checksums)
    if time_unit is not None:
        raise InputError(f"{path} holds spectra, which have their own times. Drop --time-unit.")
    features, unit, account = features_of_file(source, FeatureConstants(), progress)
    warnings = [*account["warnings"], *(f"{name}: {text}" for text in source.warnings)]
    return RunFeatures(name, as_features(features), unit, kind.simulated, warnings, (), checksums)


def run_of_name(
    transaction: Transaction, name: str, project: str | None, progress: Progress
) -> RunFeatures:
    project_id = project_with(transaction.connection, name, project)
    found = features_named(transaction, project_id, name, progress)
    features = load_features(transaction.connection, found.id)
    return RunFeatures(name, features, found.time_unit, found.simulated, [], (found.run_id,))


def tags_of_file(path: Path) -> NamedTags:
    read = read_tags(_one_file(path).path)
    return NamedTags(printable(path.name), read.tags, read.simulated, read.warnings)


def tags_of_name(connection: sa.Connection, name: str, run: RunFeatures) -> NamedTags:
    """Less what the run itself gave to the database."""
    version = named_version(connection, name)
    opened = open_tags(connection, version, run.run_ids, run.checksums, with_decoys=True)
    notes = [opened.note] if opened.note else []
    return NamedTags(label(version), as_tags(opened.tags), version.simulated, notes, version)


def _table(accepted: pd.DataFrame, run: RunFeatures, database: NamedTags) -> pd.DataFrame:
    features = run.features.take(accepted["feature_index"].to_numpy()).reset_index(drop=True)
    tags = database.tags.take(accepted["tag_index"].to_numpy()).reset_index(drop=True)
    columns: list[pd.Series | pd.DataFrame] = [
        features["name"].rename("feature"),
        tags["name"].rename("tag"),
        accepted[_OF_MATCHES].reset_index(drop=True),
        tags[["sequence", "proforma", "proteins"]],
        features[["mass", "time", "abundance"]],
    ]
    names = {"proforma": "peptidoform", "time": f"time_{run.time_unit}"}
    return pd.concat(columns, axis=1).rename(columns=names)


def match_to_file(
    run: RunFeatures, database: NamedTags, settings: MatchConstants, out: Path, progress: Progress
) -> dict[str, Any]:
    """Writes the accepted matches, and gives the account."""
    with progress.step(f"Matching {run.name}"):
        matched = match_features(run.features, database.tags, settings, run.name, database.name)
    account, simulated = matched.account, run.simulated or database.simulated
    accepted = matched.matches[matched.matches["accepted"]]
    save_table(out, Table("matches", _table(accepted, run, database), simulated).lines)
    worst_q_value = None if accepted.empty else float(accepted["q_value"].max())
    is_hard = settings.rule == "tolerances"
    cut = "within the hard tolerances" if is_hard else f"at {percent(settings.fdr)} FDR"
    warnings = [*run.warnings, *database.warnings, *account.warnings]
    if accepted.empty and not is_hard and account.lowest_fdr:
        warnings.append(
            f"Too few tags match to vouch for any {cut}. The lowest FDR that can be reached is "
            f"{percent(round_up(account.lowest_fdr))}."
        )
    return account.model_dump(mode="json") | {
        "summary": f"{account.accepted_tags:,} of the {count(account.tags, 'tag')} of "
        f"{database.name} found in {run.name}, {cut}.",
        "run": run.name,
        "database": database.version.name if database.version else database.name,
        "version": database.version.number if database.version else None,
        "estimated_fdr": account.tolerances.fdr_a if is_hard else worst_q_value,
        "rule": settings.rule,
        "fdr": None if is_hard else settings.fdr,
        "time_unit": run.time_unit,
        "simulated": simulated,
        "warnings": warnings,
        "file": str(out),
    }
