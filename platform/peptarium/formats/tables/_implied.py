"""What a table leaves unsaid, worked out from the masses that its engine calculated.

Each peptide's mass, less its residues and its written modifications, must be made up of fixed
modifications and of the symbols that it carries. A value is adopted only if it makes nearly all of
the peptides that it touches add up.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import PROTON, RESIDUE_MASSES, WATER, to_neutral_mass
from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, Site
from peptarium.formats._notation import Group, sites_near, usual_masses
from peptarium.formats.tables._column_map import MassKind

# By whether the masses are average ones, on which programs agree less.
TOLERANCE_DA = {False: 0.02, True: 0.15}

_FIXED_SITES = ("C", "K", "R", N_TERMINUS, C_TERMINUS)
_NEARLY_ALL = 0.8
# A mass that is not a usual one needs this many different peptides to bear it out.
_FEWEST_WITNESSES = 3


class Witness(NamedTuple):
    """A row with a mass. `symbols` are those, and the names, that nothing defines."""

    sequence: str
    shifts: tuple[MassShift, ...]
    symbols: tuple[Group, ...]
    written_mass: float
    charge: int
    label_state: str


@dataclass
class Implied:
    mass_kind: MassKind
    average_masses: bool = False
    # By label state.
    fixed: dict[str, tuple[FixedModification, ...]] = field(default_factory=dict)
    symbols: dict[str, float] = field(default_factory=dict)
    explained_share: float = 0.0


def neutral_mass(written: float, kind: MassKind, charge: int) -> float | None:
    if kind == "m/z":
        return to_neutral_mass(written, charge) if charge else None
    return written - PROTON if kind == "MH+" else written


@cache
def _average_masses() -> dict[str, float]:
    from pyteomics import mass as pyteomics_mass

    compositions = pyteomics_mass.std_aa_comp
    return {
        residue: pyteomics_mass.calculate_mass(compositions[residue], average=True)
        for residue in RESIDUE_MASSES
        if residue in compositions
    } | {"": pyteomics_mass.calculate_mass(formula="H2O", average=True)}


def unexplained_mass(
    sequence: str, shifts: Sequence[MassShift], neutral: float | None, average: bool
) -> float:
    """NaN where it cannot be told."""
    masses = _average_masses() if average else RESIDUE_MASSES
    try:
        residues = sum(map(masses.__getitem__, sequence)) + masses.get("", WATER)
    except KeyError:
        return np.nan
    return (neutral or np.nan) - residues - sum([shift.delta_mass for shift in shifts])


def positions_of(site: str, sequence: str) -> list[int]:
    if len(site) > 1:
        return [0 if site == N_TERMINUS else len(sequence) + 1]
    return [at for at, residue in enumerate(sequence, 1) if residue == site]


def _site_counts(witnesses: Sequence[Witness], site: str) -> NDArray[np.float64]:
    """Two rows: without the sites that hold another modification, and with them."""
    counts = []
    for witness in witnesses:
        positions = positions_of(site, witness.sequence)
        taken = {shift.position for shift in witness.shifts}
        counts.append((sum(at not in taken for at in positions), len(positions)))
    return np.array(counts, dtype=float).reshape(-1, 2).T


def _usual_sets() -> Iterator[tuple[FixedModification, ...]]:
    for site in _FIXED_SITES:
        for mass in usual_masses((Site(site, site == N_TERMINUS, site == C_TERMINUS),)):
            yield (FixedModification(site, mass),)
            if site == N_TERMINUS:
                # An amine label, which no peptide that ends in K shows on the terminus alone.
                yield FixedModification(site, mass), FixedModification("K", mass)


def _agreed(values: NDArray[np.float64], tolerance: float) -> float | None:
    middle = float(np.median(values)) if len(values) else 0.0
    agree = np.abs(values - middle) <= tolerance
    return middle if abs(middle) > tolerance and agree.mean() >= _NEARLY_ALL else None


def _fixed_set(
    witnesses: Sequence[Witness],
    excess: NDArray[np.float64],
    known: Mapping[str, float],
    tolerance: float,
) -> tuple[tuple[FixedModification, ...], NDArray[np.float64]]:
    """The fixed modifications, and each witness's excess mass that they leave."""
    counts = {site: _site_counts(witnesses, site) for site in {*_FIXED_SITES, *known}}
    is_plain = np.array([not witness.symbols for witness in witnesses])

    def left(fixed: Sequence[FixedModification]) -> NDArray[np.float64]:
        both = excess - sum((mass * counts[site] for site, mass in fixed), np.zeros((2, 1)))
        return np.asarray(np.where(np.abs(both[1]) <= tolerance, both[1], both[0]))

    def fits(fixed: Sequence[FixedModification]) -> NDArray[np.bool_]:
        return np.asarray((np.abs(left(fixed)) <= tolerance) & is_plain)

    chosen = given = tuple(FixedModification(*item) for item in known.items())
    while (fitting := fits(chosen)).sum() < is_plain.sum():
        options = list(_usual_sets())
        has_cysteine = (counts["C"][0] > 0) & is_plain
        each = left(chosen)[has_cysteine] / counts["C"][0][has_cysteine]
        if len(each) >= _FEWEST_WITNESSES and (unusual := _agreed(each, tolerance)):
            options.append((FixedModification("C", round(unusual, 4)),))
        taken = {site for site, _ in chosen}
        trials = [chosen + more for more in options if taken.isdisjoint(site for site, _ in more)]
        best = max(trials, key=lambda trial: fits(trial).sum(), default=chosen)
        if fits(best).sum() <= fitting.sum():
            break
        chosen = best
    for site, _ in chosen[len(given) :]:
        if fits(chosen)[(counts[site][1] > 0) & is_plain].mean() < _NEARLY_ALL:
            return given, left(given)
    return chosen, left(chosen)


