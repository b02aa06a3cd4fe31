"""SEQUEST's modifications, as its .out and .sqt files and those of its descendants declare them.

Headers are often missing or unclear, but the mass of each hit settles what they leave open.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats._notation import SYMBOLS, parse_peptide
from peptarium.formats.results import _declared, _values
from peptarium.formats.results._declared import Static

_FLANKED = re.compile(r"(\S)\.(\S+)\.(\S)|\((\S)\)(\S+)()")
# `n`, `+nt`, `+ntprot`, `N-term` or `+Cterm-pep`, but not the residues `N` or `NT`.
_TERMINUS = re.compile(r"\+?([nc]|[NC](?=-?(?:t|TERM)))(?:.*((?i:prot)))?.*")
_OFTEN_STATIC = ("C", "K", "M", N_TERMINUS)
# Wide enough for the differences between tables of average masses, and narrow enough to tell the
# average mass of a short peptide from its monoisotopic one.
_AGREEMENT_DA = 0.1
_FEWEST_TO_FIT = 20
_NEARLY_ALL = 0.95

# A peptide as written, and the neutral mass that the engine calculated.
Sample = Sequence[tuple[str, float]]


def has_flanks(written: str) -> bool:
    return bool(_FLANKED.fullmatch(written))


def _terminus(name: str) -> tuple[str, bool] | None:
    """The terminus, and whether it is the protein's."""
    found = _TERMINUS.fullmatch(name)
    return found and (N_TERMINUS if found[1] in "nN" else C_TERMINUS, bool(found[2]))


