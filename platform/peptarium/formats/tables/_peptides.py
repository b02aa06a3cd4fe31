"""The peptide of a row, with the modifications that the row writes and those that it implies."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import get_args

from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.formats._notation import is_undefined, parse_peptide, shift_at, split_peptide
from peptarium.formats.tables import _implied
from peptarium.formats.tables._column_map import MassKind
from peptarium.formats.tables._implied import Witness
from peptarium.formats.tables._listed_modifications import listed_modifications, lists_any
from peptarium.formats.tables._table import Row, Table
from peptarium.formats.tables._values import Values

Peptide = tuple[str, tuple[MassShift, ...]]


class Peptides:
    """Learns from the sample what the table leaves unsaid, and tells `values` its kind of mass."""

    def __init__(self, table: Table, values: Values, sample: Sequence[Row]) -> None:
        self._map = table.map
        self._symbols = dict(table.map.symbols)
        self._given = tuple(
            FixedModification(*item) for item in table.map.fixed_modifications.items()
        )
        # Those that the rows themselves call fixed.
        self._listed_fixed: dict[FixedModification, None] = {}
        kinds = get_args(MassKind) if table.map.mass_kind == "auto" else (table.map.mass_kind,)
        witnesses = list(self._witnesses(sample, values, "peptide_mass"))
        self._implied = _implied.work_out(witnesses, kinds, table.map.fixed_modifications)
        self._symbols |= self._implied.symbols
        self._sequences = {
            state: "".join(w.sequence for w in witnesses if w.label_state == state)
            for state in self._implied.fixed
        }
        values.mass_kind = self._implied.mass_kind
        warnings = table.source.warnings
        if len(kinds) > 1 and not witnesses:
            observed = list(self._witnesses(sample, values, "precursor_mass"))
            values.mass_kind = _implied.kind_of_observed(observed, kinds)
            if observed and not values.mass_kind:
                warnings.append(
                    "its precursor masses are left out, since the peptides do not show whether "
                    "they are neutral masses, MH+ or m/z."
                )
        if self._implied.symbols:
            told = ", ".join(f"{s} is {mass:+.4f}" for s, mass in self._implied.symbols.items())
            warnings.append(f"it does not define its symbols. By the engine's masses, {told}.")
        if not (witnesses or self._given or table.dialect.lists_fixed_modifications):
            self._warn_of_bare_cysteines(sample, warnings)

    def _warn_of_bare_cysteines(self, sample: Sequence[Row], warnings: list[str]) -> None:
        for row in sample:
            with suppress(ValueError):
                sequence, shifts = self._written(row, None)
                if set(_implied.positions_of("C", sequence)) - {shift.position for shift in shifts}:
                    warnings.append(
                        "it has no peptide masses to show fixed modifications, so its cysteines "
                        "are stored as written. Give any fixed_modifications in a column map."
                    )
                    return

    @property
    def average_masses(self) -> bool:
        return self._implied.average_masses

    def fixed_modifications(self) -> list[FixedModification]:
        """Those that are no label: each label state whose peptides have the site has them."""
        by_state = self._implied.fixed
        shared = []
        for mod in dict.fromkeys(mod for fixed in by_state.values() for mod in fixed):
            telling = [s for s in by_state if _implied.positions_of(mod.site, self._sequences[s])]
            if len(telling) >= min(len(by_state), 2) and all(mod in by_state[s] for s in telling):
                shared.append(mod)
        return list(dict.fromkeys([*self._given, *shared, *self._listed_fixed]))

    def _witnesses(self, sample: Sequence[Row], values: Values, meaning: str) -> Iterator[Witness]:
        for row in sample:
            # A faulty row is reported when its turn comes.
            with suppress(ValueError):
                if mass := values.mass(row, meaning):
                    sequence, groups, _ = split_peptide(row.peptide)
                    unknown = tuple(
                        group
                        for group in ([] if lists_any(row.modifications) else groups)
                        if group.text not in self._symbols and is_undefined(sequence, group)
                    )
                    peptide = self._written(row, None, {group.text: 0.0 for group in unknown})
                    yield Witness(*peptide, unknown, mass, values.charge(row), row.label_state)

    def _written(
        self, row: Row, engine_mass: float | None, more_symbols: dict[str, float] | None = None
    ) -> Peptide:
        style = self._map.modification_masses
        if not (row.modifications and lists_any(row.modifications)):
            symbols = self._symbols | more_symbols if more_symbols else self._symbols
            return parse_peptide(
                row.peptide, masses=style, symbols=symbols, engine_mass=engine_mass
            )
        sequence, shifts = split_peptide(row.peptide).sequence, []
        for position, what, is_fixed in listed_modifications(sequence, row.modifications):
            if what in self._symbols:
                shifts.append(MassShift(position, self._symbols[what]))
            else:
                shifts.append(shift_at(sequence, position, what, style))
            if is_fixed and shifts[-1].delta_mass and 1 < position < len(sequence):
                mod = FixedModification(sequence[position - 1], shifts[-1].delta_mass)
                self._listed_fixed[mod] = None
        return sequence, tuple(shifts)

    def _with_fixed(self, peptide: Peptide, label_state: str, engine_mass: float | None) -> Peptide:
        sequence, shifts = peptide
        implied = [
            MassShift(position, delta_mass)
            for site, delta_mass in self._implied.fixed.get(label_state, self._given)
            if site in sequence or len(site) > 1
            for position in _implied.positions_of(site, sequence)
        ]
        if not implied:
            return peptide
        taken = {shift.position for shift in shifts}
        beside = (*shifts, *(shift for shift in implied if shift.position not in taken))
        # A label stays under a variable modification, while a reagent gives way to it.
        stacked = (sequence, (*shifts, *implied))
        if stacked[1] != beside and self._adds_up(stacked, engine_mass):
            return stacked
        return sequence, beside

    def _adds_up(self, peptide: Peptide, engine_mass: float | None) -> bool:
        excess = _implied.unexplained_mass(*peptide, engine_mass, self.average_masses)
        return abs(excess) <= _implied.TOLERANCE_DA[self.average_masses]

    def of(self, row: Row, engine_mass: float | None) -> Peptide:
        if row.peptide[0] in "#=":
            raise ValueError(f"a spreadsheet took the peptide for a formula: {row.peptide[:40]!r}")
        written = self._written(row, None)
        whole = self._with_fixed(written, row.label_state, engine_mass)
        if not (written[1] and engine_mass) or self._adds_up(whole, engine_mass):
            return whole
        # A rounded or unsigned mass may have a less usual meaning.
        fixed_mass = sum(shift.delta_mass for shift in whole[1][len(written[1]) :])
        return self._with_fixed(
            self._written(row, engine_mass - fixed_mass), row.label_state, engine_mass
        )
