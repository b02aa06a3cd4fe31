"""A discovery's alignments, filtered. They have no decoys."""

from collections.abc import Iterator, Mapping

import sqlalchemy as sa

from peptarium.store._rows import Row, count_rows, ordered
from peptarium.store.discovery import _discovery_listings
from peptarium.store.discovery._discovery_listings import Shown
from peptarium.workflows.discovery._account import ROUTES
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.discovery._tables import table_text
from peptarium.workflows.views._arguments import Arguments
from peptarium.workflows.views._set_fdr import SetFdr
from peptarium.workflows.views._view import ORDERING, View

FILTERS = ("q", "min_score", "run", "charge", "modification", "protein")
NAMES = ("discovery", "peptides", "route", "group", *FILTERS, *ORDERING)
SORTABLE = ("number", "spectrum_id", "protein", "start", "reliability", "score")


class HitView(View):
    table = "hits"
    filter_names = FILTERS

    def __init__(self, analysis: Row, discovery: Discovery, given: Mapping[str, object]) -> None:
        stored = discovery.stored
        self.discovery, self.simulated = discovery, stored.simulated
        self.project_id, self.source_id = analysis.project_id, analysis.id
        self.arguments = asked = Arguments.among({**given, "discovery": stored.id}, NAMES)
        listing = _discovery_listings.filtered_hits(
            Shown(stored.id, asked.whole("peptides") or 1),
            asked.filters(),
            route=asked.choice("route", ROUTES),
            group_number=asked.whole("group"),
        )
        self.listing = ordered(listing, *asked.sorting(SORTABLE))

    def lines(self, connection: sa.Connection, delimiter: str = "\t") -> Iterator[str]:
        return table_text(connection, self.discovery, "hits", delimiter, self.listing)

    def fdr(self, connection: sa.Connection) -> SetFdr:
        hits = count_rows(connection, self.listing.order_by(None))
        why = "A homology search has no decoys. Its hits are judged against random queries."
        return SetFdr.unknown("alignment", hits, why)
