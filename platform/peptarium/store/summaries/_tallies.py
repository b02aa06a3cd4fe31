"""Small aggregates of an analysis: stored for its own FDR, and counted anew for any other."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

import sqlalchemy as sa
from pydantic import TypeAdapter

from peptarium.store._bulk import among
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.analyses._cut import STORED_AS_JSON, Cut
from peptarium.store.summaries._summary_tables import analysis_tally

_Value = TypeVar("_Value")
_OWN = analysis_tally.c


@remembered(most=32)
def _stored(connection: sa.Connection, stamp: Stamp) -> dict[str, Any]:
    rows = connection.execute(sa.select(_OWN.name, _OWN.value).where(_OWN.analysis_id == stamp.id))
    return {row.name: row.value for row in rows}


class Tally(Generic[_Value]):
    """`count` both fills the stored value and answers for other FDRs.

    It is stored under its name and by its return annotation. An analysis older than the name is
    counted anew, so give a tally a new name when its meaning changes.
    """

    def __init__(self, count: Callable[[sa.Connection, Cut], _Value]) -> None:
        self.count = count
        self._counted = remembered(most=64)(count)

    @cached_property
    def _adapter(self) -> TypeAdapter[_Value]:
        return TypeAdapter(get_type_hints(self.count)["return"], config=STORED_AS_JSON)

    def _is_stored(self, cut: Cut) -> bool:
        return cut.is_own

    def __call__(self, connection: sa.Connection, cut: Cut) -> _Value:
        stored = _stored(connection, cut.stamp) if self._is_stored(cut) else {}
        if self.count.__name__ not in stored:
            return self._counted(connection, cut)
        return self._adapter.validate_python(stored[self.count.__name__])

    def of_each(self, connection: sa.Connection, analysis_ids: Iterable[int]) -> dict[int, _Value]:
        """By analysis, each at its own FDR."""
        statement = sa.select(_OWN.analysis_id, _OWN.value).where(
            among(_OWN.analysis_id, analysis_ids),
            _OWN.name == self.count.__name__,
        )
        rows = connection.execute(statement)
        return {row.analysis_id: self._adapter.validate_python(row.value) for row in rows}

    def row(self, connection: sa.Connection, cut: Cut) -> dict[str, object]:
        value = self._adapter.dump_python(self.count(connection, cut), mode="json")
        return {"analysis_id": cut.analysis_id, "name": self.count.__name__, "value": value}


class FixedTally(Tally[_Value]):
    """One that is the same at every FDR."""

    def _is_stored(self, cut: Cut) -> bool:
        return True


def add_tallies(connection: sa.Connection, own_cut: Cut, tallies: Sequence[Tally[Any]]) -> None:
    rows = [tally.row(connection, own_cut) for tally in tallies]
    connection.execute(analysis_tally.insert(), rows)
