"""An AMT matching's matches, filtered. Its shifted tags are their decoys."""

from collections.abc import Iterator, Mapping

import sqlalchemy as sa

from peptarium.methods._fdr import FdrEstimator
from peptarium.store._rows import ordered
from peptarium.store.amt import _matchings
from peptarium.store.analyses._row_filters import Filters
from peptarium.workflows.matchings._summary import MatchingSummary
from peptarium.workflows.matchings._tables import Table, match_table
from peptarium.workflows.views._arguments import Arguments
from peptarium.workflows.views._set_fdr import BY_TEXT, KNOWN_FALSE, SetFdr
from peptarium.workflows.views._view import ORDERING, View

FILTERS = ("q", "max_q", "min_score", "charge", "modification", "min_ppm", "max_ppm", "protein")
NAMES = ("show", *FILTERS, *ORDERING)
SORTABLE = (
    *("number", "tag", "mass", "time", "abundance", "ppm_error", "net_error"),
    *("probability", "uniqueness", "q_value", "individual_fdr"),
)


class MatchView(View):
    table = "matches"
    filter_names = FILTERS

    def __init__(self, summary: MatchingSummary, given: Mapping[str, object]) -> None:
        stored, asked = summary.stored, Arguments.among(given, NAMES)
        self.summary, self.simulated = summary, stored.simulated
        self.project_id, self.source_id = stored.project_id, stored.id
        asked.choice("show", _matchings.SHOWN)
        self.filters = asked.filters()
        # Here the deciding rule is no filter, but how matches are accepted.
        cut = {"rule": "tolerances"} if summary.fdr is None else {"fdr": str(summary.fdr)}
        self.arguments = Arguments({**cut, **asked.written})
        listing = _matchings.match_listing(stored, summary.fdr, self.filters)
        self.listing = ordered(listing, *asked.sorting(SORTABLE))

    def rows(self, connection: sa.Connection) -> Table:
        with_status = self.filters.show != "accepted"
        return match_table(connection, self.summary.stored, self.listing, with_status)

    def lines(self, connection: sa.Connection, delimiter: str = "\t") -> Iterator[str]:
        return self.rows(connection).lines(delimiter)

    def fdr(self, connection: sa.Connection) -> SetFdr:
        """As the matching's own: of tags by their q-values, and of pairs within tolerances."""
        summary, filters = self.summary, self.filters
        is_hard = summary.fdr is None
        counted = "pair" if is_hard else "tag"
        counts = _matchings.tally_matches(connection, summary.stored, summary.fdr, filters)
        if filters.text:
            return SetFdr.unknown(counted, counts.targets, BY_TEXT)
        if filters.show != "accepted":
            every_pair = "A feature has many pairs here. Show the accepted ones for their FDR."
            why = KNOWN_FALSE if filters.show == "decoys" else every_pair
            return SetFdr.unknown(counted, counts.targets, why, counts.decoys)
        if filters == Filters() and summary.estimated_fdr is not None:
            own = "FDR_A, from the mass histogram" if is_hard else "from several shifts"
            return SetFdr(
                counted=counted,
                targets=counts.targets,
                decoys=counts.decoys,
                estimate=summary.estimated_fdr,
                notes=(f"The estimate is the matching's own, {own}.",),
            )
        shift_da = summary.stored.settings["decoy_shift_da"]
        notes, ratio = [f"The decoys are the tags shifted by {shift_da:+g} Da."], 1.0
        if is_hard:
            notes.append("So this is FDR_D, where the whole matching has FDR_A.")
        elif summary.estimated_fdr:
            whole = _matchings.tally_matches(connection, summary.stored, summary.fdr, Filters())
            ratio = min(FdrEstimator().rate(whole.targets, whole.decoys) / summary.estimated_fdr, 1)
        if ratio < 1:
            notes.append(
                f"Each counts {1 / ratio:.2f} times, since this shift finds fewer in the whole "
                "matching than the several that the q-values rest on."
            )
        return SetFdr.of(counted, counts, FdrEstimator(ratio, plus_one=not is_hard), *notes)
