"""The residues that a peptide may be made of, and the words that bridge a mass difference.

A word is one residue, or several with no fragment between them. All words of up to three residues
are listed. Of the longer ones, only the likeliest of each mass is.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._peptidoform import MassShift
from peptarium.methods.peaks._residues import ResidueModification, parse_modification

LETTERS = "ACDEFGHKLMNPQRSTVWY"
# Percent of the residues of a typical proteome, I counted with L.
_ABUNDANCE = (8, 1.6, 5.4, 7, 3.8, 7, 2.4, 5.8, 15, 2.2, 4, 5.2, 4.2, 5.5, 7, 5.4, 6.7, 1.1, 2.9)
_MISSED_CLEAVAGE, _NOT_TRYPTIC, _MODIFIED, _MODIFIED_TERMINUS = 0.3, 0.05, 0.25, 0.02
# The odds that a bond leaves no fragment. The first one seldom leaves any.
_SILENT_BOND, _SILENT_FIRST_BOND = 0.25, 0.7
_LISTED_RESIDUES, _LONGEST_WORD, _LONG_WORD_STEP_DA = 3, 9, 0.015
_COMMON_RESIDUES = 6
HEAVIEST_WORD_DA = 1000.0
FIRST, INNER, LAST = range(3)
_N_TERMINAL = re.compile(r"(?i:N-?term)(?:[ :]([A-Z]+))?(?=\)?$)")
_ANY = "ACDEFGHIKLMNPQRSTVWY"


class Rule(NamedTuple):
    modification: ResidueModification
    is_terminal: bool

    def __str__(self) -> str:
        if not self.is_terminal:
            return str(self.modification)
        name, _, sites = self.modification
        return f"{name}@N-term" + f":{sites}" * (sites != _ANY)


def parse_rule(written: str) -> Rule:
    """As the peak filters' modifications, and also `Acetyl@N-term` or `-17.0265@N-term:Q`."""
    plain, found = _N_TERMINAL.subn(lambda match: match[1] or _ANY, written.strip())
    if re.search(r"(?i:-term)", plain):
        raise ValueError(f"{written!r}: the only terminus to modify is N-term, as Acetyl@N-term")
    return Rule(parse_modification(plain), bool(found))


class Residue(NamedTuple):
    letter: str
    prior: float
    delta_mass: float = 0.0
    terminal_mass: float = 0.0
    is_variable: bool = False

    @property
    def mass(self) -> float:
        return RESIDUE_MASSES[self.letter] + self.delta_mass + self.terminal_mass

    def shifts(self, position: int) -> list[MassShift]:
        placed = ((0, self.terminal_mass), (position, self.delta_mass))
        return [MassShift(place, mass) for place, mass in placed if mass]


def _applied(rules: Sequence[Rule], residues: list[Residue], is_fixed: bool) -> list[Residue]:
    forms = []
    for residue in residues:
        fitting = [r for r in rules if residue.letter in r.modification.sites.replace("I", "L")]
        if is_fixed and len(fitting) > 1:
            raise ValueError(
                f"{fitting[0]} and {fitting[1]} are both fixed; give one, or their sum"
            )
        if not (is_fixed and fitting):
            forms.append(residue)
        for (_, mass, sites), is_terminal in fitting:
            odds = 1 if is_fixed else _MODIFIED_TERMINUS if sites == _ANY else _MODIFIED
            form = residue._replace(
                prior=residue.prior * odds,
                delta_mass=residue.delta_mass + mass * (not is_terminal),
                terminal_mass=mass if is_terminal else 0.0,
                is_variable=residue.is_variable or not is_fixed,
            )
            if not 50 <= form.mass < HEAVIEST_WORD_DA:
                raise ValueError(
                    f"{residue.letter} would weigh {form.mass:.0f} Da; check the sign and size"
                )
            forms.append(form)
    return forms


def residue_forms(
    fixed: Sequence[str], variable: Sequence[str]
) -> tuple[list[Residue], list[Residue]]:
    """Those that may come first in a peptide, and those that may follow."""
    forms = [Residue(x, share / 100) for x, share in zip(LETTERS, _ABUNDANCE, strict=True)]
    stages = []
    for is_terminal in (False, True):
        for written, is_fixed in ((fixed, True), (variable, False)):
            rules = [rule for rule in map(parse_rule, written) if rule.is_terminal == is_terminal]
            forms = _applied(rules, forms, is_fixed)
        stages.append(forms)
    return stages[1], stages[0]


