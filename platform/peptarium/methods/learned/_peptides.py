"""Features of a candidate's sequence and charge.

None looks at a protein: an engine's own decoys have none, so its absence would give them away.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods.learned._features import Feature, Kind

# Of all candidates, more than this end in K or R if the search assumed trypsin.
_TRYPTIC_SHARE = 0.4
# Of the peptides that end in K or R, fewer end in one of the two if the enzyme cuts after the other
# alone, as Lys-C and Arg-C do.
_UNCUT_SHARE = 0.05


def _cleaved_after(last_letters: NDArray[np.uint8]) -> list[int]:
    both = [ord("K"), ord("R")]
    counts = np.bincount(last_letters, minlength=256)[both]
    return [
        code for code, its in zip(both, counts, strict=True) if its >= _UNCUT_SHARE * sum(counts)
    ]


def _residue_counts(candidates: pd.DataFrame) -> pd.DataFrame:
    """For each candidate: `length`, `basic` residues, `missed` cleavage sites, and `ends_basic`."""
    codes = pd.factorize(candidates["folded_id"])[0]
    distinct = candidates["folded"][~candidates["folded_id"].duplicated()].tolist()
    letters = np.frombuffer(("\n".join(distinct) + "\n").encode("ascii", "replace"), np.uint8)
    ends = np.flatnonzero(letters == ord("\n"))
    starts = np.concatenate([[0], ends[:-1] + 1])
    is_site = np.isin(letters, _cleaved_after(letters[ends - 1]))
    following = np.roll(letters, -1)
    is_missed = is_site & (following != ord("P")) & (following != ord("\n"))
    counts = {
        "length": ends - starts,
        "basic": np.add.reduceat(np.isin(letters, list(b"KRH")), starts, dtype=np.int32),
        "missed": np.add.reduceat(is_missed, starts, dtype=np.int32),
        "ends_basic": is_site[ends - 1],
    }
    return pd.DataFrame({name: its.astype(np.float32)[codes] for name, its in counts.items()})


def peptide_features(candidates: pd.DataFrame) -> list[Feature]:
    counts, charge = _residue_counts(candidates), candidates["charge"].to_numpy(np.float32)
    length, basic, missed, ends_basic = (counts[name].to_numpy() for name in counts)
    # Another enzyme leaves K and R anywhere, so that only what is learned about them counts.
    missed_weight, end_weight = (-1.0, 1.0) if ends_basic.mean() > _TRYPTIC_SHARE else (0.0, 0.0)
    # The amino terminus and each basic residue can hold a proton.
    spare = np.where(charge > 0, np.clip(charge - 1 - basic, -2, 2), np.nan)
    return [
        Feature("missed", "Missed cleavages", Kind.CLEAVAGE, np.minimum(missed, 3), missed_weight),
        Feature("ends_basic", "Ends in K or R", Kind.CLEAVAGE, ends_basic, end_weight),
        Feature("length", "Length", Kind.PEPTIDE, np.log(np.maximum(length, 1))),
        Feature("charge_1", "Charge 1+", Kind.PEPTIDE, (charge == 1).astype(np.float32)),
        Feature("charge_3", "Charge 3+", Kind.PEPTIDE, (charge == 3).astype(np.float32)),
        Feature("charge_4", "Charge 4+ or more", Kind.PEPTIDE, (charge > 3).astype(np.float32)),
        Feature(
            "more_protons", "More protons than basic sites", Kind.PEPTIDE, np.maximum(spare, 0)
        ),
        Feature("more_sites", "More basic sites than protons", Kind.PEPTIDE, np.maximum(-spare, 0)),
    ]
