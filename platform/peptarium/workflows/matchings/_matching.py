"""Matching a project's runs against a version of a tag database, and storing the results."""

from collections.abc import Callable
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium._wording import listed
from peptarium.methods.amt._matching import match_features
from peptarium.methods.amt._settings import MatchConstants
from peptarium.methods.features._finding import no_ms1_scans
from peptarium.methods.features._settings import FeatureConstants
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.amt import _features, _matchings
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import named_project
from peptarium.workflows.features._stored import feature_set_of_run
from peptarium.workflows.matchings._settings import MatchingSettings
from peptarium.workflows.matchings._summary import MatchingSummary
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._opening import OpenTags, current_sources, open_tags

_NAMES_SHOWN = 10


class Subject(NamedTuple):
    """A run, with the features to match. Those are None while they are yet to be found."""

    run: Row
    feature_set: Row | None

    def features(self, transaction: Transaction, progress: Progress) -> Row:
        return self.feature_set or feature_set_of_run(
            transaction, self.run, FeatureConstants(), progress
        )


def project_with(connection: sa.Connection, name: str, project: str | None) -> int:
    """The project that is named, or else the only one that has such a run or feature set."""
    if project is not None:
        return named_project(connection, project)
    found = _matchings.projects_naming(connection, name) if name.isprintable() else []
    if not found:
        raise InputError(
            f"{name}: there is no such file, and no project has a run or a feature set of that "
            "name. Check the path, or import the run."
        )
    if len(found) > 1:
        projects = listed(repr(row.name) for row in found)
        raise InputError(f"Projects {projects} each have a {name!r}. Choose one with --project.")
    return int(found[0].id)


def _set_named(connection: sa.Connection, project_id: int, name: str) -> Subject | None:
    if not (found := _features.find_feature_set(connection, project_id, name)):
        return None
    runs = _projects.list_runs(connection, project_id)
    return Subject(next(run for run in runs if run.id == found.run_id), found)


def _run_named(connection: sa.Connection, project_id: int, name: str) -> Subject:
    runs = {run.name: run for run in _projects.list_runs(connection, project_id)}
    if (run := runs.get(name)) is None:
        remedy = f"Its runs are {', '.join(list(runs)[:_NAMES_SHOWN])}." if runs else "Import one."
        raise InputError(f"The project has no run or feature set {name!r}. {remedy}")
    sets = _features.list_feature_sets(connection, project_id, run.id)
    if not sets and not run.ms1_count:
        raise no_ms1_scans(f"Run {name}")
    return Subject(run, sets[-1] if sets else None)


def features_named(transaction: Transaction, project_id: int, name: str, progress: Progress) -> Row:
    """The feature set of this name, or else the newest of the run, found now if it has none."""
    connection = transaction.connection
    subject = _set_named(connection, project_id, name) or _run_named(connection, project_id, name)
    return subject.features(transaction, progress)


def check_matching(
    connection: sa.Connection, project_id: int, settings: MatchingSettings
) -> tuple[Row, list[Subject]]:
    """The version, and what to match against it."""
    version = named_version(connection, settings.tags)
    subjects = [_run_named(connection, project_id, name) for name in settings.runs]
    for name in settings.feature_sets:
        if (subject := _set_named(connection, project_id, name)) is None:
            raise InputError(f"The project has no feature set {name!r}. Its page lists them.")
        subjects.append(subject)
    if not subjects:
        raise InputError("Nothing is chosen. Name the runs or the feature sets to match.")
    once = {(s.run.id, s.feature_set and s.feature_set.id): s for s in subjects}
    return version, list(once.values())


def _own_run_notes(
    connection: sa.Connection, run: Row, opened: OpenTags, may_read: Callable[[int | None], bool]
) -> list[str]:
    """Features that were imported apart from their spectra carry nothing else to know a run by."""
    has_namesake = any(
        source.name.casefold() == run.name.casefold() and may_read(source.project_id)
        for source in current_sources(connection, opened.version)
        if source.id not in opened.left_out
    )
    doubt = (
        f"A run of this name, from other files, went into {label(opened.version)}. If it is this "
        "run, these matches flatter the database: withdraw it with `amt withdraw`, and match again."
    )
    return [note for note in (opened.note, doubt * has_namesake) if note]


def _match_one(
    transaction: Transaction,
    subject: Subject,
    version: Row,
    settings: MatchingSettings,
    progress: Progress,
    may_read: Callable[[int | None], bool],
) -> int:
    connection, run = transaction.connection, subject.run
    with progress.step(f"Opening {label(version)}"):
        opened = open_tags(connection, version, without_runs=[run.id], with_decoys=True)
    feature_set = subject.features(transaction, progress)
    with progress.step(f"Matching {run.name}"):
        features = _features.load_features(connection, feature_set.id)
        matched = match_features(
            features, opened.tags, settings, run=run.name, database=label(version)
        )
    pairs = matched.matches
    numbered = pairs.assign(
        feature_number=pairs["feature_index"] + 1,
        tag_number=opened.tags["number"].to_numpy()[pairs["tag_index"]],
    )
    warnings = _own_run_notes(connection, run, opened, may_read) + matched.account.warnings
    if version.simulated != feature_set.simulated:
        warnings.append("Of the run and the tags, one is simulated and the other measured.")
    account = matched.account.model_dump(mode="json")
    matching_id = _matchings.add_matching(
        connection,
        numbered,
        project_id=run.project_id,
        feature_set_id=feature_set.id,
        tag_version_id=version.id,
        fdr=settings.fdr,
        settings=settings.model_dump(mode="json", include=set(MatchConstants.model_fields)),
        account=account | {"warnings": warnings, "left_out_sources": opened.left_out},
        software_version=__version__,
        simulated=feature_set.simulated or version.simulated,
        actor=transaction.actor,
    )
    what = f"matching {matching_id}: {feature_set.name} against {label(version)}"
    transaction.audit("matched", what, run.project_id)
    return matching_id


def match_stored(
    transaction: Transaction,
    project_id: int,
    settings: MatchingSettings,
    progress: Progress,
    may_read: Callable[[int | None], bool] = lambda project_id: True,
) -> tuple[list[MatchingSummary], list[str]]:
    """A matching for each run, and why any was left out. It is an error if all are."""
    connection, made, refusals = transaction.connection, [], []
    hold(connection, Lock.PROJECT, project_id)
    version, subjects = check_matching(connection, project_id, settings)
    for subject in subjects:
        try:
            made.append(_match_one(transaction, subject, version, settings, progress, may_read))
        except InputError as error:
            if len(subjects) == 1:
                raise
            refusals.append(f"{subject.run.name} was left out: {error}")
    if not made:
        raise InputError(" ".join(refusals))
    return [MatchingSummary.load(connection, matching_id) for matching_id in made], refusals