class Words(NamedTuple):
    """Three lists in one, each by mass: FIRST, INNER and LAST. `residues` is padded with -1."""

    starts: NDArray[np.int64]
    mass: NDArray[np.float64]
    log_prior: NDArray[np.float64]
    residues: NDArray[np.int16]


class Alphabet(NamedTuple):
    """The arrays have a value for each of `residues`; `letters` index LETTERS."""

    residues: list[Residue]
    masses: NDArray[np.float64]
    letters: NDArray[np.int64]
    log_priors: NDArray[np.float64]
    is_variable: NDArray[np.bool_]
    words: Words


def _words(
    seeds: NDArray[np.int16],
    seed_priors: NDArray[np.float64],
    inner: NDArray[np.int16],
    masses: NDArray[np.float64],
    log_priors: NDArray[np.float64],
    kind: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int16]]:
    """Grown residue by residue from the seeds, which for LAST are at the end."""
    mass, prior, codes = masses[seeds], seed_priors, seeds[:, None]
    best = np.full(int(HEAVIEST_WORD_DA / _LONG_WORD_STEP_DA) + 1, -np.inf)
    levels = []
    for length in range(1, _LONGEST_WORD + 1):
        padding = ((0, 0), (0, _LONGEST_WORD - length))
        ordered = codes[:, ::-1] if kind == LAST else codes
        levels.append((mass, prior, np.pad(ordered, padding, constant_values=-1)))
        silent = _SILENT_FIRST_BOND if (kind, length) == (FIRST, 1) else _SILENT_BOND
        if length == _LISTED_RESIDUES + 1:
            # The likeliest long words are mostly of common residues.
            inner = inner[np.argsort(-log_priors[inner], kind="stable")[:_COMMON_RESIDUES]]
        mass = np.add.outer(mass, masses[inner]).ravel()
        prior = np.add.outer(prior + np.log(silent), log_priors[inner]).ravel()
        kept = np.flatnonzero(mass < HEAVIEST_WORD_DA)
        bins = (mass[kept] / _LONG_WORD_STEP_DA).astype(np.int64)
        np.maximum.at(best, bins, prior[kept])
        if length >= _LISTED_RESIDUES:
            is_best = prior[kept] == best[bins]
            kept = kept[is_best][np.unique(bins[is_best], return_index=True)[1]]
        mass, prior = mass[kept], prior[kept]
        codes = np.column_stack([codes[kept // len(inner)], inner[kept % len(inner)]])
    mass, prior, codes = (np.concatenate(parts) for parts in zip(*levels, strict=True))
    order = np.argsort(mass, kind="stable")
    return mass[order], prior[order], codes[order]


@lru_cache(maxsize=4)
def alphabet_of(fixed: tuple[str, ...], variable: tuple[str, ...]) -> Alphabet:
    leading, following = residue_forms(fixed, variable)
    residues = list(dict.fromkeys([*following, *leading]))
    masses = np.array([residue.mass for residue in residues])
    abundance = np.log([residue.prior for residue in residues])
    is_site = np.array([residue.letter in "KR" for residue in residues])
    within = abundance + np.log(_MISSED_CLEAVAGE) * is_site
    at_end = abundance + np.where(is_site, np.log(8), np.log(_NOT_TRYPTIC))
    inner = np.arange(len(following), dtype=np.int16)
    first = np.array([residues.index(residue) for residue in leading], np.int16)
    lists = [
        _words(seeds, priors[seeds], inner, masses, within, kind)
        for kind, (seeds, priors) in enumerate([(first, within), (inner, within), (inner, at_end)])
    ]
    starts = np.cumsum([0, *(len(each[0]) for each in lists)])
    mass, prior, codes = (np.concatenate(parts) for parts in zip(*lists, strict=True))
    return Alphabet(
        residues,
        masses,
        np.array([LETTERS.index(residue.letter) for residue in residues]),
        abundance,
        np.array([residue.is_variable for residue in residues]),
        Words(starts, mass, prior, codes),
    )
