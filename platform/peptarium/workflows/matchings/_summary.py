"""A stored matching at one threshold: what the terminal, the pages and the API say of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, percent, round_up
from peptarium.methods.amt._account import MatchAccount
from peptarium.store._rows import Row
from peptarium.store.amt import _matchings
from peptarium.store.analyses._analyses import LARGEST_ID

Rule = Literal["probability", "tolerances"]


class StoredAccount(MatchAccount):
    # The database's sources that are this very run, and so were not used.
    left_out_sources: list[int]


@dataclass(frozen=True)
class MatchingSummary:
    stored: Row
    account: StoredAccount
    # None under the hard tolerances, which have no threshold.
    fdr: float | None
    # As `count_accepted` gives it.
    accepted: Row

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        matching_id: int,
        fdr: float | None = None,
        rule: Rule | None = None,
    ) -> Self:
        is_number = 0 < matching_id <= LARGEST_ID
        if not (stored := is_number and _matchings.find_matching(connection, matching_id)):
            raise InputError(
                f"There is no matching {matching_id}, or it is in the bin. `amt matchings "
                "--project NAME` lists them."
            )
        return cls.of(connection, stored, fdr, rule)

    @classmethod
    def of(
        cls,
        connection: sa.Connection,
        stored: Row,
        fdr: float | None = None,
        rule: Rule | None = None,
    ) -> Self:
        """By the matching's own rule and FDR, unless others are given."""
        return cls.of_each(connection, [stored], fdr, rule)[0]

    @classmethod
    def of_each(
        cls,
        connection: sa.Connection,
        made: Sequence[Row],
        fdr: float | None = None,
        rule: Rule | None = None,
    ) -> list[Self]:
        if fdr and rule == "tolerances":
            raise InputError("The hard tolerances have no FDR threshold. Give one or the other.")

        def threshold(stored: Row) -> float | None:
            is_hard = not fdr and (rule or stored.settings["rule"]) == "tolerances"
            return None if is_hard else fdr or stored.fdr

        accepted = _matchings.count_accepted(connection, {row.id: threshold(row) for row in made})
        return [
            cls(row, StoredAccount.model_validate(row.account), threshold(row), accepted[row.id])
            for row in made
        ]

    @property
    def rule(self) -> Rule:
        return "tolerances" if self.fdr is None else "probability"

    @property
    def estimated_fdr(self) -> float | None:
        """FDR_A under the hard tolerances, and otherwise the worst accepted q-value."""
        worst: float | None = self.accepted.q_value
        return self.account.tolerances.fdr_a if self.fdr is None else worst

    @property
    def cut_text(self) -> str:
        return "within the hard tolerances" if self.fdr is None else f"at {percent(self.fdr)} FDR"

    @property
    def reachable_fdr(self) -> float | None:
        """The threshold to offer instead, where nothing passes."""
        lowest = self.account.lowest_fdr
        if self.accepted.tags or self.fdr is None or lowest is None or lowest >= 1:
            return None
        return round_up(lowest)

    @property
    def why_nothing_passes(self) -> str:
        if not self.reachable_fdr:
            return ""
        return (
            f"Too few tags match to vouch for any {self.cut_text}. The lowest FDR that can be "
            f"reached is {percent(self.reachable_fdr)}."
        )

    @property
    def sentence(self) -> str:
        stored = self.stored
        return (
            f"Matching {stored.id}{' (simulated)' * stored.simulated}: {self.accepted.tags:,} of "
            f"the {count(self.account.tags, 'tag')} of {stored.database_name}@{stored.version} "
            f"found in {stored.run_name}, {self.cut_text}."
        )

    def as_json(self) -> dict[str, Any]:
        stored = self.stored
        return {
            "matching": stored.id,
            "project": stored.project_name,
            "run": stored.run_name,
            "feature_set": stored.feature_set_name,
            "database": stored.database_name,
            "version": stored.version,
            "rule": self.rule,
            "fdr": self.fdr,
            "estimated_fdr": self.estimated_fdr,
            "lowest_fdr": self.account.lowest_fdr,
            "features": self.account.features,
            "tags": self.account.tags,
            "accepted_matches": self.accepted.matches,
            "accepted_tags": self.accepted.tags,
            "accepted_features": self.accepted.features,
            "warnings": self.account.warnings,
            "simulated": stored.simulated,
        }


def summaries_of(connection: sa.Connection, project_id: int) -> list[MatchingSummary]:
    """Newest first, each at its own threshold."""
    return MatchingSummary.of_each(connection, _matchings.list_matchings(connection, project_id))
