"""Which accepted PSMs, peptides and proteins of an analysis a filtered set would remove."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, Self

import sqlalchemy as sa

from peptarium._wording import count, percent
from peptarium.formats._table import table_lines
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store.analyses import _analyses
from peptarium.store.analyses._cut import Cut
from peptarium.store.filtering import _set_losses
from peptarium.store.filtering._set_listings import SetCut
from peptarium.store.filtering._set_losses import PeptideLoss
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.exporting._files import save_file
from peptarium.workflows.filtering._set_summary import SetSummary

PEPTIDE_COLUMNS = ("sequence", "proteins", "accepted", "psms", "psms_lost", "lost_entirely")
GROUP_COLUMNS = ("accessions", "description", "peptides", "peptides_lost")


def _is_of_filtered_spectra(account: AnalysisAccount) -> bool:
    return account.filter is not None or any(s.of_filtered_file for s in account.searches)


def default_analysis(connection: sa.Connection, filtered: SetSummary) -> int | None:
    """The newest that the set can cost anything: of its runs, and of spectra not yet filtered."""
    runs = {run.name for run, _ in filtered.runs}

    def suitability(analysis: Row) -> tuple[bool, bool, int]:
        account = AnalysisAccount.model_validate(analysis.account)
        shares_a_run = any(search.run in runs for search in account.searches)
        return shares_a_run, not _is_of_filtered_spectra(account), analysis.id

    analyses = _analyses.list_analyses(connection, filtered.stored.project_id)
    return max(analyses, key=suitability).id if analyses else None


@remembered(most=4)
def _lost(
    connection: sa.Connection,
    cut: Cut,
    _: Stamp,
    chain: tuple[SetCut, ...],
    run_ids: tuple[int, ...],
) -> tuple[Sequence[PeptideLoss], Sequence[Row], int, int]:
    """The peptides and groups that lose anything, the PSMs unseen, and the peptides looked at."""
    support = _set_losses.load_support(connection, cut, chain, run_ids)
    touched = _set_losses.peptide_losses(connection, cut, support)
    groups = _set_losses.group_losses(
        connection,
        cut,
        [row.number for row in touched],
        [row.number for row in touched if row.lost_entirely],
    )
    unseen = support["is_accepted"] & ~support["is_seen"]
    return touched, groups, int(unseen.sum()), support["peptide_number"].nunique()


@dataclass(frozen=True)
class Losses:
    """At the analysis's own thresholds: nothing is searched or scored again.

    `peptides` and `groups` are those that lose anything. `psms_unseen` are accepted PSMs that are
    joined to no spectrum of the set's input, and so cannot be lost.
    """

    summary: Summary
    peptides: Sequence[PeptideLoss]
    groups: Sequence[Row]
    psms_unseen: int
    peptide_count: int

    @classmethod
    def load(
        cls, connection: sa.Connection, filtered: SetSummary, analysis_id: int, fdr: float | None
    ) -> Self:
        existing_analysis(connection, analysis_id, filtered.stored.project_id)
        summary = Summary.load(connection, analysis_id, fdr)
        run_ids = tuple(run.id for run, _ in filtered.runs)
        touched, groups, unseen, listed = _lost(
            connection, summary.cut, Stamp.of(filtered.stored), tuple(filtered.cuts), run_ids
        )
        return cls(summary, touched, groups, unseen, summary.cut.peptides.targets or listed)

    @property
    def peptides_by_psms(self) -> bool:
        """Where no peptide reaches the FDR, those of the accepted PSMs count, as for proteins."""
        return self.peptide_count > self.summary.cut.peptides.targets

    @cached_property
    def counts(self) -> dict[str, int]:
        cut = self.summary.cut
        counted = [row for row in self.peptides if row.accepted or self.peptides_by_psms]
        return {
            "psms": cut.psms.targets,
            "psms_lost": sum(row.psms_lost for row in self.peptides),
            "psms_unseen": self.psms_unseen,
            "peptides": self.peptide_count,
            "peptides_lost": sum(row.lost_entirely for row in counted),
            "protein_groups": cut.groups.targets,
            "protein_groups_lost": sum(row.peptides == row.peptides_lost for row in self.groups),
        }

    @property
    def sentence(self) -> str:
        n, cut = self.counts, self.summary.cut
        threshold = f"at {percent(cut.fdr)} FDR" if cut.fdr < 1 else "with no threshold"
        return (
            f"Of what analysis {cut.analysis_id} accepts {threshold}, the filter would remove "
            f"{n['psms_lost']:,} of {count(n['psms'], 'PSM')}, and with them "
            f"{n['peptides_lost']:,} of {count(n['peptides'], 'peptide')} and "
            f"{n['protein_groups_lost']:,} of {count(n['protein_groups'], 'protein group')}."
        )

    @property
    def warnings(self) -> list[str]:
        unseen = (
            f"The filter did not see the spectra of {count(self.psms_unseen, 'accepted PSM')}: "
            "they are of other runs, or joined to no stored spectrum. They count as kept."
        )
        by_psms = "No peptide passes this FDR by itself, so those of the accepted PSMs are counted."
        filtered_already = (
            f"Analysis {self.summary.analysis.id} is of filtered spectra, so what that filter "
            "removed is not counted here. For the whole cost, choose an analysis of raw spectra."
        )
        texts = (
            filtered_already if _is_of_filtered_spectra(self.summary.account) else None,
            self.summary.why_nothing_passes,
            by_psms if self.peptides_by_psms else None,
            unseen if self.psms_unseen else None,
        )
        return list(filter(None, texts))

    def as_json(self) -> dict[str, Any]:
        def records(rows: Sequence[object], columns: Sequence[str]) -> list[dict[str, Any]]:
            return [{name: getattr(row, name) for name in ("number", *columns)} for row in rows]

        return {
            "analysis": self.summary.cut.analysis_id,
            "fdr": self.summary.cut.fdr,
            **self.counts,
            "peptides_by_psms": self.peptides_by_psms,
            "affected_peptides": records(self.peptides, PEPTIDE_COLUMNS),
            "affected_groups": records(self.groups, GROUP_COLUMNS),
            "warnings": self.warnings,
        }

    def lines(self, delimiter: str = "\t") -> Iterator[str]:
        rows = ([getattr(row, name) for name in PEPTIDE_COLUMNS] for row in self.peptides)
        return table_lines([PEPTIDE_COLUMNS, *rows], delimiter)

    def save(self, out: Path) -> None:
        def write(file: BinaryIO) -> int:
            file.writelines(map(str.encode, self.lines("," if ".csv" in out.suffixes else "\t")))
            return len(self.peptides)

        save_file(out, write)
