"""Universal Spectrum Identifiers, version 1.0 (https://www.psidev.info/usi).

`mzspec:USI000000:[file-7]RUN:scan:1234:PEPTIDEK/2`. USI000000 is the placeholder for a collection
that is not published. The subfolder is the standard's way to tell equal run names apart; here it
names the imported file, within which scan numbers and indexes count.
"""

import re
from dataclasses import dataclass
from typing import Self

from peptarium._errors import InputError

UNPUBLISHED = "USI000000"
# A run's name may hold colons, so it ends only at the first index type with a number.
_USI = re.compile(
    r"mzspec:(?P<collection>[^:]+):(?:\[file-(?P<file>[0-9]{1,9})\])?(?P<run>.+?)"
    r":(?:(?P<kind>scan|index):(?P<number>[0-9]{1,10})|nativeId:(?P<parts>[0-9]+(?:,[0-9]+)*))"
    r"(?::.*)?",
    re.DOTALL,
)


@dataclass(frozen=True)
class Usi:
    collection: str
    file_id: int | None
    run: str
    index_type: str
    index: str

    @classmethod
    def parse(cls, written: str) -> Self:
        """Any interpretation is left out, as it does not change which spectrum is meant."""
        if "\0" in written or not (match := _USI.fullmatch(written.strip())):
            raise InputError(
                f"{written[:200]!r} is not the USI of a spectrum. Write it as "
                f"mzspec:{UNPUBLISHED}:RUN:scan:NUMBER, or copy it from the spectrum's page."
            )
        file_id = None if match["file"] is None else int(match["file"])
        index_type, index = match["kind"] or "nativeId", match["number"] or match["parts"]
        return cls(match["collection"], file_id, match["run"], index_type, index)

    def __str__(self) -> str:
        folder = "" if self.file_id is None else f"[file-{self.file_id}]"
        # Many readers just split at colons.
        run = self.run.replace(":", "_")
        return f"mzspec:{self.collection}:{folder}{run}:{self.index_type}:{self.index}"


def interpreted(usi: str, proforma: str, charge: int) -> str:
    return f"{usi}:{proforma}/{charge}" if charge else f"{usi}:{proforma}"
