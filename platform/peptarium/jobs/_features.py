"""Finding features, as a job."""

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.jobs._workflow import Context, Result, Workflow
from peptarium.workflows.features._stored import FeatureSetSettings, chosen_runs, find_stored


def _run(context: Context, settings: FeatureSetSettings) -> Result:
    project_id = context.job.project_id
    found = find_stored(context.transaction, project_id, settings, context.progress)
    link = {"features_of": project_id} if found.sets[1:] else {"feature_set": found.sets[0].id}
    return found.as_json() | link


def _describe(connection: sa.Connection, project_id: int, settings: FeatureSetSettings) -> str:
    runs = [run.name for run in chosen_runs(connection, project_id, settings) if run.ms1_count]
    return f"Find features in {count(len(runs), 'run') if runs[1:] else runs[0]}"


FIND_FEATURES = Workflow(
    "Find features",
    FeatureSetSettings,
    _run,
    _describe,
    introduction="Finds the isotope envelopes of each MS1 scan, follows them from scan to scan, "
    "and merges their charge states. The scans may be centroided or profile.",
)
