"""Every rank of every run, numbered through, without a second copy of it all in memory."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from peptarium._wording import engine_title
from peptarium.methods.learned._features import Rows
from peptarium.methods.learned._withholding import may_know_label
from peptarium.workflows.analysis._evidence import Evidence

_COLUMNS = ["search_id", "rank", "score", "spectrum", "spectrum_hash", "charge", "folded_id"]
_COLUMNS += ["mass", "precursor_mz", "tie"]


class HitPool:
    """Takes the runs out of `evidence`, so that they are freed with the pool."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._runs = [run.hits for run in evidence.runs]
        self._scores = {id_: table for run in evidence.runs for id_, table in run.scores.items()}
        self._starts = np.cumsum([0, *map(len, self._runs)])
        evidence.runs.clear()

    def numbers(self) -> pd.DataFrame:
        """What `gather_candidates` needs of each hit."""
        searches = self._evidence.searches
        hits = pd.concat([run[_COLUMNS] for run in self._runs], ignore_index=True)
        place = pd.Index([search.id for search in searches]).get_indexer(
            pd.Index(hits["search_id"])
        )
        return hits.assign(
            run_id=np.array([search.run_id for search in searches], np.int32)[place],
            engine=pd.Categorical([search.engine for search in searches])[place],
            is_decoy=self._evidence.lookup.is_decoy(hits),
        )

    def take(self, numbers: Rows, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """These hits, which go from run to run in order, with these columns or all."""
        of_run = np.searchsorted(self._starts, numbers, side="right") - 1
        parts = np.split(numbers, np.searchsorted(of_run, np.arange(1, len(self._runs))))
        taken = (
            (run if columns is None else run[list(columns)]).take(part - start)
            for run, start, part in zip(self._runs, self._starts[:-1], parts, strict=True)
        )
        return pd.concat(taken, ignore_index=True)

    def usable_scores(self, unwanted: Collection[str]) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """By engine, the files' further scores, by hit number; and the names of those withheld."""
        searches = self._evidence.searches
        rows_of: dict[object, Rows] = {}
        for run, start in zip(self._runs, self._starts[:-1], strict=True):
            rows_of |= {id_: at + start for id_, at in run.groupby("search_id").indices.items()}
        # A score that only a target search has, or only its decoy search, is a label.
        names_in = defaultdict(list)
        for search in searches:
            names_in[search.run_id, search.engine].append(set(self._scores[search.id]))
        parts, withheld = defaultdict(list), set()
        for search in searches:
            table = self._scores.pop(search.id).set_axis(rows_of[search.id])
            shared = set.intersection(*names_in[search.run_id, search.engine])
            further = set(map(str, table)) - {self._evidence.plans[search.id].name}
            usable = {n for n in further & shared if not (may_know_label(n) or n in unwanted)}
            withheld |= {f"{engine_title(search.engine)}: {name}" for name in further - usable}
            parts[search.engine].append(table.loc[:, ~table.columns.duplicated()][sorted(usable)])
        return {engine: pd.concat(its) for engine, its in parts.items()}, sorted(withheld)
