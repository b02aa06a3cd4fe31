"""Where known peptides belong in a real relative's proteins, found without any spectrum.

A peptide and its flanks are laid, without gaps, on each stretch of the relative that shares a word
with them. The most identical stretches are the peptide's counterparts.
"""

import numpy as np
import pandas as pd

from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods._protein_index import locate_peptides

_FLANK = 25
_WORD = 5
# Chance gives stretches of this length up to about a third, its shared word included.
_LEAST_IDENTITY = 0.4
_COLUMNS = ["peptide", "protein", "start", "end"]


def _letters(sequence: str) -> np.ndarray:
    return np.frombuffer(sequence.encode("ascii"), np.uint8)


def _identity(stretch: str, protein: str, offset: int) -> float:
    """What overhangs the protein counts as different."""
    under = protein[max(offset, 0) : offset + len(stretch)]
    over = stretch[max(-offset, 0) :][: len(under)]
    return np.count_nonzero(_letters(over) == _letters(under)) / len(stretch)


def counterparts(
    places: pd.DataFrame, proteins: pd.Series, relatives: pd.Series
) -> tuple[pd.DataFrame, float | None]:
    """`places` in `proteins` become places in `relatives`; both hold sequences by accession.

    Also gives the mean identity around the peptides that have a counterpart.
    """
    own, other = proteins.to_dict(), relatives.to_dict()
    stretches = pd.DataFrame(
        {
            "peptide": places["peptide"],
            "before": np.minimum(places["start"] - 1, _FLANK),
            "stretch": [
                own[protein][max(start - 1 - _FLANK, 0) : end + _FLANK]
                for protein, start, end in zip(*(places[c] for c in _COLUMNS[1:]), strict=True)
            ],
        }
    ).drop_duplicates(ignore_index=True)
    words = pd.DataFrame(
        [
            (number, at, fold_isoleucine(stretch[at : at + _WORD]))
            for number, stretch in enumerate(stretches["stretch"])
            for at in range(len(stretch) - _WORD + 1)
        ],
        columns=["number", "at", "word"],
    )
    seeds = locate_peptides(words["word"], relatives).join(words, on="peptide_id")
    seeds = seeds.assign(offset=seeds["start"] - 1 - seeds["at"], protein=seeds["protein_id"])
    laid = seeds[["number", "protein", "offset"]].drop_duplicates().join(stretches, on="number")
    rows = zip(laid["stretch"], laid["protein"], laid["offset"], strict=True)
    laid["identity"] = [_identity(stretch, other[name], at) for stretch, name, at in rows]
    best = laid.groupby("number")["identity"].transform("max")
    laid = laid[(laid["identity"] == best) & (best >= _LEAST_IDENTITY)]
    laid = laid.assign(start=laid["offset"] + laid["before"] + 1)
    laid = laid.assign(end=laid["start"] + laid["peptide"].map(len) - 1)
    identity = float(laid.groupby("peptide")["identity"].max().mean()) if len(laid) else None
    return laid[_COLUMNS].drop_duplicates(ignore_index=True), identity
