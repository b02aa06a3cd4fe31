"""Sorting rejected spectra into CLASP's kinds, and measuring how often chance would.

`rejected` has a row for each spectrum and charge, with the columns of `Ions` and `spectrum`.
`accepted` has those of `Ions` and `free_residues`, the residues that carry no modification.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import CLUSTER_DA
from peptarium.methods.clasp._comparing import Comparer, as_ions
from peptarium.methods.clasp._kinds import Kind, Tally, Threshold
from peptarium.methods.clasp._settings import Constants, Shift


class Explained(NamedTuple):
    findings: pd.DataFrame
    tallies: list[Tally]
    threshold: Threshold


def _windows(
    comparer: Comparer, accepted: pd.DataFrame
) -> Iterator[tuple[str | None, Shift | None, pd.DataFrame]]:
    """The same mass, then each modification, with the accepted spectra that allow it."""
    yield None, None, accepted
    for name, shift in comparer.constants.shifts.items():
        yield name, shift, accepted[accepted["free_residues"].str.contains(f"[{shift.residues}]")]


def _threshold(comparer: Comparer, named: pd.DataFrame, accepted: pd.DataFrame) -> Threshold:
    given = comparer.constants
    pairs = comparer.partners(named, accepted, comparer.window(None), same_peptide=True)
    known = pairs.groupby("spectrum")["similarity"].max()
    derived = None
    if len(known) >= given.min_known_pairs:
        derived = float(known.quantile(given.known_pair_quantile, interpolation="lower"))
    usual = given.usual_similarity if derived is None else max(derived, given.lowest_similarity)
    similarity = given.min_similarity or usual
    return Threshold(similarity=similarity, known_pairs=len(known), of_known_pairs=derived)


def _kinds(ions: pd.DataFrame, shift: Shift | None) -> np.ndarray:
    """What each would be, were its partner another peptide than its own hit."""
    if shift:
        return np.full(len(ions), Kind.MODIFIED.value)
    return np.where(ions["peptide"] < 0, Kind.MISSED.value, Kind.DISTRACTED.value)


def _labelled(pairs: pd.DataFrame, name: str | None, shift: Shift | None) -> pd.DataFrame:
    return pairs.assign(
        kind=_kinds(pairs, shift),
        modification=name,
        precedence=2 if shift else 1,
        misfit=(pairs["shift_da"] - (shift.mass_da if shift else 0)).abs(),
    )


def _findings(
    comparer: Comparer, rejected: pd.DataFrame, accepted: pd.DataFrame, least: float
) -> pd.DataFrame:
    """The simplest explanation wins: its own hit, another peptide, and only then a modification."""
    own = comparer.partners(rejected, accepted, comparer.window(None), same_peptide=True)
    parts = [_labelled(own, None, None).assign(kind=Kind.FALSE_NEGATIVE.value, precedence=0)]
    for name, shift, allowed in _windows(comparer, accepted):
        pairs = comparer.partners(rejected, allowed, comparer.window(shift))
        parts.append(_labelled(pairs, name, shift))
    pairs = pd.concat(parts, ignore_index=True)
    pairs = pairs[pairs["similarity"] >= least]
    ranked = pairs.sort_values(
        ["precedence", "similarity", "misfit"], ascending=[True, False, True]
    )
    best = ranked.drop_duplicates("spectrum")
    return best.sort_values(["similarity", "spectrum"], ascending=[False, True])


def chance_weight(given: Constants, spectra: int) -> float:
    """What a finding at one nonsense shift, in the sample of that many spectra, counts for."""
    return max(spectra / given.chance_sample, 1) / len(given.nonsense_shifts_da)


def _by_chance(
    comparer: Comparer, rejected: pd.DataFrame, accepted: pd.DataFrame, least: float
) -> dict[tuple[str, str | None], float]:
    given, spectra = comparer.constants, rejected["spectrum"].unique()
    places = np.linspace(0, len(spectra) - 1, min(len(spectra), given.chance_sample)).astype(int)
    sample = rejected[rejected["spectrum"].isin(spectra[places])]
    weight = chance_weight(given, len(spectra))
    own, spectrum = as_ions(sample), sample["spectrum"].to_numpy()
    expected: dict[tuple[str, str | None], float] = defaultdict(float)
    for name, shift, allowed in _windows(comparer, accepted):
        others, kinds = as_ions(allowed), _kinds(sample, shift)
        for nominal in given.nonsense_shifts_da:
            window = comparer.window(shift, nominal * CLUSTER_DA)
            passes = comparer.search(own, others, window).similarity >= least
            for _, kind in set(zip(spectrum[passes], kinds[passes], strict=True)):
                expected[kind, name] += 1
    return {key: weight * number for key, number in expected.items()}


def explain(
    comparer: Comparer, rejected: pd.DataFrame, accepted: pd.DataFrame, disputed: pd.DataFrame
) -> Explained:
    """`disputed` is like `rejected`, with a row for each hit where the engines disagree. One that
    names a neighbouring accepted peptide makes a known pair, and those set the threshold."""
    accepted = accepted.sort_values("mass", kind="stable")
    threshold = _threshold(comparer, disputed, accepted)
    findings = _findings(comparer, rejected, accepted, threshold.similarity)
    chance = _by_chance(comparer, rejected, accepted, threshold.similarity)
    rows: list[tuple[Kind, str | None]] = [(kind, None) for kind in Kind if kind != Kind.MODIFIED]
    rows += [(Kind.MODIFIED, name) for name in comparer.constants.shifts]
    tallies = [
        Tally(
            kind=kind,
            modification=name,
            found=int((findings["modification" if name else "kind"] == (name or kind)).sum()),
            by_chance=None if kind == Kind.FALSE_NEGATIVE else chance.get((kind, name), 0.0),
        )
        for kind, name in rows
    ]
    return Explained(findings, tallies, threshold)
