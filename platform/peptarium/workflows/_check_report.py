"""All the checks of an analysis, as its page, the API and the command line give them."""

from typing import Self

import sqlalchemy as sa
from pydantic import BaseModel

from peptarium.methods.checks._account import Diagnostics
from peptarium.methods.checks._entrapment import Entrapment, EntrapmentPoint
from peptarium.workflows import _checking
from peptarium.workflows._summary import Summary


class CheckReport(BaseModel):
    """`fdr` is the threshold of the entrapment test. The diagnostics are at the analysis's own."""

    analysis: int
    fdr: float
    simulated: bool
    warnings: list[str]
    diagnostics: Diagnostics
    entrapment: Entrapment | None
    entrapment_curves: dict[str, list[EntrapmentPoint]]

    @classmethod
    def load(cls, connection: sa.Connection, summary: Summary) -> Self:
        analysis, account, cut = summary.analysis, summary.account, summary.cut
        diagnostics = _checking.diagnostics_of(connection, analysis, account)
        return cls(
            analysis=analysis.id,
            fdr=cut.fdr,
            simulated=analysis.simulated,
            warnings=[*diagnostics.warnings, *_checking.entrapment_warnings(summary.entrapment)],
            diagnostics=diagnostics,
            entrapment=summary.entrapment,
            entrapment_curves=_checking.entrapment_curves(
                connection, cut, account, summary.highest_plotted_fdr
            ),
        )
