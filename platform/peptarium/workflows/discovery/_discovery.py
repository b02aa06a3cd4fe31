"""A stored discovery, in words and as JSON."""

from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.store._rows import Row, ordered
from peptarium.store.discovery import _discoveries
from peptarium.workflows.discovery._account import DiscoveryAccount


@dataclass(frozen=True)
class Discovery:
    stored: Row
    account: DiscoveryAccount

    @classmethod
    def of_analysis(cls, connection: sa.Connection, analysis_id: int) -> list[Self]:
        """Newest first."""
        return [
            cls(stored, DiscoveryAccount.model_validate(stored.account))
            for stored in _discoveries.list_discoveries(connection, analysis_id)
        ]

    @classmethod
    def numbered(cls, connection: sa.Connection, analysis_id: int, number: int) -> Self | None:
        found = cls.of_analysis(connection, analysis_id)
        return next((one for one in found if one.stored.id == number), None)

    @property
    def headline(self) -> str:
        found = "no new protein group"
        if new := self.account.groups["homology"]:
            spectra = count(self.account.fates["new"], "spectrum", "spectra")
            found = f"{count(new, 'protein group')} that the database search missed, from {spectra}"
        mark = " (simulated data)" * self.stored.simulated
        return f"Homology to {self.stored.fasta_name} gives {found}{mark}."

    def new_groups(self, connection: sa.Connection) -> list[dict[str, Any]]:
        """Those found by homology alone, the best supported first."""
        listing = _discoveries.group_listing(self.stored.id)
        new = ordered(listing.where(listing.selected_columns["route"] == "homology"))
        return [row._asdict() for row in connection.execute(new)]

    def as_json(self) -> dict[str, Any]:
        stored, account = self.stored, self.account
        brief = {"runs": {"__all__": {"random_scores", "random_exceedance"}}}
        return {
            "discovery": stored.id,
            "analysis": stored.analysis_id,
            "fdr": stored.fdr,
            "fasta": stored.fasta_name,
            "fasta_sha256": stored.fasta_sha256,
            "filtered_set": stored.filtered_set_id,
            "simulated": stored.simulated,
            "software_version": stored.software_version,
            "settings": stored.settings,
            "spectra": account.spectra,
            "funnel": [step._asdict() for step in account.funnel],
            **account.model_dump(mode="json", exclude=brief),
        }
