"""An analysis at one FDR, with the plain words that go with its numbers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, percent, round_up
from peptarium.methods.checks._entrapment import Entrapment
from peptarium.store._rows import Row, ordered
from peptarium.store.analyses import _analyses, _listings
from peptarium.store.analyses._checks import EntrapmentCounts, entrapment_counts
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._overview import group_sizes
from peptarium.workflows._checking import entrapment_at, entrapment_warnings
from peptarium.workflows.analysis._account import AnalysisAccount

_SCORE_LABELS = {"msplus": "Sumscore", "learned": "Learned score"}
_SCORE_LABELS |= {"apmf": "APMF score", "pmtf": "PMTF score"}


def existing_analysis(
    connection: sa.Connection, analysis_id: int, project_id: int | None = None
) -> Row:
    analysis = _analyses.find_analysis(connection, analysis_id)
    if analysis is None or project_id not in (None, analysis.project_id):
        raise InputError(
            f"There is no analysis {analysis_id}, or it is in the bin. A project's page lists them."
        )
    return analysis


@dataclass(frozen=True)
class Summary:
    """`reachable` is the cut to offer instead, where nothing passes at `cut`."""

    analysis: Row
    account: AnalysisAccount
    cut: Cut
    reachable: Cut | None
    entrapment: Entrapment | None

    @classmethod
    def load(cls, connection: sa.Connection, analysis_id: int, fdr: float | None = None) -> Self:
        analysis = existing_analysis(connection, analysis_id)
        return cls._assembled(
            analysis,
            fdr or analysis.fdr,
            partial(Cut.at, connection, analysis_id),
            partial(entrapment_counts, connection),
        )

    @classmethod
    def of_each(cls, connection: sa.Connection, analyses: Sequence[Row]) -> list[Self]:
        """Each at its own FDR, in two queries for them all."""
        ids = [analysis.id for analysis in analyses]
        cuts, trapped = Cut.stored(connection, ids), entrapment_counts.of_each(connection, ids)
        return [
            cls._assembled(
                row, row.fdr, cuts[row.id].__getitem__, lambda cut: trapped[cut.analysis_id]
            )
            for row in analyses
        ]

    @classmethod
    def _assembled(
        cls,
        analysis: Row,
        fdr: float,
        cut_at: Callable[[float], Cut],
        trapped_at: Callable[[Cut], EntrapmentCounts],
    ) -> Self:
        cut, account = cut_at(fdr), AnalysisAccount.model_validate(analysis.account)
        reachable = None if cut.reachable_fdr is None else cut_at(cut.reachable_fdr)
        reachable = reachable if reachable and reachable.psms.targets else None
        entrapment = None
        if (database := account.entrapment) is not None:
            entrapment = entrapment_at(cut, trapped_at(cut), database, account.decoy_ratio)
        return cls(analysis, account, cut, reachable, entrapment)

    @property
    def is_estimable(self) -> bool:
        return self.account.decoy_ratio > 0

    @property
    def has_posterior_errors(self) -> bool:
        return self.is_estimable and self.account.revision >= 3

    @property
    def is_by_one_engine(self) -> bool:
        """Whether hits are ranked by an engine's own score."""
        return bool(self.analysis.method.startswith("engine:"))

    @property
    def score_label(self) -> str:
        if self.is_by_one_engine:
            return next(iter(self.account.score_labels.values()))
        return _SCORE_LABELS[self.analysis.method]

    @property
    def highest_plotted_fdr(self) -> float:
        return min(max(0.1, 1.5 * (self.reachable or self.cut).fdr), 1)

    @property
    def limitation(self) -> str | None:
        if (used := self.account.filter) is None:
            return None
        return (
            f"Limited to the filtered set {used.name}, which keeps {used.kept:,} of "
            f"{count(used.spectra, 'spectrum', 'spectra')}. The FDR is estimated on those alone."
        )

    @property
    def why_nothing_passes(self) -> str | None:
        if not self.is_estimable:
            return (
                "The FDR is not estimable, because no hit is a decoy. Search with decoys and do "
                "not filter them out. If they have an unusual mark, name it with --decoy-pattern."
            )
        if self.cut.psms.targets:
            return None
        wanted = percent(self.cut.fdr)
        if self.reachable is None:
            return f"Nothing passes at {wanted} FDR or any other: no target hit is left."
        reason = "Too many decoys score as well as the best targets."
        # With hardly a decoy among the best hits, only their small number stands in the way.
        if self.analysis.settings["plus_one"] and self.reachable.psms.decoys <= 1:
            needed = math.ceil(round(1 / (self.cut.fdr * self.account.decoy_ratio), 6))
            reason = (
                f"The estimate counts one decoy more than it sees, so {wanted} takes at least "
                f"{count(needed, 'target')} above the best decoy, and this sample has fewer. "
                "That is usual for a gel band or a single protein."
            )
        return (
            f"Nothing passes at {wanted} FDR. {reason} The lowest FDR that can be reached is "
            f"{percent(self.reachable.fdr)}, with {count(self.reachable.psms.targets, 'PSM')}."
        )

    def counts(self) -> dict[str, object]:
        cut = self.cut
        return {
            "analysis": self.analysis.id,
            "project": self.analysis.project_name,
            "method": self.analysis.method,
            "filtered_set": self.account.filter and self.account.filter.name,
            "fdr": cut.fdr,
            "psms": cut.psms.targets,
            "peptides": cut.peptides.targets,
            "protein_groups": cut.groups.targets,
            "protein_fdr_applied": cut.group_fdr_applies and self.is_estimable,
            "lowest_fdr": cut.psms.lowest_fdr,
            "explanation": self.why_nothing_passes,
            "entrapment": self.entrapment and self.entrapment.model_dump(),
            "simulated": self.analysis.simulated,
        }

    def leading_groups(self, connection: sa.Connection, most: int) -> Sequence[Row]:
        """The groups with the most spectra, at the reachable FDR if nothing passes at this one."""
        cut = self.reachable or self.cut
        listing = _listings.group_listing(cut, group_sizes(connection, cut).leading[:most])
        return connection.execute(ordered(listing, "psms", descending=True)).all()

    def caveats(self) -> Iterator[str]:
        """What limits the counts at this threshold, where PSMs do pass."""
        cut, wanted = self.cut, percent(self.cut.fdr)
        if not cut.psms.targets or not self.is_estimable:
            return
        yield from entrapment_warnings(self.entrapment)
        if cut.fdr != self.analysis.fdr and cut.evidence_score != self.account.grouping_score:
            yield (
                f"Proteins were grouped for {percent(self.analysis.fdr)} FDR. This threshold "
                "filters those groups but does not merge or split them, so isoforms may be "
                f"missing. For a protein list to publish, run `analyze` with --fdr {cut.fdr:g}."
            )
        if not cut.peptides.targets and cut.peptides.lowest_fdr is not None:
            yield (
                f"Peptides cannot reach {wanted} FDR; the lowest that they can is "
                f"{percent(round_up(cut.peptides.lowest_fdr))}. Proteins are listed on their "
                "accepted PSMs."
            )
        if cut.groups.targets and not cut.group_fdr_applies:
            yield (
                f"Protein groups cannot reach {wanted} FDR, so no protein-level cut was made. The "
                f"{count(cut.groups.targets, 'group')} listed "
                f"{'passes' if cut.groups.targets == 1 else 'pass'} beside "
                f"{count(cut.groups.decoys, 'decoy group')}. Doubt those that rest on one peptide."
            )
