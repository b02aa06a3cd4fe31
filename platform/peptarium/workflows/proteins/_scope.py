"""The analyses and runs over which proteins are counted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, TypedDict

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._readable import Readable
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store.sightings import _protein_reading

Data = Literal["measured", "simulated"]


class Totals(TypedDict):
    all_runs: int
    all_projects: int
    simulated: bool


@dataclass(frozen=True)
class Scope:
    """Equal scopes give equal counts, so one is the key of what is remembered.

    Measured and simulated data are never counted together.
    """

    # All that may be read, newest first.
    analyses: tuple[Row, ...]
    analysed_runs: tuple[Row, ...]
    simulated: bool
    instrument: str | None = None

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        readable: Readable,
        data: Data | None = None,
        instrument: str | None = None,
    ) -> Self:
        """Without `data`, the measured, unless there are only simulated."""
        analyses = tuple(_protein_reading.list_analyses(connection, readable))
        runs = tuple(_protein_reading.list_runs(connection, (row.id for row in analyses)))
        only_simulated = bool(analyses) and all(row.simulated for row in analyses)
        scope = cls(analyses, runs, data == "simulated" if data else only_simulated, instrument)
        if instrument is not None and instrument not in scope.instruments:
            known = ", ".join(scope.instruments)
            remedy = f"Use one of {known}." if known else "State it among the facts of the runs."
            raise InputError(f"No analysed run is of the instrument {instrument!r}. {remedy}")
        return scope

    @property
    def data(self) -> Data:
        return "simulated" if self.simulated else "measured"

    @cached_property
    def analysis_of(self) -> dict[int, Row]:
        """By id, those of this kind of data."""
        return {row.id: row for row in self.analyses if row.simulated == self.simulated}

    @cached_property
    def runs(self) -> list[Row]:
        """Each run once, in the newest analysis that has it."""
        newest: dict[int, Row] = {}
        for row in self.analysed_runs:
            if row.analysis_id in self.analysis_of and self.instrument in (None, row.instrument):
                newest.setdefault(row.run_id, row)
        return list(newest.values())

    @cached_property
    def runs_by_analysis(self) -> Counter[int]:
        return Counter(row.analysis_id for row in self.runs)

    @cached_property
    def project_count(self) -> int:
        return len({self.analysis_of[number].project_id for number in self.runs_by_analysis})

    @property
    def totals(self) -> Totals:
        return Totals(
            all_runs=len(self.runs), all_projects=self.project_count, simulated=self.simulated
        )

    @property
    def analyses_left_out(self) -> int:
        """Those of the other kind of data."""
        return len(self.analyses) - len(self.analysis_of)

    @cached_property
    def instruments(self) -> list[str]:
        return sorted({row.instrument for row in self.analysed_runs} - {None, ""})


@remembered(most=32)
def _databases(connection: sa.Connection, analyses: tuple[Row, ...]) -> dict[int, set[int]]:
    return _protein_reading.databases_of(connection, (row.id for row in analyses))


def searchable_runs(
    connection: sa.Connection, scope: Scope, proteins: Sequence[Sequence[Row]]
) -> list[int]:
    """For each protein's headers: the runs, less those analysed with a FASTA that lacks it."""
    databases = _databases(connection, scope.analyses)
    names = [
        {name for row in headers for name in (row.name, row.entry_name) if name}
        for headers in proteins
    ]
    listing = _protein_reading.databases_listing(
        connection, set().union(*names), set().union(*databases.values())
    )
    counts = []
    for headers, its_names in zip(proteins, names, strict=True):
        holding = {database for name in its_names for database in listing.get(name, ())}
        listed_in = {number for row in headers for number in row.listed_in}
        counts.append(
            sum(
                runs
                for number, runs in scope.runs_by_analysis.items()
                if number in listed_in or number not in databases or databases[number] & holding
            )
        )
    return counts
