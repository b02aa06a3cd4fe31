"""The proteins of a row, and whether the table calls them decoys."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from peptarium.formats._records import Protein
from peptarium.formats.tables._cells import is_missing, truth
from peptarium.formats.tables._table import Row, Table

_DECOY_MARK = re.compile(
    r"^(?:rev|xxx|rnd\d*|random|shuffled?)[_.:|-]|decoy|reverse|[_-]rev$", re.IGNORECASE
)
# MS-GF+ adds the flanking residues to an accession, and Crux the peptide's position.
_PLACE_IN_PROTEIN = re.compile(r"\((?:pre=.,post=.|\d+)\)(?=$|[,;\t])")
_SPREADSHEET_DAMAGE = re.compile(
    r"\d{4}-\d\d-\d\d(?:T.*)?|\d\d?[-./]\d\d?[-./]\d{2,4}|\d[.,]\d+E\+\d+"
    r"|\d\d?-(?:Mar|Sep|Oct|Nov|Dec|Apr|Feb)(?:-\d+)?|(?:Mar|Sep|Oct|Nov|Dec|Apr|Feb)-\d\d"
)
_FEWEST_TO_SHOW_A_PREFIX = 20


class Proteins:
    def __init__(self, table: Table, sample: Sequence[Row]) -> None:
        self._table = table
        self._decoy_values = {value.casefold() for value in table.map.decoy_values}
        self._has_warned = False
        self._flag = lru_cache(maxsize=100)(self._is_decoy)
        self._listed = lru_cache(maxsize=20_000)(self._parsed)
        self._decoy_prefix = self._prefix_of_decoys(sample)

    def _is_decoy(self, decoy: str, target: str) -> bool:
        word = (decoy or target).casefold()
        if self._decoy_values:
            return word in self._decoy_values
        if word in ("decoy", "target") or is_missing(word):
            return word == "decoy"
        says = False if target and re.fullmatch(r"[-\u2212]1([.,]0+)?", word) else truth(word)
        if says is None:
            raise ValueError(f"{(decoy or target)[:40]!r} says neither target nor decoy")
        return says if decoy else not says

    def _prefix_of_decoys(self, sample: Sequence[Row]) -> str:
        """A mark of the user's own, which all decoys have and no target has."""
        decoys: set[str] = set()
        targets: set[str] = set()
        for row in sample:
            with suppress(ValueError):
                (decoys if self._flag(row.decoy, row.target) else targets).add(row.proteins)
        if min(len(decoys), len(targets)) < _FEWEST_TO_SHOW_A_PREFIX:
            return ""
        prefix = os.path.commonprefix(sorted(decoys))  # noqa: RUF071
        return "" if any(target.startswith(prefix) for target in targets) else prefix

    def _as_decoy(self, protein: Protein) -> Protein:
        """An accession without a mark may be a target's too, so it is given one."""
        accession = protein.accession
        has_prefix = self._decoy_prefix and accession.startswith(self._decoy_prefix)
        if not (has_prefix or _DECOY_MARK.search(accession)):
            accession = f"DECOY_{accession}"
        return protein._replace(accession=accession, flagged_decoy=True)

    def _parsed(
        self, cell: str, more: str, description: str, is_decoy: bool
    ) -> tuple[Protein, ...]:
        text = _PLACE_IN_PROTEIN.sub("", f"{cell}\t{more}")
        if separator := self._table.map.protein_separator:
            text = text.replace(separator, "\t")
        found: dict[str, Protein] = {}
        for header in text.split("\t"):
            if header.strip() not in ("", "-", "NA", "NaN"):
                protein = Protein.from_header(header.strip().lstrip(">"))
                if description and not found:
                    protein = protein._replace(description=description)
                found.setdefault(protein.accession, protein)
        damaged = next(filter(_SPREADSHEET_DAMAGE.fullmatch, found), None)
        if damaged and not self._has_warned:
            self._has_warned = True
            self._table.source.warnings.append(
                f"the accession {damaged} looks like a date or a rounded number that a spreadsheet "
                "made of it. Use the file as the program wrote it, or import the FASTA too."
            )
        if is_decoy:
            return tuple(map(self._as_decoy, found.values() or [Protein("unnamed")]))
        return tuple(found.values())

    def of(self, row: Row) -> tuple[Protein, ...]:
        is_decoy = self._flag(row.decoy, row.target)
        return self._listed(row.proteins, row.more_proteins, row.description, is_decoy)
