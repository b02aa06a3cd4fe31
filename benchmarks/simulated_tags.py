"""A simulated tag database, and the features of a run in which the truth is known."""

import numpy as np
import pandas as pd

from peptarium.formats.amt._frames import as_features, as_tags


def _peptides(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Masses cluster as peptides' do, and heavy ones elute late."""
    nominal = np.rint(500 + random.gamma(3.5, 330, count))
    mass = nominal * 1.000495 + random.normal(0, 4e-5 * nominal)
    lateness = 0.9 * np.log(nominal / 1600) + random.normal(-0.3, 0.6, count)
    return pd.DataFrame({"mass": mass, "net": 1 / (1 + np.exp(-lateness))})


def simulate(
    tags: int, present: int, features: int, seed: int, offset_ppm: float = 3.0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Features and tags. A feature that is a tag's has its name; the others' are negative."""
    random = np.random.default_rng(seed)
    observations = random.geometric(0.15, tags)
    listed = _peptides(random, tags).assign(name=range(tags), observations=observations)
    chosen = random.choice(tags, present, replace=False, p=observations / observations.sum())
    others = _peptides(random, features - present).assign(name=range(present - features, 0))
    seen = pd.concat([listed.iloc[chosen], others], ignore_index=True)
    strength = random.normal(0, 1, features) + 0.7 * (seen["name"] >= 0)
    net = (seen["net"] + 0.004 * random.standard_t(5, features)).clip(0, 1)
    seconds = 300 + 5400 * (net + 0.05 * np.sin(2 * np.pi * net))
    noise = 0.8 * np.exp(-0.2 * strength) * random.standard_t(6, features)
    ppm = offset_ppm + 2 * (net - 0.4) + (seen["mass"] - 1600) / 1000 + noise
    measured = {"mass": seen["mass"] * (1 + ppm / 1e6), "abundance": 10 ** (6 + strength / 2)}
    return as_features(seen.assign(time=seconds, **measured)), as_tags(listed)