@dataclass
class Modifications:
    """`average` is None until a header or the hits tell. `inferred` says what the hits told."""

    average: bool | None = None
    inferred: list[str] = field(default_factory=list)
    _written_statics: list[tuple[Static, bool]] = field(default_factory=list)
    _statics: list[Static] = field(default_factory=list)
    _symbols: dict[str, float] = field(default_factory=dict)
    _terminal_symbols: dict[str, Static] = field(default_factory=dict)

    def declare_static(self, name: str, written: str) -> None:
        """`C`, `160.139` or `+Nterm-pep`, `229.16`."""
        value, is_signed = _values.mass(written), written.startswith(("+", "-"))
        if terminus := _terminus(name):
            statics = [Static(terminus[0], value, protein_end=terminus[1])]
        elif name.isalpha() and name.isupper():
            statics = [Static(residue, value) for residue in name]
        else:
            # The hits that it is on then differ from the engine's mass, which is reported.
            statics = []
        self._written_statics += [(static, is_signed) for static in statics if value]

    def declare_variable(self, name: str, written: str) -> None:
        """`STY*`, `+79.97` or `nt]`, `+42.01`. Without a symbol, peptides give the mass."""
        sites, symbol, delta_mass = name[:-1], name[-1:], _values.mass(written)
        # Comet writes `n*` where it applies; SEQUEST's `nt]` can stand anywhere in the peptide.
        if sites.lower() in ("nt", "ct") and (terminus := _terminus(sites)):
            self._terminal_symbols[symbol] = Static(terminus[0], delta_mass)
        elif not symbol.isalnum():
            self._symbols |= {site + symbol: delta_mass for site in ("", *sites)}

    def everywhere(self) -> list[FixedModification]:
        return _declared.everywhere(self._statics, bool(self.average))

    def _as_declared(self, written: str) -> tuple[str, list[MassShift]]:
        flanked = _FLANKED.fullmatch(written)
        before, body, after = (
            [p for p in flanked.groups() if p is not None] if flanked else ("X", written, "X")
        )
        statics = list(self._statics)
        for symbol, static in self._terminal_symbols.items():
            if symbol in body:
                body = body.replace(symbol, "")
                statics.append(static)
        sequence, shifts = parse_peptide(body, symbols=self._symbols)
        return sequence, [*_declared.static_shifts(sequence, statics, before + after), *shifts]

    def _excess(self, written: str, engine_mass: float) -> float:
        sequence, shifts = self._as_declared(written)
        return engine_mass - _declared.peptide_mass(sequence, shifts, bool(self.average))

    def _agreeing(self, sample: Sample) -> int:
        return sum(abs(self._excess(*hit)) <= _AGREEMENT_DA for hit in sample)

    def _undefined(self, written: str) -> set[str]:
        marks = set(written[1:-1] if has_flanks(written) else written).intersection(SYMBOLS)
        return marks - self._symbols.keys() - self._terminal_symbols.keys()

    def _is_readable(self, written: str) -> bool:
        try:
            return not np.isnan(self._excess(written, 0.0))
        except ValueError:
            return False

    def _settle_statics(self, sample: Sample) -> None:
        """The format asks for a residue's total mass, but some programs give the delta."""
        unmodified = _declared.unmodified_masses(bool(self.average))
        self._statics, others = [], []
        for static, is_signed in self._written_statics:
            if static.site not in unmodified:
                continue
            delta_mass = round(static.delta_mass - unmodified[static.site], 6)
            as_total = static._replace(delta_mass=delta_mass)
            is_total = len(static.site) == 1 and as_total.delta_mass > -20 and not is_signed
            self._statics.append(as_total if is_total else static)
            others.append(static if is_total else as_total)
        for place, other in enumerate(others if sample else ()):
            first, agreeing = self._statics[place], self._agreeing(sample)
            self._statics[place] = other
            if self._agreeing(sample) <= agreeing:
                self._statics[place] = first

    def _fit_statics(self, sample: Sample) -> None:
        """Keep the undeclared static modifications that make nearly every hit's mass add up."""
        sites = [[N_TERMINUS, *self._as_declared(written)[0]] for written, _ in sample]
        counts = np.array([[its.count(site) for site in _OFTEN_STATIC] for its in sites])
        excesses = np.array([self._excess(*hit) for hit in sample])
        deltas = np.linalg.lstsq(counts, excesses, rcond=None)[0]
        self._statics = [
            Static(site, _declared.monoisotopic_on(site, round(delta, 4), bool(self.average), True))
            for site, delta in zip(_OFTEN_STATIC, deltas.tolist(), strict=True)
            if abs(delta) > 5 * _AGREEMENT_DA
        ]
        if self._agreeing(sample) < _NEARLY_ALL * len(sample):
            self._statics = []

    def settle(self, sample: Sample = ()) -> None:
        """Call this after the declarations, with the first hits if these may be incomplete."""
        readable = [hit for hit in dict(sample).items() if self._is_readable(hit[0])]
        outcomes = []
        for average in (False, True) if self.average is None else (self.average,):
            self.average = average
            self._settle_statics(readable)
            if not self._written_statics and len(readable) >= _FEWEST_TO_FIT:
                self._fit_statics(readable)
            outcomes.append((self._agreeing(readable), self.average, self._statics))
        _, self.average, self._statics = max(outcomes, key=lambda outcome: outcome[0])
        if not self._written_statics:
            self.inferred += (f"{s.delta_mass:+.4f} on every {s.site}" for s in self._statics)
        for written, engine_mass in sample:
            self._learn_symbol(written, engine_mass)

    def _learn_symbol(self, written: str, engine_mass: float) -> None:
        if len(undefined := self._undefined(written)) != 1:
            return
        symbol = undefined.pop()
        bare = written.replace(symbol, "")
        if self._is_readable(bare):
            site = written[written.index(symbol) - 1]
            delta_mass = round(self._excess(bare, engine_mass) / written.count(symbol), 4)
            if site.isupper() and abs(delta_mass) > 5 * _AGREEMENT_DA:
                delta_mass = _declared.monoisotopic_on(site, delta_mass, bool(self.average), True)
                self._symbols[symbol] = delta_mass
                self.inferred.append(f"{delta_mass:+.4f} for the mark {symbol}")

    def peptide(self, written: str, engine_mass: float) -> tuple[str, tuple[MassShift, ...]]:
        """The sequence, and all its modifications with monoisotopic masses."""
        self._learn_symbol(written, engine_mass)
        sequence, shifts = self._as_declared(written)
        average = bool(self.average)
        return sequence, tuple(_declared.monoisotopic(sequence, s, average) for s in shifts)

    def warnings(self) -> list[str]:
        if not self.inferred:
            return []
        return [
            "The header does not declare all modifications. The hits' masses show "
            f"{', '.join(self.inferred)}; check that against the search's settings."
        ]
