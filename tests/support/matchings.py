"""Seeded tags and runs of features, stored without files, for matchings with a known truth."""

import numpy as np
import pandas as pd

from peptarium.formats.amt._frames import as_features, as_tags
from peptarium.jobs._catalogue import submit
from peptarium.store.amt import _features
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import ensure_project
from peptarium.workflows.tags._adding import add_to_database
from peptarium.workflows.tags._settings import CreateSettings
from peptarium.workflows.tags._tables import TagTable

OFFSET_PPM = 4
_COUNTS = ("ms1_scans", "profile_scans", "empty_scans", "envelopes", "envelopes_in_features")


def known_tags(seed=1):
    """Proteins P0 to P39 have five tags each, but P0's last is also P1's. S0 to S99 have one."""
    rng, count = np.random.default_rng(seed), 300
    proteins = [[f"P{at // 5}"] for at in range(200)] + [[f"S{at}"] for at in range(100)]
    proteins[4] = ["P0", "P1"]
    columns = {
        "name": [f"t{at}" for at in range(count)],
        "mass": rng.uniform(800, 3000, count),
        "net": rng.uniform(0.1, 0.9, count),
        "sequence": ["".join(rng.choice(list("ADEFGHNPQSTVWY"), 9)) + "K" for _ in range(count)],
        "proteins": proteins,
    }
    return as_tags(pd.DataFrame(columns))


def features_of(tags, seed, loading=1.0):
    """Tag tN gives feature ftN, whose abundance is (N + 1) x `loading`. 100 more are of no tag."""
    rng, count = np.random.default_rng(seed), len(tags)
    true = {
        "name": "f" + tags["name"],
        "mass": tags["mass"] * (1 + rng.normal(OFFSET_PPM, 1, count) * 1e-6),
        "time": 600 + 3000 * (tags["net"] + rng.normal(0, 0.004, count)) ** 1.1,
        "abundance": (tags.index + 1) * loading,
    }
    others = {
        "name": [f"x{at}" for at in range(100)],
        "mass": rng.uniform(800, 3000, 100),
        "time": rng.uniform(800, 3300, 100),
        "abundance": rng.uniform(1, 300, 100) * loading,
    }
    return as_features(pd.concat([pd.DataFrame(true), pd.DataFrame(others)]))


def store_tags(site, name, tags):
    with site.archive() as archive, archive.transaction() as transaction:
        table = TagTable("tags.tsv", tags, name)
        add_to_database(transaction, CreateSettings(database=name), Progress(), [table])


def store_features(site, project, run, features):
    with site.archive() as archive, archive.transaction() as transaction:
        connection, project_id = transaction.connection, ensure_project(transaction, project)
        runs = {row.name: row.id for row in _projects.list_runs(connection, project_id)}
        _features.add_feature_set(
            connection,
            features,
            project_id=project_id,
            name=_features.free_name(connection, project_id, run),
            run_id=runs.get(run) or _projects.add_run(connection, project_id, run),
            time_unit="seconds",
            settings={"tolerance": "10ppm"},
            account=dict.fromkeys(_COUNTS, 1) | {"warnings": []},
            simulated=False,
            actor="test",
        )


def match(site, project, *runs, tags="known", **settings):
    """As a job, which gives its result."""
    with site.archive() as archive, archive.transaction() as transaction:
        values = {"tags": tags, "runs": runs, **settings}
        job = submit(transaction, ensure_project(transaction, project), "match", values)
    site.run_jobs()
    return site.sql("SELECT result FROM job WHERE id = :job", job=job)[0][0]


def a_matching(site, project, run):
    """A tag database `known`, a feature set of the run, and the matching of the two."""
    tags = known_tags()
    store_tags(site, "known", tags)
    store_features(site, project, run, features_of(tags, seed=2))
    return site.json("amt", "match", run, "--tags", "known", "--project", project)
