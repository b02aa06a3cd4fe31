"""The numbers of a row: charge, masses, time and scores."""

import math
import re
from collections.abc import Sequence

from peptarium.chemistry._masses import ISOTOPE_STEP, to_mz, to_neutral_mass
from peptarium.formats.tables._cells import Numbers, is_missing, looks_numeric
from peptarium.formats.tables._column_map import MassKind
from peptarium.formats.tables._grid import key_of
from peptarium.formats.tables._implied import neutral_mass
from peptarium.formats.tables._table import Row, Table

_SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "milliseconds": 0.001, None: 1.0}
_LN_OF_BASE = {"ln": 1.0, "log10": math.log(10), "-ln": -1.0, "-log10": -math.log(10)}
_LARGEST_EXPONENT = 700.0
_CHARGE_FLAG = re.compile(r"(?:charge|z)(\d{1,2}|other)")
_HIGHEST_CHARGE = 1000
_HEAVIEST_DA = 1e8
_MOST_SCORES = 500
# Columns that number rows, or repeat the precursor.
_NO_SCORES = {"", "id", "psmid", "resultid", "groupid", "hitnum", "specid", "fileidx", "mass"}
# These say something about a hit as well as about its mass.
_ALSO_SCORES = ("score", "isotope_error", "error_ppm", "error_da")


class Values:
    def __init__(self, table: Table, sample: Sequence[Row]) -> None:
        self._table = table
        self._charge_flags = [
            (at, flag[1])
            for at, heading in enumerate(table.headings)
            if (flag := _CHARGE_FLAG.fullmatch(key_of(heading)))
        ]
        self._score_places = self._find_scores(sample)
        self._score_names = [table.headings[at].lstrip("#") for at in self._score_places]
        measures = ("time", "precursor_mz", "precursor_mass", "peptide_mass")
        places = [*self._score_places, *(table.places[m] for m in measures if m in table.places)]
        self.numbers = Numbers.seen_in({row.cells[at] for row in sample[:300] for at in places})
        self.mass_kind: MassKind | None = "neutral"
        # The score that ranks, as an e-value where the table has its logarithm.
        self.ranking_name = table.headings[table.places["score"]] if "score" in table.places else ""
        self.lower_is_better = table.map.better == "lower" or table.map.score_scale is not None

    def _find_scores(self, sample: Sequence[Row]) -> list[int]:
        table = self._table
        ranking = [table.places["score"]] if "score" in table.places else []
        if table.map.scores is not None:
            named = (table.place_of(name) for name in table.map.scores)
            return sorted({*ranking, *(at for at in named if at is not None)})
        used = {at for meaning, at in table.places.items() if meaning not in _ALSO_SCORES}
        used |= {at for at, _ in self._charge_flags}

        def is_numeric(at: int) -> bool:
            filled = [row.cells[at] for row in sample[:50] if not is_missing(row.cells[at])]
            # With a sign in an odd place, the column is still read, and so refused.
            return 2 * sum(looks_numeric(cell.strip("()- ")) for cell in filled) >= len(filled)

        others = [
            at
            for at, heading in enumerate(table.headings)
            if at not in used and key_of(heading) not in _NO_SCORES and is_numeric(at)
        ]
        return sorted({*ranking, *others[:_MOST_SCORES]})

    def real(self, row: Row, meaning: str) -> float | None:
        try:
            return self.numbers.real(getattr(row, meaning))
        except ValueError as error:
            raise ValueError(f"{error} ({self._heading(meaning)})") from None

    def integer(self, row: Row, meaning: str) -> int | None:
        try:
            return self.numbers.integer(getattr(row, meaning))
        except ValueError as error:
            raise ValueError(f"{error} ({self._heading(meaning)})") from None

    def _heading(self, meaning: str) -> str:
        at = self._table.places.get(meaning)
        return meaning if at is None else f"column {self._table.headings[at]}"

    def charge(self, row: Row) -> int:
        """0 where the table does not tell."""
        if row.charge.endswith("+"):
            row.charge = row.charge[:-1]
        charge = self.integer(row, "charge") or 0
        for at, written in () if charge else self._charge_flags:
            if row.cells[at] != "0" and (flag := self.numbers.integer(row.cells[at].strip())):
                charge = flag if written == "other" else int(written)
        if abs(charge) > _HIGHEST_CHARGE:
            raise ValueError(f"{charge} is not a charge")
        return charge

    def seconds(self, row: Row) -> float | None:
        time = self.real(row, "time")
        is_known = time is not None and 0 <= time < _HEAVIEST_DA
        return (
            time * _SECONDS_IN[self._table.map.time_unit] if time is not None and is_known else None
        )

    def mass(self, row: Row, meaning: str) -> float | None:
        written = self.real(row, meaning)
        if written is not None and written > _HEAVIEST_DA:
            raise ValueError(f"{written:g} is not a mass ({self._heading(meaning)})")
        return written if written and written > 0 else None

    def masses(self, row: Row, charge: int) -> tuple[float | None, float | None]:
        """The precursor's m/z, and the neutral mass that the engine calculated for the peptide."""
        mz = self.mass(row, "precursor_mz") if row.precursor_mz else None
        calculated = None
        if self.mass_kind and (written := self.mass(row, "peptide_mass")):
            calculated = neutral_mass(written, self.mass_kind, charge)
        if not mz and charge and self.mass_kind and (written := self.mass(row, "precursor_mass")):
            mz = to_mz(neutral_mass(written, self.mass_kind, charge) or 0, charge)
        if not charge or bool(mz) == bool(calculated):
            return mz, calculated
        error_da, error_ppm = self.real(row, "error_da"), self.real(row, "error_ppm")
        if error_da is None and error_ppm is None:
            return mz, calculated
        offset = (error_da or 0) + ISOTOPE_STEP * (self.real(row, "isotope_error") or 0)
        factor = 1 + (error_ppm or 0) / 1e6 if error_da is None else 1
        if abs(offset) >= (calculated or (mz or 0) * abs(charge)) or not 0.01 < factor < 100:
            raise ValueError("the mass error is larger than the mass")
        if mz:
            return mz, to_neutral_mass(mz / factor, charge) - offset
        return to_mz((calculated or 0) + offset, charge) * factor, calculated

    def _careful_scores(self, row: Row) -> dict[str, float]:
        scores = {}
        for at, name in zip(self._score_places, self._score_names, strict=True):
            try:
                if (value := self.numbers.real(row.cells[at])) is not None:
                    scores[name] = value
            except ValueError as error:
                raise ValueError(f"{error} (column {name})") from None
        return scores

    def scores(self, row: Row) -> tuple[dict[str, float], float | None]:
        """All of them, and the one that ranks."""
        try:
            values = [float(row.cells[at]) for at in self._score_places]
            is_plain = self.numbers.are_plain and math.isfinite(sum(values))
        except ValueError:
            is_plain = False
        if is_plain:
            scores = dict(zip(self._score_names, values, strict=True))
        else:
            scores = self._careful_scores(row)
        name, map = self.ranking_name, self._table.map
        if (ranking := scores.get(name)) is None:
            return scores, None
        if map.score_scale:
            ranking = math.exp(min(ranking * _LN_OF_BASE[map.score_scale], _LARGEST_EXPONENT))
            scores[name := "expect"] = ranking
        if self._table.dialect.is_users:
            # The analysis knows a score by its name alone.
            scores[f"{name} ({'lower' if self.lower_is_better else 'higher'} is better)"] = ranking
        return scores, ranking
