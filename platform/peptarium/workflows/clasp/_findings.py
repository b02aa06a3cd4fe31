"""A stored CLASP run, in words, as JSON and as a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from peptarium._wording import count, percent
from peptarium.formats._table import table_lines
from peptarium.store._rows import Row, stream_rows
from peptarium.store.analyses import _clasp
from peptarium.workflows.clasp._settings import ClaspAccount, ClaspSettings

_REJECTED = ("number", "kind", "modification", "run", "spectrum", "charge", "hit", "hit_is_decoy")
_PAIR = ("peptidoform", "similarity", "shared_peaks", "shift_da")
_ACCEPTED = ("accepted_run", "accepted_spectrum", "accepted_charge", "accepted_q_value")
_COLUMNS = (*_REJECTED, *_PAIR, *_ACCEPTED)


@dataclass(frozen=True)
class Findings:
    stored: Row
    settings: ClaspSettings
    account: ClaspAccount
    simulated: bool

    @classmethod
    def of_analysis(cls, connection: sa.Connection, analysis: Row) -> list[Self]:
        """Newest first."""
        return [
            cls(
                stored,
                ClaspSettings.model_validate(stored.settings),
                ClaspAccount.model_validate(stored.account),
                analysis.simulated,
            )
            for stored in _clasp.list_clasps(connection, analysis.id)
        ]

    @classmethod
    def numbered(cls, connection: sa.Connection, analysis: Row, clasp_id: int) -> Self:
        return next(f for f in cls.of_analysis(connection, analysis) if f.stored.id == clasp_id)

    @property
    def sentence(self) -> str:
        account = self.account
        return (
            f"CLASP explains {account.found:,} of {count(account.rejected, 'spectrum', 'spectra')} "
            f"rejected at {percent(self.stored.fdr)} FDR{' (simulated data)' * self.simulated}; "
            f"chance alone would give {account.written_chance(account.by_chance)}. "
            "The findings are annotations, and do not enter the FDR."
        )

    @property
    def threshold_reason(self) -> str:
        threshold, settings = self.account.threshold, self.settings
        pairs = count(threshold.known_pairs, "known pair")
        if settings.min_similarity is not None:
            return "as given"
        if threshold.of_known_pairs is None:
            return f"the usual one, with only {pairs} to set another"
        if threshold.of_known_pairs < threshold.similarity:
            return f"the lowest allowed; {pairs} would set {percent(threshold.of_known_pairs)}"
        return f"set from {pairs}"

    def as_json(self) -> dict[str, Any]:
        return {
            "clasp": self.stored.id,
            "analysis": self.stored.analysis_id,
            "fdr": self.stored.fdr,
            "findings": self.account.found,
            "by_chance": self.account.by_chance,
            **self.account.model_dump(mode="json"),
            "summary": self.sentence,
            "simulated": self.simulated,
        }

    def lines(
        self, connection: sa.Connection, listing: sa.Select[Any], delimiter: str = "\t"
    ) -> Iterator[str]:
        """Each row tells how many of its kind chance would give, so that the table stands alone."""
        more = ["found_of_kind", "by_chance_of_kind", *["data"] * self.simulated]
        yield from table_lines([[*_COLUMNS, *more]], delimiter)

        def cells(row: Row) -> list[object]:
            tally = self.account.tally_of(row.kind, row.modification)
            own = [getattr(row, name) for name in _COLUMNS]
            return [*own, tally.found, tally.by_chance, *["simulated"] * self.simulated]

        yield from table_lines(map(cells, stream_rows(connection, listing)), delimiter)
