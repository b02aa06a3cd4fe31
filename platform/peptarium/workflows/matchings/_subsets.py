"""One run against subsets of a database: Table 1 and Figure 2 of Tolmachev et al. (2008)."""

from typing import ClassVar

import sqlalchemy as sa
from pydantic import Field

from peptarium._wording import count, percent
from peptarium.methods.amt._matching import match_features, subset_cuts
from peptarium.methods.amt._settings import MatchConstants
from peptarium.methods.tags._pooling import in_subset
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows.matchings._files import NamedTags, RunFeatures, run_of_name, tags_of_name
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._survey import Survey, Trial, facts_of, parse_limits


class TrialSettings(Settings):
    subsets: tuple[str, ...] = Field(
        default=(), description="Least observations:confidence, as 20:0.95; by default up to six"
    )
    stringent_ppm: float = Field(
        default=0.37, gt=0, le=5, title="Stringent tolerance (ppm)", description="To either side"
    )
    stringent_net: float = Field(
        default=0.005, gt=0, le=0.02, title="Stringent NET tolerance", description="To either side"
    )
    matching: MatchConstants = Field(default=MatchConstants(), description="Aligning and matching")


class SurveySettings(TrialSettings):
    first_in_form: ClassVar[tuple[str, ...]] = ("database", "run", "subsets")

    database: str = Field(json_schema_extra=one_of("tag_versions"))
    run: str = Field(description="By its newest features", json_schema_extra=one_of("lcms_runs"))


def sizes_of(database: NamedTags, settings: TrialSettings) -> Survey:
    targets = database.tags[~database.tags["is_decoy"]]
    own = {"database": database.name, "simulated": database.simulated}
    facts = own if database.version is None else facts_of(database.version)
    return Survey.of(targets, settings.subsets, **facts, warnings=database.warnings)


def try_subsets(
    run: RunFeatures, database: NamedTags, settings: TrialSettings, progress: Progress
) -> Survey:
    """One alignment and one pair of tolerances, of the whole, so that only the tags differ."""
    survey, tags = sizes_of(database, settings), database.tags
    by_probability = settings.matching.model_copy(update={"rule": "probability"})
    with progress.step(f"Matching {run.name}"):
        matched = match_features(run.features, tags, by_probability, run.name, database.name)
    account = matched.account
    ppm, net = ((high - low) / 2 for low, high in (account.tolerances.ppm, account.tolerances.net))
    usual, stringent = (
        settings.matching.model_copy(update={"mass_tolerance_ppm": mass, "net_tolerance": time})
        for mass, time in ((ppm, net), (settings.stringent_ppm, settings.stringent_net))
    )
    with progress.step("Matching the subsets", len(survey.subsets)) as advance:
        for done, row in enumerate(survey.subsets, start=1):
            if row.tags:
                subset = tags[in_subset(tags, row.min_observations, row.min_confidence)]
                cut, tight = (subset_cuts(matched, subset, its) for its in (usual, stringent))
                row.matched_tags, row.c_tag = cut.tags, cut.tags / row.tags
                row.fdr_a, row.fdr_d = cut.fdr_a, cut.fdr_d
                row.stringent_matched_tags = tight.tags
                row.stringent_fdr_a, row.stringent_fdr_d = tight.fdr_a, tight.fdr_d
            advance(done)
    survey.trial = Trial(
        run=run.name,
        features=account.features,
        ppm=ppm,
        net=net,
        fdr=by_probability.fdr,
        accepted_tags=account.accepted_tags,
    )
    survey.simulated |= run.simulated
    survey.warnings = [*run.warnings, *survey.warnings, *account.warnings]
    survey.summary = (
        f"The {count(account.features, 'feature')} of {run.name} against {database.name}, within "
        f"±{ppm:.3g} ppm and ±{net:.3g} NET, or stringently ±{settings.stringent_ppm:g} ppm and "
        f"±{settings.stringent_net:g} NET. Matching by probability needs no subset: it accepts "
        f"{count(account.accepted_tags, 'tag')} at {percent(by_probability.fdr)} FDR."
    )
    return survey


def check_survey(connection: sa.Connection, settings: SurveySettings) -> Row:
    parse_limits(settings.subsets)
    return named_version(connection, settings.database)


def survey_subsets(
    transaction: Transaction, project: str, settings: SurveySettings, progress: Progress
) -> Survey:
    version = check_survey(transaction.connection, settings)
    run = run_of_name(transaction, settings.run, project, progress)
    database = tags_of_name(transaction.connection, label(version), run)
    return try_subsets(run, database, settings, progress)
