"""Running all three strategies on a run. Each leaves its ordinary stored result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium.methods.accurate_mass._settings import ApmfSettings
from peptarium.store._archive import Transaction
from peptarium.store.imported import _projects
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._analyze import analyze_stored
from peptarium.workflows.analysis._settings import SMALLEST_FDR, AnalysisSettings
from peptarium.workflows.matchings._matching import match_stored
from peptarium.workflows.matchings._settings import MatchingSettings
from peptarium.workflows.strategies._comparison import (
    Comparison,
    Strategy,
    of_analysis,
    of_matching,
)
from peptarium.workflows.tags._naming import label, named_version


class StrategySettings(Settings):
    run: str = Field(json_schema_extra=one_of("runs"))
    tags: str = Field(title="Tag database", json_schema_extra=one_of("tag_versions"))
    fdr: float = Field(
        default=0.01,
        ge=SMALLEST_FDR,
        le=1,
        title="FDR",
        description="For the counts by q-value, as a fraction",
    )
    prefer: tuple[str, ...] = Field(
        default=(), description="Among rival files, use those with this in their name"
    )
    decoy_pattern: str | None = Field(
        default=None, description="A regular expression for an unusual decoy mark"
    )
    apmf: ApmfSettings = Field(
        default=ApmfSettings(), title="APMF", description="The filters of APMF and PMTF"
    )


@dataclass(frozen=True)
class Compared:
    comparison: Comparison
    apmf_id: int
    refusals: list[str]

    def as_json(self) -> dict[str, Any]:
        result = self.comparison.as_json()
        return result | {"warnings": [*self.refusals, *result["warnings"]]}


def check_strategies(
    connection: sa.Connection, project_id: int, settings: StrategySettings
) -> tuple[str, AnalysisSettings]:
    """The tags as NAME@VERSION, so that all use one version, and APMF's settings."""
    tags = label(named_version(connection, settings.tags))
    searches = _projects.list_searches(connection, project_id)
    if not (own := [search.id for search in searches if search.run_name == settings.run]):
        runs = ", ".join(list(dict.fromkeys(search.run_name for search in searches))[:10])
        raise InputError(
            f"The project has no search results of a run {settings.run!r}, and APMF and PMTF need "
            f"them. {f'Name one of {runs}.' if runs else 'Import some, or use `amt match`.'}"
        )
    shared = settings.model_dump(include={"fdr", "prefer", "decoy_pattern", "apmf"})
    return tags, AnalysisSettings.checked(shared | {"method": "apmf", "searches": own})


def run_strategies(
    transaction: Transaction,
    project_id: int,
    settings: StrategySettings,
    progress: Progress,
    may_read: Callable[[int | None], bool] = lambda project_id: True,
) -> Compared:
    """One of AMT and PMTF may be impossible, as AMT is without MS1. The others are compared."""
    connection, run, fdr = transaction.connection, settings.run, settings.fdr
    tags, by_mass = check_strategies(connection, project_id, settings)

    def analysed(how: AnalysisSettings) -> Strategy:
        analysis_id = analyze_stored(transaction, project_id, (), how, progress)
        return of_analysis(connection, Summary.load(connection, analysis_id), run, fdr)

    def matched() -> Strategy:
        how = MatchingSettings.checked({"tags": tags, "runs": [run], "fdr": fdr})
        (summary,), _ = match_stored(transaction, project_id, how, progress, may_read)
        return of_matching(connection, summary, fdr)

    apmf = analysed(by_mass)
    by_time = by_mass.model_copy(update={"method": "pmtf", "tags": tags})
    strategies, refusals = [apmf], []
    for name, make in (("AMT", matched), ("PMTF", lambda: analysed(by_time))):
        try:
            with connection.begin_nested():
                strategies.append(make())
        except InputError as error:
            refusals.append(f"{name} was left out. {error}")
    if len(strategies) == 1:
        raise InputError(" ".join(["There is nothing to compare APMF with.", *refusals]))
    strategies.sort(key=lambda strategy: strategy.name)
    return Compared(Comparison(run, fdr, strategies), apmf.id, refusals)
