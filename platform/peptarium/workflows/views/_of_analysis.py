"""An analysis's PSMs, peptides or protein groups, filtered."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods._fdr import FdrEstimator
from peptarium.store._rows import ordered
from peptarium.store.analyses import _listings
from peptarium.store.analyses._filtered_counts import count_filtered
from peptarium.store.analyses._row_filters import Filters, matching_psm_count
from peptarium.store.summaries._totals import number_range, total_rows
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._tables import listing_lines
from peptarium.workflows.views._arguments import TITLES, Arguments
from peptarium.workflows.views._set_fdr import BY_TEXT, KNOWN_FALSE, SetFdr
from peptarium.workflows.views._twins import Twins, find_twins
from peptarium.workflows.views._view import ORDERING, View

NAMES = ("show", *TITLES, *ORDERING)
_RANKED = ("number", "score", "q_value")
SORTABLE = {
    "proteins": (
        *(*_RANKED, "accessions", "description"),
        *("peptides", "own_peptides", "psms", "coverage"),
    ),
    "peptides": (*_RANKED, "posterior_error", "sequence", "proteins", "psms"),
    "psms": (
        *(*_RANKED, "posterior_error", "run", "peptidoform"),
        *("proteins", "charge", "error_ppm", "verdict"),
    ),
}
_COUNTED = {"psms": "PSM", "peptides": "peptide", "proteins": "group"}
_MOST_NAMED = 10


def _lacking(kind: str, name: str | None, known: Collection[str]) -> str | None:
    if name is None or name in known:
        return None
    names = sorted(known)
    more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return f"The analysis has no {kind} {name!r}. It has {listed(names[:_MOST_NAMED] + more)}."


class AnalysisView(View):
    """With `admits_any_run`, a run that is not there gives an empty table, and not an error."""

    filter_names = tuple(TITLES)

    def __init__(
        self,
        connection: sa.Connection,
        summary: Summary,
        table: str,
        given: Mapping[str, object],
        admits_any_run: bool = False,
    ) -> None:
        analysis, account = summary.analysis, summary.account
        self.summary, self.table, self.simulated = summary, table, analysis.simulated
        self.project_id, self.source_id = analysis.project_id, analysis.id
        self.arguments = Arguments.among({**given, "fdr": summary.cut.fdr}, ("fdr", *NAMES))
        self.filters = filters = self.arguments.filters()
        self._no_run = _lacking("run", filters.run, {search.run for search in account.searches})
        no_engine = _lacking("engine", filters.engine, {its.engine for its in account.searches})
        if problem := no_engine or (not admits_any_run and self._no_run):
            raise InputError(problem)
        self._twins = Twins(())
        if protein := filters.protein:
            marks = DecoyMarks(analysis.settings.get("decoy_pattern"))
            written = self.arguments.text("protein")
            self._twins = find_twins(connection, summary.cut.stamp, marks, written, protein.pattern)
            self.filters = replace(filters, protein=protein._replace(twins=self._twins.accessions))
        self._matching_psms = matching_psm_count(summary.cut, table, self.filters)
        self.listing = self.listing_of(self.filters)

    @property
    def counts_matching_psms(self) -> bool:
        return self._matching_psms is not None

    def listing_of(self, rows: _listings.Rows) -> sa.Select[Any]:
        listing = _listings.LISTINGS[self.table](self.summary.cut, rows)
        if self._matching_psms is not None:
            listing = listing.add_columns(self._matching_psms)
        return ordered(listing, *self.arguments.sorting(SORTABLE[self.table]))

    def for_paging(self, connection: sa.Connection) -> tuple[sa.Select[Any], int]:
        """The listing and its length, from what the set's FDR has found already."""
        cut, table, filters = self.summary.cut, self.table, self.filters
        if (numbers := self._filtered_numbers(connection)) is not None:
            return self.listing_of(numbers.tolist()), len(numbers)
        listing = self.listing.where(number_range(cut, table, filters.show))
        return listing, total_rows(connection, cut, table, filters)

    def ranked_numbers(self, connection: sa.Connection) -> NDArray[np.intp] | None:
        """The numbers of the rows in their order, if the table is filtered and in order of rank."""
        column, descending = self.arguments.sorting(SORTABLE[self.table])
        if column != "number" or (numbers := self._filtered_numbers(connection)) is None:
            return None
        return numbers[::-1] if descending else numbers

    def _filtered_numbers(self, connection: sa.Connection) -> NDArray[np.intp] | None:
        if self.filters == Filters(show=self.filters.show):
            return None
        return count_filtered(
            connection, self.summary.cut, self.table, self.filters
        ).shown_numbers()

    def lines(self, connection: sa.Connection, delimiter: str = "\t") -> Iterator[str]:
        with_status = self.filters.show != "accepted"
        summary, listing = self.summary, self.listing
        return listing_lines(connection, summary, self.table, listing, delimiter, with_status)

    def fdr(self, connection: sa.Connection) -> SetFdr:
        summary, filters, counted = self.summary, self.filters, _COUNTED[self.table]
        cut = summary.cut
        whole = {"psms": cut.psms, "peptides": cut.peptides, "proteins": cut.groups}[self.table]
        if filters == Filters() and whole.estimated_fdr is not None:
            return SetFdr(
                counted=counted,
                targets=whole.targets,
                decoys=whole.decoys,
                estimate=whole.estimated_fdr,
            )
        if filters == Filters(show="decoys"):
            return SetFdr.unknown(counted, whole.targets, KNOWN_FALSE, whole.decoys)
        counts = count_filtered(connection, cut, self.table, filters)
        if why := self._no_run or self._why_decoys_are_blind():
            return SetFdr.unknown(counted, counts.targets, why)
        if why := self._why_rows_have_no_fdr():
            return SetFdr.unknown(counted, counts.targets, why, counts.decoys)
        estimator = FdrEstimator(summary.account.decoy_ratio, summary.analysis.settings["plus_one"])
        return SetFdr.of(counted, counts, estimator, *self._limits())

    def _why_decoys_are_blind(self) -> str | None:
        if not self.summary.is_estimable:
            return "The analysis has no decoys."
        if self.filters.peptide is not None:
            return "One peptide is a target or a decoy, never both. Go by each row's q-value."
        return BY_TEXT if self.filters.text else self._twins.objection

    def _why_rows_have_no_fdr(self) -> str | None:
        if self.filters.show in ("decoys", "entrapment"):
            return KNOWN_FALSE
        if self.table == "proteins" and not self.filters.shows_only_passing:
            return (
                "These rows include groups that lost to their twin or are listed apart, which the "
                "groups' FDR leaves out. Raise the FDR threshold instead."
            )
        return None

    def _limits(self) -> Iterator[str]:
        if not self.filters.shows_only_passing:
            yield "The FDR is that of all the targets listed, accepted or not."
        if self.counts_matching_psms:
            yield (
                f"The FDR is the share of {_COUNTED[self.table]}s that are false altogether. A "
                "true one may be here for a false PSM: the PSM table gives the FDR of those."
            )
        if self._twins.assumption:
            yield self._twins.assumption
