"""De novo sequences as the strings of an MS BLAST query.

B stands before a peptide for the K or R at which trypsin cut. A mass gap becomes X, in every
plausible number, so that one sequence may have several spellings.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import islice, product

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._sequences import fold_isoleucine

Gaps = Sequence[tuple[int, float]]

_MOST_X = 4
_MOST_SPELLINGS = 16
_TYPICAL_RESIDUE_MASS = 111.0
_GAP_ERROR_DA = 1.0
_Q_OR_INNER_K = re.compile("Q|K(?!$)")


def gap_lengths(mass: float) -> list[int]:
    """The numbers of residues that can have this mass, likeliest first; none if above four."""
    fewest = max(math.ceil((mass - _GAP_ERROR_DA) / RESIDUE_MASSES["W"]), 1)
    most = int((mass + _GAP_ERROR_DA) / RESIDUE_MASSES["G"])
    if most < 1:
        # Too light for a residue, so it is a modification.
        return [0]
    lengths = range(fewest, min(most, _MOST_X) + 1)
    return sorted(lengths, key=lambda length: abs(length - mass / _TYPICAL_RESIDUE_MASS))


def spellings(
    sequence: str, gaps: Gaps = (), *, tryptic: bool = True, q_is_k: bool = False
) -> tuple[str, ...]:
    """A gap too long for X parts the sequence, and each side is spelled by itself.

    With `q_is_k`, Q and K become Z, but for the K at which a tryptic peptide ends.
    """
    letters = fold_isoleucine(sequence)
    if not letters:
        return ()
    if q_is_k:
        is_end = tryptic and all(place < len(letters) for place, _ in gaps)
        letters = _Q_OR_INNER_K.sub("Z", letters if is_end else letters + "-")[: len(letters)]
    # Each part is a list of slots, and each slot has its choices.
    parts = [[["B" if tryptic and not letters.startswith("B") else ""]]]
    done = 0
    for place, mass in sorted(map(tuple, gaps)):
        parts[-1].append([letters[done : int(place)]])
        done = int(place)
        if lengths := gap_lengths(mass):
            parts[-1].append(["X" * length for length in lengths])
        else:
            parts.append([])
    parts[-1].append([letters[done:]])
    spelled = (map("".join, islice(product(*slots), _MOST_SPELLINGS)) for slots in parts)
    return tuple(dict.fromkeys(s for part in spelled for s in part if s.strip("BX")))


def ms_blast_string(strings: Iterable[str]) -> str:
    """What the MS BLAST server takes: all the peptides, joined by minus signs."""
    return "-".join(dict.fromkeys(strings))
