"""What the pages and the API of a discovery read from the request."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from flask import abort, request

from peptarium.chemistry._tolerance import Tolerance
from peptarium.store._rows import Row, ordered
from peptarium.store.discovery import _discovery_listings
from peptarium.store.discovery._discovery_listings import Shown
from peptarium.web._request import (
    choice_argument,
    integer_argument,
    requested_summary,
    text_argument,
)
from peptarium.workflows._summary import Summary
from peptarium.workflows.discovery._account import FATES, ROUTES, RunAccount
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.discovery._viewing import recounted
from peptarium.workflows.views._of_discovery import SORTABLE as HIT_FIELDS
from peptarium.workflows.views._of_discovery import HitView

ROUTE = "/analyses/<number:analysis_id>/discovery"
SORTABLE = {
    "groups": ("number", "accession", "peptides", "spectra", "best_score", "database_peptides"),
    "hits": HIT_FIELDS,
    "sequences": ("number", "sequence", "charge", "precursor_mz", "reliability", "best_score"),
}


class Report(NamedTuple):
    """`discovery` is counted as `shown` asks. `made` are all of the analysis's, newest first."""

    summary: Summary
    discovery: Discovery
    shown: Shown
    made: Sequence[Discovery]

    @property
    def stored_min_peptides(self) -> int:
        return int(self.discovery.stored.settings.get("min_peptides", 1))

    @property
    def min_peptides(self) -> int:
        return max(self.shown.min_peptides, self.stored_min_peptides)

    @property
    def p_value(self) -> float:
        return float(self.discovery.stored.settings["homology"]["p_value"])

    @property
    def first_run(self) -> RunAccount:
        """The first that was searched, if any was."""
        return min(self.discovery.account.runs, key=lambda its: its.threshold is None)

    def run(self, name: str) -> RunAccount:
        runs = {its.run: its for its in self.discovery.account.runs}
        if name not in runs:
            abort(404, f"Discovery {self.shown.discovery_id} has no run {name}.")
        return runs[name]

    def tolerance(self, run: str) -> Tolerance:
        """For annotating the run's spectra; by default that with which they were sequenced."""
        used = self.run(run).fragment_tolerance or self.discovery.account.fragment_tolerance
        written = text_argument("tolerance") or used
        try:
            return Tolerance.parse(written)
        except ValueError as error:
            abort(400, f"{error}.")


def requested_report(connection: sa.Connection, analysis_id: int) -> Report:
    made = Discovery.of_analysis(connection, analysis_id)
    wanted, min_peptides = integer_argument("discovery"), integer_argument("peptides")
    if (found := next((its for its in made if wanted in (None, its.stored.id)), None)) is None:
        abort(404, f"Analysis {analysis_id} has no discovery{f' {wanted}' * (wanted is not None)}.")
    if min_peptides is not None and min_peptides < 1:
        abort(400, "In this address, peptides must be 1 or more.")
    shown = Shown(found.stored.id, min_peptides or 1)
    summary = requested_summary(connection, analysis_id)
    return Report(summary, recounted(connection, found, shown), shown, made)


def requested_hits(report: Report) -> HitView:
    return HitView(report.summary.analysis, report.discovery, request.args.to_dict())


def requested_listing(report: Report, table: str) -> sa.Select[Any]:
    """The groups, hits or sequences, filtered and sorted."""
    if table == "hits":
        return requested_hits(report).listing
    shown, text, run = report.shown, text_argument("q"), text_argument("run") or None
    route, fate = choice_argument("route", ROUTES), choice_argument("fate", FATES)
    if table == "groups":
        listing = _discovery_listings.groups(shown, text, route=route)
    else:
        listing = _discovery_listings.sequences(shown, text, run=run, fate=fate)
    return ordered(
        listing,
        choice_argument("sort", SORTABLE[table]) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


def requested_group(
    connection: sa.Connection, report: Report, number: int
) -> tuple[Row, Sequence[Row]]:
    """The group and its proteins as they were stored, however few their peptides."""
    stored = Shown(report.shown.discovery_id)
    if (
        group := connection.execute(_discovery_listings.groups(stored, number=number)).first()
    ) is None:
        abort(404, f"Discovery {stored.discovery_id} has no group {number}.")
    members = ordered(_discovery_listings.proteins(stored, group_number=number))
    return group, connection.execute(members).all()


def requested_sequence(
    connection: sa.Connection, report: Report, number: int
) -> tuple[Row, Sequence[Row]]:
    """The sequence, and all its stored hits from the best down."""
    listing = _discovery_listings.sequences(report.shown, number=number)
    if (sequence := connection.execute(listing).first()) is None:
        abort(404, f"Discovery {report.shown.discovery_id} has no sequence {number}.")
    hits = _discovery_listings.hits(Shown(report.shown.discovery_id), sequence_number=number)
    return sequence, connection.execute(ordered(hits, "score", descending=True)).all()
