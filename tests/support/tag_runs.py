"""Simulated runs of one sample, for tag databases. The truth of each identification is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
from support.studies import Study, hit, peptides

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.tags._outliers import with_codes
from peptarium.methods.tags._pooling import pool_tags
from peptarium.methods.tags._rating import held_out_errors
from peptarium.methods.tags._scale import place_sources
from peptarium.workflows.tags._settings import Recipe

NET_SD = 0.004


def true_nets(size):
    return np.random.default_rng(0).uniform(0.05, 0.95, size)


def gradient(nets, rng):
    """Each run has its own delay, length and bend."""
    return rng.uniform(200, 900) + rng.uniform(3000, 6000) * nets ** rng.uniform(0.8, 1.25)


def simulated_run(source, rng, size=3000, right=900, wrong=1200, wrong_space=100_000):
    """Its PSMs, rated on their own. Right ones favour abundant peptides, so they recur."""
    odds = 1 / np.arange(30, size + 30)
    seen = rng.choice(size, right, p=odds / odds.sum())
    strays = rng.integers(wrong_space, size=wrong)
    is_decoy = np.r_[np.zeros(right, bool), strays % 2 == 1]
    scores = np.r_[rng.normal(3.5, 1, right), rng.normal(0, 1, wrong)]
    nets = np.r_[true_nets(size)[seen] + rng.normal(0, NET_SD, right), rng.uniform(0, 1, wrong)]
    return pd.DataFrame(
        {
            "tag_source_id": source,
            "tag_name": [*(f"right {n}" for n in seen), *(f"wrong {n}" for n in strays)],
            "mass": 800 + np.r_[seen * 0.731, strays * 0.0219],
            "time": gradient(nets, rng),
            "posterior_error": held_out_errors(scores, is_decoy, np.r_[seen, size + strays], 1),
            "q_value": FdrEstimator().q_values(scores, is_decoy),
            "is_decoy": is_decoy,
            "proteins": [[]] * len(nets),
        }
    ).assign(time_sd=np.nan, count=1, sequence=None, proforma=None)


def pooled(runs, **recipe):
    """The tags, the account and the placements."""
    criteria, every = Recipe(**recipe), pd.concat(runs, ignore_index=True)
    spans = {s: (t.min(), t.max()) for s, t in every.groupby("tag_source_id")["time"]}
    kept = every[every["posterior_error"] <= criteria.pooling.max_posterior_error]
    observations = with_codes(kept.reset_index(drop=True))
    placements = place_sources(observations, spans, {}, criteria.pooling)
    return *pool_tags(observations, placements, dict.fromkeys(spans, 1.0), criteria), placements


def share_wrong(names):
    return float(names.drop_duplicates().str.startswith("wrong").mean())


def union_of_lists(runs, fdr=0.01):
    """The names that a database would have if each run were cut on its own."""
    every = pd.concat(runs)
    return every.loc[(every["q_value"] <= fdr) & ~every["is_decoy"], "tag_name"]


SAMPLE = peptides(260)
SAMPLE_NETS = dict(zip(SAMPLE, true_nets(len(SAMPLE)), strict=True))


def sample_run(folder, run, seed, sequences, nets=SAMPLE_NETS, timed=True):
    """A study with these peptides of the sample, and wrong hits of its own."""
    rng, study = np.random.default_rng(seed), Study(folder, run)
    strays = peptides(40, seed=1000 + seed)
    hits = [hit(s, f"P{SAMPLE.index(s) // 2}", expect=10 ** rng.uniform(-9, -4)) for s in sequences]
    hits += [
        hit(sequence, f"{'DECOY_' * (at % 2)}X{seed}_{at}", expect=10 ** rng.uniform(-1, 1))
        for at, sequence in enumerate(strays)
    ]
    own = np.r_[[nets[s] for s in sequences], rng.uniform(0.05, 0.95, len(strays))]
    times = gradient(own + rng.normal(0, NET_SD, len(own)), rng)
    for at in np.argsort(times):
        study.add(hits[at])
        mz = study.scans[-1].precursor_mz * (1 + rng.normal(0, 1e-6))
        seconds = float(times[at]) if timed else None
        study.scans[-1] = replace(study.scans[-1], retention_seconds=seconds, precursor_mz=mz)
    return study