def _symbol_masses(marked: Sequence[tuple[Witness, float]], tolerance: float) -> dict[str, float]:
    """From the peptides with one unknown symbol, again and again as more become known."""
    masses: dict[str, float] = {}
    for _ in range(len({group.text for witness, _ in marked for group in witness.symbols})):
        evidence = defaultdict(list)
        for witness, excess in marked:
            unknown = [group for group in witness.symbols if group.text not in masses]
            if len({group.text for group in unknown}) == 1:
                known = sum(masses.get(group.text, 0.0) for group in witness.symbols)
                sites = sites_near(witness.sequence, unknown[0].position)
                evidence[unknown[0].text].append(((excess - known) / len(unknown), sites))
        for symbol, seen in evidence.items():
            if mass := _agreed(np.array([each for each, _ in seen]), tolerance):
                usual = [m for m in usual_masses(seen[0][1]) if abs(m - mass) <= tolerance]
                is_exact = tolerance == TOLERANCE_DA[False]
                if usual:
                    masses[symbol] = (
                        min(usual, key=lambda m: abs(m - mass)) if is_exact else usual[0]
                    )
                elif len(seen) >= _FEWEST_WITNESSES:
                    masses[symbol] = round(mass, 4)
    return masses


def _assuming(
    witnesses: Sequence[Witness], kind: MassKind, average: bool, known: Mapping[str, float]
) -> Implied:
    implied, tolerance = Implied(kind, average), TOLERANCE_DA[average]
    by_state = defaultdict(list)
    for witness in witnesses:
        neutral = neutral_mass(witness.written_mass, kind, witness.charge)
        excess = unexplained_mass(witness.sequence, witness.shifts, neutral, average)
        if not np.isnan(excess):
            by_state[witness.label_state].append((witness, excess))
    rest: list[tuple[Witness, float]] = []
    for state, pairs in by_state.items():
        of_state = [witness for witness, _ in pairs]
        excesses = np.array([excess for _, excess in pairs])
        implied.fixed[state], left = _fixed_set(of_state, excesses, known, tolerance)
        rest += zip(of_state, left.tolist(), strict=True)
    implied.symbols = _symbol_masses([pair for pair in rest if pair[0].symbols], tolerance)
    explained = sum(
        abs(excess - sum(implied.symbols.get(g.text, np.inf) for g in witness.symbols)) <= tolerance
        for witness, excess in rest
    )
    implied.explained_share = explained / max(len(rest), 1)
    return implied


def work_out(
    witnesses: Sequence[Witness], kinds: Sequence[MassKind], known_fixed: Mapping[str, float]
) -> Implied:
    """The reading under which most witnesses add up. Of equals, the first and simplest."""
    best = Implied(kinds[0])
    for average in (False, True):
        for kind in kinds:
            trial = _assuming(witnesses, kind, average, known_fixed)
            # With average masses' wide tolerance, some peptides add up by chance.
            if trial.explained_share > max(best.explained_share, 0.5 * average):
                best = trial
            if best.explained_share >= _NEARLY_ALL:
                return best
    return best


def kind_of_observed(witnesses: Sequence[Witness], kinds: Sequence[MassKind]) -> MassKind | None:
    """What a column of precursor masses holds, in a table without calculated ones."""

    def votes(kind: MassKind) -> int:
        neutral = [neutral_mass(w.written_mass, kind, w.charge) for w in witnesses]
        return sum(
            abs(unexplained_mass(w.sequence, w.shifts, mass, False)) <= TOLERANCE_DA[False]
            for w, mass in zip(witnesses, neutral, strict=True)
        )

    (most, kind), (next_most, _), *_ = sorted(((votes(k), k) for k in kinds), reverse=True)
    return kind if most > 2 * next_most and 10 * most >= len(witnesses) else None
