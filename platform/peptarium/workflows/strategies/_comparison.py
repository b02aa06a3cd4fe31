"""The three strategies on one run, as in Table 2 and Figures 5 and 8 of Tolmachev 2008."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium._wording import listed
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._table import table_lines
from peptarium.store.amt import _matchings
from peptarium.store.analyses import _accuracy
from peptarium.workflows._summary import Summary
from peptarium.workflows.matchings._summary import MatchingSummary

DECADES_PER_BIN = 0.2


@dataclass(frozen=True)
class Strategy:
    """`peptides` are within the hard tolerances, with `sequence`, `intensity` and `q_value`.

    AMT can accept one beyond them by its probability, so `accepted` need not be a part of those.
    """

    name: str
    # The matching's or the analysis's.
    id: int
    tags: str | None
    peptides: pd.DataFrame
    accepted: pd.DataFrame
    decoys: int
    fdr_a: float | None
    fdr_d: float | None
    simulated: bool
    remarks: Sequence[str]

    @property
    def stored_as(self) -> str:
        return "matching" if self.name == "AMT" else "analysis"


def _by_peptide(hits: pd.DataFrame) -> pd.DataFrame:
    """I and L alike, and modifications ignored."""
    hits = hits.astype({"intensity": float, "q_value": float})
    peptide = pd.Series([fold_isoleucine(s) for s in hits["sequence"]], hits.index, dtype=object)
    # pandas takes the least of texts group by group, in Python.
    by_peptide = hits.sort_values("sequence").groupby(peptide)
    return by_peptide.agg({"sequence": "first", "intensity": "max", "q_value": "min"})


def of_matching(connection: sa.Connection, summary: MatchingSummary, fdr: float) -> Strategy:
    stored, hard = summary.stored, summary.account.tolerances
    within, accepted = (
        _matchings.load_accepted(connection, stored, limit).rename(
            columns={"abundance": "intensity"}
        )
        for limit in (None, fdr)
    )
    remarks = list(summary.account.warnings)
    if nameless := within.loc[within["sequence"].isna(), "tag"].nunique():
        remarks.append(f"Matched tags that have no sequence, and so are not counted: {nameless:,}.")
    return Strategy(
        "AMT",
        stored.id,
        f"{stored.database_name}@{stored.version}",
        _by_peptide(within.dropna(subset="sequence")),
        _by_peptide(accepted.dropna(subset="sequence")),
        hard.decoy_tags,
        hard.fdr_a,
        hard.fdr_d,
        stored.simulated,
        remarks,
    )


def of_analysis(connection: sa.Connection, summary: Summary, run: str, fdr: float) -> Strategy:
    analysis, filters = summary.analysis, summary.account.accurate_mass
    assert filters is not None
    its = next(each for each in filters.runs if each.run == run)
    assert its.peptides is not None
    passed = _accuracy.load_passed(connection, analysis.id, run)
    is_accepted = (passed["q_value"].astype(float) <= fdr) | (fdr >= 1)
    return Strategy(
        analysis.method.upper(),
        analysis.id,
        filters.tags.name if filters.tags else None,
        _by_peptide(passed),
        _by_peptide(passed[is_accepted]),
        its.peptides.decoys,
        its.peptides.fdr_a,
        its.peptides.fdr_d,
        analysis.simulated,
        [f"{analysis.method.upper()} accepts nothing here, since {its.flaw}."] * bool(its.flaw),
    )


@dataclass(frozen=True)
class Comparison:
    """The overlap and the intensities are of what is accepted at `fdr` if `by_fdr` is set."""

    run: str
    fdr: float
    strategies: Sequence[Strategy]
    by_fdr: bool = False

    @property
    def simulated(self) -> bool:
        return any(strategy.simulated for strategy in self.strategies)

    @property
    def found(self) -> dict[str, pd.DataFrame]:
        return {s.name: s.accepted if self.by_fdr else s.peptides for s in self.strategies}

    @property
    def warnings(self) -> list[str]:
        remarks = [remark for strategy in self.strategies for remark in strategy.remarks]
        if len(tags := {s.tags for s in self.strategies if s.tags}) > 1:
            remarks.append(f"AMT and PMTF used different tags: {listed(sorted(tags))}.")
        return remarks

    def overlap(self) -> dict[str, int]:
        """Figure 8: the peptides that just these strategies found, as `AMT+PMTF`."""
        sets = {name: set(peptides.index) for name, peptides in self.found.items()}
        return {
            "+".join(names): len(
                set.intersection(*(sets[name] for name in names)).difference(
                    *(sets[name] for name in sets if name not in names)
                )
            )
            for size in range(1, len(sets) + 1)
            for names in combinations(sets, size)
        }

    def intensities(self) -> dict[str, Any] | None:
        """Figure 5. A precursor is seldom picked at its apex, so APMF's are scaled by `ratio`."""
        found = self.found
        if not {"AMT", "APMF"} <= found.keys():
            return None
        amt, apmf = (found[name]["intensity"] for name in ("AMT", "APMF"))
        logs = [its[its > 0].map(np.log10).astype(float) for its in (amt, apmf)]
        if not len(shared := (logs[0] - logs[1]).dropna()):
            return None
        logs[1] += shared.median()
        series = {
            "AMT": logs[0],
            "APMF": logs[1],
            "AMT, not APMF": logs[0][~logs[0].index.isin(apmf.index)],
            "APMF, not AMT": logs[1][~logs[1].index.isin(amt.index)],
        }
        bins = {
            name: (its / DECADES_PER_BIN).map(np.floor).astype(int) for name, its in series.items()
        }
        every = pd.concat(list(bins.values()))
        span = np.arange(every.min(), every.max() + 1)
        return {
            "ratio": float(10 ** shared.median()),
            "log10_intensity": ((span + 0.5) * DECADES_PER_BIN).round(2).tolist(),
            "peptides": {
                name: its.value_counts().reindex(span, fill_value=0).tolist()
                for name, its in bins.items()
            },
        }

    def peptide_lines(self, delimiter: str = "\t") -> Iterator[str]:
        """Every peptide that a strategy has within its tolerances, or accepts."""
        every = pd.concat([its for s in self.strategies for its in (s.peptides, s.accepted)])
        table = every.groupby(level=0)[["sequence"]].min()
        for strategy in self.strategies:
            own, name = strategy.accepted.combine_first(strategy.peptides), strategy.name.lower()
            table[f"{name}_within_tolerances"] = table.index.isin(strategy.peptides.index)
            table[[f"{name}_q_value", f"{name}_intensity"]] = own[["q_value", "intensity"]]
        if self.simulated:
            table["data"] = "simulated"
        cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        return table_lines([list(table), *cells], delimiter)

    def as_json(self) -> dict[str, Any]:
        return {
            "run": self.run,
            "fdr": self.fdr,
            "strategies": {
                s.name.lower(): {
                    s.stored_as: s.id,
                    "tags": s.tags,
                    "peptides": len(s.peptides),
                    "decoys": s.decoys,
                    "fdr_a": s.fdr_a,
                    "fdr_d": s.fdr_d,
                    "accepted_peptides": len(s.accepted),
                }
                for s in self.strategies
            },
            "overlap": self.overlap(),
            "intensities": self.intensities(),
            "warnings": self.warnings,
            "simulated": self.simulated,
        }
