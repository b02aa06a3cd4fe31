"""Finding searches that would count the same evidence twice, despite their names."""

from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np
import pandas as pd

from peptarium.methods._joining import has_varied_precursors
from peptarium.store._rows import Row
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._selection import leave_out

_LEAST_TO_COMPARE = 10
_RESCORER = "percolator"
# A rescorer promotes some lower-ranked hits.
_LEAST_RESCORED_SHARE = 0.8


def check_for_copies(top: pd.DataFrame, searches: Sequence[Row], account: AnalysisAccount) -> None:
    """Leave out a search that is another under a different engine's name, as converters make it."""
    columns = ["search_id", "spectrum", "charge", "written_score", "main_score"]
    of_search = dict(iter(top[columns].groupby("search_id")))
    for _, of_run in groupby(searches, key=lambda search: search.run_id):
        for first, second in combinations([s for s in of_run if s.id in of_search], 2):
            pairs = of_search[first.id].merge(of_search[second.id], on=["spectrum", "charge"])
            same = np.zeros(len(pairs), dtype=bool)
            for score in ("written_score", "main_score"):
                same |= np.isclose(pairs[f"{score}_x"], pairs[f"{score}_y"], rtol=1e-3, atol=0)
            if pairs["written_score_x"].nunique() >= _LEAST_TO_COMPARE and same.mean() > 0.95:
                leave_out(account, second, f"it has the same scores as {first.file_name}")


def check_for_rescoring(
    top: pd.DataFrame, searches: Sequence[Row], account: AnalysisAccount
) -> None:
    """Leave out Percolator's results beside the search that they rescore: they would vote twice."""
    hits = top[["search_id", "spectrum", "folded"]]
    is_rescored = top["engine"] == _RESCORER
    pairs = hits[is_rescored].merge(hits[~is_rescored], on="spectrum", suffixes=("", "_other"))
    same = (pairs["folded"] == pairs["folded_other"]).groupby(
        [pairs["search_id_other"], pairs["spectrum"]]
    )
    shares = same.any().groupby(level=0).mean()
    sources = {s.run_id: s for s in searches if shares.get(s.id, 0) >= _LEAST_RESCORED_SHARE}
    for search in searches:
        if search.engine == _RESCORER and (source := sources.get(search.run_id)):
            reason = f"it rescores the hits of {source.file_name}, and is no second opinion"
            leave_out(
                account, search, reason, f"To use it alone, give --method engine:{_RESCORER}."
            )


def check_for_overlap(top: pd.DataFrame, searches: Sequence[Row], account: AnalysisAccount) -> None:
    """Leave out a run whose scans are another run's, as when files were split or merged."""
    scans = top.drop_duplicates("spectrum").assign(
        run=lambda hits: hits["search_id"].map({s.id: s.run_name for s in searches}),
        mz=lambda hits: hits["precursor_mz"].round(2),
        seconds=lambda hits: (
            hits["retention_seconds"].where(hits["retention_seconds"] > 0).round(1)
        ),
    )
    sizes = scans["run"].value_counts()
    varied = scans.groupby("run")["precursor_mz"].agg(has_varied_precursors)
    shared = []
    for name in ("spectrum_name", "scan_number", "seconds"):
        known = scans[["run", "spectrum", "mz", name]].dropna()
        known = known[known.duplicated(["mz", name], keep=False)]
        pairs = known.merge(known, on=["mz", name], suffixes=("", "_other"))
        shared.append(pairs[["run", "run_other", "spectrum"]])
    counts = (
        pd.concat(shared).drop_duplicates().groupby(["run", "run_other"], as_index=False).size()
    )
    for run, other, count in counts.itertuples(index=False):
        is_smaller = (sizes[run], other) < (sizes[other], run)
        if is_smaller and varied[run] and count >= max(sizes[run] / 2, _LEAST_TO_COMPARE):
            reason = f"{count:,} of its scans are also in run {other}, and would count twice"
            for search in (search for search in searches if search.run_name == run):
                leave_out(account, search, reason, "Import one spectrum file for the whole run.")
