"""One sequence that a tool proposes, and how it becomes a row of the sequences frame."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from peptarium.chemistry._peptidoform import MassShift, Modification, Peptidoform
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._notation import parse_peptide

_GAP = "X"
_BARE_FRACTION = re.compile(r"(?<=[+-])(?=\.\d)")


@dataclass(slots=True, kw_only=True)
class Candidate:
    """`written` is the peptide, or nothing where the tool found none for the spectrum.

    A spectrum's candidates are ranked by falling `score`, and else in the order of the file.
    `probabilities` may be empty. `end_gaps_da` are the masses left open at the two termini.
    """

    line: int
    run: str
    spectrum: str
    tool: str
    written: str = ""
    end_gaps_da: tuple[float, float] = (0, 0)
    probabilities: Sequence[float] = ()
    reliability: float = math.nan
    score: float = 0
    charge: int = 0
    precursor_mz: float = math.nan
    scan_number: float = math.nan
    index: float = math.nan


def with_leading_zeros(written: str) -> str:
    """PEAKS writes (+.98)."""
    return _BARE_FRACTION.sub("0", written)


def _with_end_gaps(
    letters: str, shifts: Sequence[MassShift], before_da: float, after_da: float
) -> tuple[str, list[MassShift]]:
    added = int(before_da > 0)
    letters = _GAP * added + letters + _GAP * (after_da > 0)
    ends = (MassShift(1, before_da), MassShift(len(letters), after_da))
    moved = [MassShift(position + added, mass) for position, mass in shifts]
    return letters, moved + [end for end in ends if end.delta_mass > 0]


def _for_each_residue(stated: Sequence[float], sequence: str, is_capped: bool) -> list[float]:
    if not all(0 <= probability <= 1 for probability in stated):
        raise ValueError("a residue's probability is not between 0 and 1")
    if is_capped and len(stated) == len(sequence) + 1:
        # Casanovo scores a group on the N-terminus apart, and its authors advise the product.
        return [stated[0] * stated[1], *stated[2:]]
    if stated and len(stated) != len(sequence):
        raise ValueError(f"{len(stated)} probabilities are given for {len(sequence)} residues")
    return list(stated) or [math.nan] * len(sequence)


def sequence_cells(candidate: Candidate) -> dict[str, object]:
    """`sequence`, `peptidoform`, `probabilities` and `gaps`. Raises ValueError."""
    letters, stated = parse_peptide(with_leading_zeros(candidate.written))
    letters, shifts = _with_end_gaps(letters, stated, *candidate.end_gaps_da)
    masses = {at: mass for at, mass in shifts if letters[at - 1 : at] == _GAP and mass > 0}
    residues = (letter for at, letter in enumerate(letters, 1) if at not in masses)
    sequence = fold_isoleucine("".join(residues))
    modified = Peptidoform.from_shifts(letters, (s for s in shifts if s.position not in masses))
    # A gap that weighs as much as a modification must not be given its name.
    unnamed = [Modification(at, mass, f"{mass:+.4f}") for at, mass in masses.items()]
    whole = Peptidoform(letters, tuple(sorted([*modified.modifications, *unnamed])))
    is_capped = any(shift.position == 0 for shift in stated)
    return {
        "sequence": sequence,
        "peptidoform": whole.proforma,
        "probabilities": _for_each_residue(candidate.probabilities, sequence, is_capped),
        "gaps": [(at - 1 - earlier, masses[at]) for earlier, at in enumerate(sorted(masses))],
    }
