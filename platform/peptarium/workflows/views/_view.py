"""What every filtered table of identifications can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import sqlalchemy as sa

from peptarium.workflows.views._arguments import Arguments
from peptarium.workflows.views._set_fdr import SetFdr

ORDERING = ("sort", "order")


class View(ABC):
    """`arguments` give these same rows for good: they hold the threshold too, and no page."""

    table: str
    # The arguments that filter this table, among `TITLES`.
    filter_names: tuple[str, ...]
    arguments: Arguments
    project_id: int
    # Of the analysis or, for matches, of the matching.
    source_id: int
    simulated: bool
    listing: sa.Select[Any]

    @staticmethod
    def of_rows(arguments: Mapping[str, str]) -> dict[str, str]:
        """Those that choose the rows, and do not merely order them."""
        return {name: text for name, text in arguments.items() if name not in ORDERING}

    @property
    def row_arguments(self) -> dict[str, str]:
        return self.of_rows(self.arguments.written)

    @abstractmethod
    def fdr(self, connection: sa.Connection) -> SetFdr: ...

    @abstractmethod
    def lines(self, connection: sa.Connection, delimiter: str = "\t") -> Iterator[str]:
        """The rows as text, below their headings."""
