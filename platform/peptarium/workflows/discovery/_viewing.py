"""A discovery as its report shows it: recounted for a number of peptides, and letter by letter."""

import math
import re
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._peptidoform import Modification, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._notation import parse_peptide
from peptarium.methods._annotation import MatchedPeak, match_fragments
from peptarium.store._rows import Row
from peptarium.store.discovery import _discovery_listings
from peptarium.store.discovery._discovery_listings import Shown
from peptarium.store.imported._spectra import load_peaks
from peptarium.workflows.discovery._account import FATES, ROUTES, RunAccount
from peptarium.workflows.discovery._discovery import Discovery

_MEANS = {"L": "IL", "I": "IL", "B": "KR", "Z": "QK"}


def recounted(connection: sa.Connection, discovery: Discovery, shown: Shown) -> Discovery:
    """With the funnel and the three-way split that `shown.min_peptides` gives."""
    if shown.min_peptides == 1:
        return discovery
    account = discovery.account
    steps = [fate for fate in FATES if fate in account.fates or fate == "one_peptide"]
    spectra = _discovery_listings.count_by(
        connection, _discovery_listings.spectra(shown), "run", "fate"
    )
    counts = Counter({(run, fate): number for run, fate, number in spectra})
    runs = [
        its.model_copy(update={"fates": {fate: counts[its.run, fate] for fate in steps}})
        for its in account.runs
    ]
    groups = _discovery_listings.count_by(connection, _discovery_listings.groups(shown), "route")
    changes = {
        "runs": runs,
        "fates": {fate: sum(its.fates[fate] for its in runs) for fate in steps},
        "groups": dict.fromkeys(ROUTES, 0) | {row.route: row[1] for row in groups},
    }
    return replace(discovery, account=account.model_copy(update=changes))


def chance_of(run: RunAccount, score: float) -> float | None:
    """That a random query's best hit scores as much; an upper bound, past the stored scores."""
    below = bisect_left(run.random_scores, score) - 1
    return run.random_exceedance[below] if below >= 0 else None


def _known(probability: float | None) -> float | None:
    return None if probability is None or math.isnan(probability) else probability


class Column(NamedTuple):
    """A letter of a query. `protein` is empty outside the alignment."""

    query: str
    protein: str
    probability: float | None
    match: Literal["same", "different", "open", "unaligned"]


def _query_probabilities(hit: Row) -> dict[int, float | None]:
    """By place in the query, whose first B and every X stand for no sequenced residue."""
    places = [at for at, its in enumerate(hit.query) if its != "X" and (at or its != "B")]
    read = [at for at, letter in enumerate(hit.sequence) if letter != "X"]
    pattern = "".join(f"[{hit.query[at]}{_MEANS.get(hit.query[at], '')}]" for at in places)
    found = re.search(pattern, hit.sequence.replace("X", ""))
    if found is None or not hit.probabilities:
        return {}
    own = (_known(hit.probabilities[at]) for at in read[found.start() : found.end()])
    return dict(zip(places, own, strict=True))


def aligned_columns(hit: Row) -> list[Column]:
    probabilities = _query_probabilities(hit)
    opposite = dict(enumerate(hit.aligned_protein, start=hit.query_start - 1))

    def column(at: int, letter: str) -> Column:
        probability = probabilities.get(at)
        if at not in opposite:
            return Column(letter, "", probability, "unaligned")
        if letter == "X":
            return Column(letter, opposite[at], probability, "open")
        is_same = opposite[at] in _MEANS.get(letter, letter)
        return Column(letter, opposite[at], probability, "same" if is_same else "different")

    return [column(at, letter) for at, letter in enumerate(hit.query)]


class Rung(NamedTuple):
    """A residue, or a mass gap as X, and whether the ions that end and begin with it were seen."""

    letter: str
    shift_da: float
    probability: float | None
    has_b: bool
    has_y: bool


class Annotated(NamedTuple):
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    matches: list[MatchedPeak]
    ladder: list[Rung]


def annotate(connection: sa.Connection, sequence: Row, tolerance: Tolerance) -> Annotated:
    """A sequence's spectrum with its b and y ions, whose numbers count a gap as one residue."""
    letters, shifts = parse_peptide(sequence.peptidoform, masses="delta")
    added = [0.0] * len(letters)
    for position, delta_mass in shifts:
        added[min(max(position, 1), len(letters)) - 1] += delta_mass
    is_gap = [letter == "X" and mass > 0 for letter, mass in zip(letters, added, strict=True)]
    # X has no mass, so a gap stands in as a glycine that is modified to the gap's mass.
    stand_in = Peptidoform(
        "".join("G" if gap else letter for letter, gap in zip(letters, is_gap, strict=True)),
        tuple(
            Modification(at + 1, mass - is_gap[at] * RESIDUE_MASSES["G"], "")
            for at, mass in enumerate(added)
        ),
    )
    mz, intensity = load_peaks(connection, sequence.spectrum_id)
    matches = match_fragments(stand_in, abs(sequence.charge or 1), mz, intensity, tolerance)
    seen = {(match.fragment.series, match.fragment.number) for match in matches}
    probabilities = iter(sequence.probabilities)
    ladder = [
        Rung(
            letter,
            added[at],
            None if is_gap[at] else _known(next(probabilities, None)),
            ("b", at + 1) in seen,
            ("y", len(letters) - at) in seen,
        )
        for at, letter in enumerate(letters)
    ]
    return Annotated(mz, intensity, matches, ladder)
