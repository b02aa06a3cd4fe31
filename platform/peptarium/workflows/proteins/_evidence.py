"""A protein's spectra, peptides and coverage by analysis, by run and by peptide."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from operator import attrgetter, or_
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.chemistry._sequences import fold_isoleucine, starts_in
from peptarium.store._rows import Row
from peptarium.store.sightings._protein_reading import peptide_sequences
from peptarium.store.sightings._protein_tables import RUN_PEPTIDE
from peptarium.workflows.proteins._scope import Scope

Status = Literal["seen", "ambiguous", "shared only", "subset"]


class AnalysisRow(NamedTuple):
    analysis: int
    project: str
    method: str
    fdr: float
    accession: str
    sequence_number: int | None
    group: int
    status: Status
    q_value: float | None
    # Those for which it is the newest analysis, and in which the protein is seen.
    counted_runs: int
    peptides: int
    spectra: int
    coverage: float | None
    covered: int


class RunRow(NamedTuple):
    run: str
    run_id: int
    instrument: str | None
    project: str
    analysis: int
    group: int
    status: Status
    is_newest: bool
    peptides: int
    spectra: int
    coverage: float | None
    covered: int


class PeptideRow(NamedTuple):
    sequence: str
    starts: list[int]
    is_shared: bool
    runs: int
    projects: int
    spectra: int


class _Totals(NamedTuple):
    peptides: int
    spectra: int
    coverage: float | None
    covered: int


@dataclass(frozen=True)
class Evidence:
    scope: Scope
    sequence: str
    # By run and peptide, sorted by `run`, which is a place in `scope.analysed_runs`. With
    # analysis, project, group, spectra, is_own and is_alone.
    found: pd.DataFrame
    # These three are by `peptide`, I and L alike. `covered` has a bit for each residue.
    spellings: list[str]
    starts: list[list[int]]
    covered: list[int]

    @classmethod
    def load(
        cls, connection: sa.Connection, scope: Scope, sightings: Sequence[Row], sequence: str
    ) -> Self:
        groups = list(
            {(s.analysis_id, s.group_number): s for s in sightings if s.peptides}.values()
        )
        sizes = [len(group.peptides) // RUN_PEPTIDE.itemsize for group in groups]
        records = np.frombuffer(b"".join(group.peptides for group in groups), RUN_PEPTIDE)

        def spread(values: Sequence[int]) -> NDArray[np.int64]:
            return np.repeat(np.array(values, np.int64), sizes)

        peptide, ids = pd.factorize(records["peptide_id"].copy())
        sequences = peptide_sequences(connection, ids)
        spelling = {fold_isoleucine(text): text for text in sorted(sequences.values())[::-1]}
        number_of = {folded: number for number, folded in enumerate(spelling)}
        numbers = np.array([number_of[fold_isoleucine(sequences[key])] for key in ids], np.int64)
        analysis = spread([group.analysis_id for group in groups])
        places = pd.Index([row.analysis_id << 32 | row.search_id for row in scope.analysed_runs])
        found = pd.DataFrame(
            {
                "run": places.get_indexer(pd.Index(analysis << 32 | records["search_id"])),
                "peptide": numbers[peptide],
                "analysis": analysis,
                "project": spread([scope.analysis_of[g.analysis_id].project_id for g in groups]),
                "group": spread([group.group_number for group in groups]),
                "is_alone": spread([group.is_alone for group in groups]) > 0,
                "spectra": records["spectra"].astype(np.int64),
                "is_own": records["is_own"].copy(),
            }
        )
        # Two sequences of the protein may be two groups of one analysis, and share peptides.
        found = found.drop_duplicates(["run", "peptide"]).sort_values("run", kind="stable")
        protein = fold_isoleucine(sequence)
        starts = [[start + 1 for start in starts_in(folded, protein)] for folded in spelling]
        covered = [
            reduce(or_, (((1 << len(folded)) - 1) << (start - 1) for start in its), 0)
            for folded, its in zip(spelling, starts, strict=True)
        ]
        return cls(scope, sequence, found, list(spelling.values()), starts, covered)

    def _totals(self, key: str) -> Iterator[tuple[int, _Totals]]:
        """For each run or analysis, in the order of `found`."""
        values, peptides, spectra = (self.found[c].to_numpy() for c in (key, "peptide", "spectra"))
        starts = np.flatnonzero(np.diff(values, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(values)], strict=False):
            its = set(peptides[start:end].tolist())
            covered = reduce(or_, map(self.covered.__getitem__, its))
            share = covered.bit_count() / len(self.sequence) if self.sequence else None
            total = int(spectra[start:end].sum())
            yield int(values[start]), _Totals(len(its), total, share, covered)

    def _newest_places(self) -> set[int]:
        newest = set(self.scope.runs)
        return {place for place, row in enumerate(self.scope.analysed_runs) if row in newest}

    def run_rows(self) -> list[RunRow]:
        newest = self._newest_places()
        by_run = self.found.groupby("run")
        groups, (has_own, is_alone) = (
            by_run["group"].first().tolist(),
            (by_run[name].any().tolist() for name in ("is_own", "is_alone")),
        )
        rows = []
        for at, (place, totals) in enumerate(self._totals("run")):
            analysis_id, _, run_id, name, instrument = self.scope.analysed_runs[place]
            project = self.scope.analysis_of[analysis_id].project
            status: Status = "seen" if is_alone[at] else "ambiguous"
            status = status if has_own[at] else "shared only"
            where = name, run_id, instrument, project, analysis_id, groups[at]
            rows.append(RunRow(*where, status, place in newest, *totals))
        return rows

    def analysis_rows(
        self,
        sightings: Sequence[Row],
        headers: Mapping[int, Row],
        sequence_numbers: Mapping[str, int],
        counted_runs: Counter[int],
    ) -> list[AnalysisRow]:
        """`sightings` has each analysis's rows together, its best first."""
        totals, rows = dict(self._totals("analysis")), []
        for number, (best, *_) in groupby(sightings, attrgetter("analysis_id")):
            analysis, header = self.scope.analysis_of[number], headers[best.protein_header_id]
            rows.append(
                AnalysisRow(
                    *(number, analysis.project, analysis.method, analysis.fdr),
                    header.accession,
                    sequence_numbers.get(header.sequence),
                    best.group_number,
                    "subset" if best.is_subset else "seen" if best.is_alone else "ambiguous",
                    None if best.is_subset else best.q_value,
                    counted_runs[number],
                    *totals.get(number, _Totals(0, 0, None, 0)),
                )
            )
        return rows

    def peptide_rows(self, analysis: int | None) -> tuple[list[PeptideRow], int]:
        """Of one analysis, or else of the runs that count; and the residues that they cover."""
        found = self.found
        if analysis is None:
            counted = self._newest_places().intersection(found.loc[found["is_own"], "run"].unique())
            found = found[found["run"].isin(counted)]
        else:
            found = found[found["analysis"] == analysis]
        by_peptide = found.groupby("peptide")
        spectra = by_peptide["spectra"].sum()
        columns = ~by_peptide["is_own"].all(), by_peptide.size(), by_peptide["project"].nunique()
        rows = [
            PeptideRow(self.spellings[number], self.starts[number], *counts)
            for number, *counts in zip(
                spectra.index, *(c.tolist() for c in (*columns, spectra)), strict=True
            )
        ]
        rows.sort(key=lambda row: (not row.starts, row.starts, row.sequence))
        return rows, reduce(or_, (self.covered[number] for number in spectra.index), 0)
