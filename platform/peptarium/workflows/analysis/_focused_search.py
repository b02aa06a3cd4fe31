"""Recognising a search of a focused database, whose proteins an earlier search chose."""

from collections.abc import Sequence

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store.analyses import _exports

# How the descriptions of its decoys begin.
DECOY_DESCRIPTION = "Shuffled for the focused database of"
KEPT_DESCRIPTION = "Kept for the focused database of"


def focused_search_warnings(connection: sa.Connection, databases: Sequence[Row]) -> list[str]:
    warnings = []
    for file in databases:
        is_focused, has_kept = _exports.has_descriptions(
            connection, file.sequence_database_id, (DECOY_DESCRIPTION, KEPT_DESCRIPTION)
        )
        if is_focused or has_kept:
            bias = "may still be too low" if has_kept else "is too low"
            warnings.append(
                f"{file.name} is a focused database. If it was made from these spectra, the FDR "
                f"{bias}, most of all for proteins: report the first search's protein list."
            )
    return warnings
