"""What one analysis accepts and another does not, and why.

Each function gives a `Fate` in the other analysis, by the number of a PSM, peptide or group.
"""

from enum import IntEnum

import numpy as np
import pandas as pd


class Fate(IntEnum):
    """From the nearest miss to the farthest. What rests on several things has their nearest."""

    FOUND = 0
    GROUPED_OTHERWISE = 1
    BELOW_THRESHOLD = 2
    EXCLUDED_BY_RULE = 3
    OTHER_PEPTIDE = 4
    NO_HIT = 5
    REMOVED_BY_FILTER = 6
    RUN_NOT_ANALYSED = 7


def psm_fates(psms: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """`psms.partner` is the number in `others` of the same spectrum, or 0. `is_analysed` and
    `is_kept` say whether the other analysis had its run, and let its spectrum compete."""
    partners = others[["peptide", "passed", "found"]].astype("Int64").reindex(psms["partner"])

    def equals(column: str, values: object) -> np.ndarray:
        return np.asarray((partners[column] == values).fillna(False), dtype=bool)

    is_alone = (psms["partner"] == 0).to_numpy()
    tests = {
        Fate.RUN_NOT_ANALYSED: is_alone & ~psms["is_analysed"].to_numpy(bool),
        Fate.REMOVED_BY_FILTER: is_alone & ~psms["is_kept"].to_numpy(bool),
        Fate.NO_HIT: is_alone,
        Fate.OTHER_PEPTIDE: ~equals("peptide", psms["peptide"].to_numpy()),
        Fate.EXCLUDED_BY_RULE: equals("passed", 0),
        Fate.BELOW_THRESHOLD: equals("found", 0),
    }
    return pd.Series(np.select(list(tests.values()), list(tests), Fate.FOUND), psms.index)


def peptide_fates(peptides: pd.DataFrame, others: pd.DataFrame, psms: pd.DataFrame) -> pd.Series:
    """A peptide that the other lacks altogether has the `fate` of its accepted or best PSMs."""
    passed = psms[psms["passed"]]
    is_best = passed["score"] == passed.groupby("peptide")["score"].transform("max")
    by_spectra = passed[passed["found"] | is_best].groupby("peptide")["fate"].min()
    keys = peptides["peptide"]
    # Its PSM can be the other's too, where that takes the peptide for a decoy.
    fates = keys.map(by_spectra).clip(lower=Fate.BELOW_THRESHOLD)
    fates = fates.mask(keys.isin(others["peptide"]), Fate.BELOW_THRESHOLD)
    return fates.mask(keys.isin(others.loc[others["found"], "peptide"]), Fate.FOUND)


def group_fates(
    members: pd.DataFrame, others: pd.DataFrame, evidence: pd.DataFrame, peptides: pd.Series
) -> pd.Series:
    """A group is found if it shares a protein with an accepted group. If the other has no group
    of its proteins, the fates of the `peptides` that are its own decide, else those of all."""
    of_others = np.select(
        [others["found"], others["is_set_apart"]],
        [Fate.FOUND, Fate.GROUPED_OTHERWISE],
        Fate.BELOW_THRESHOLD,
    )
    by_accession = pd.Series(of_others).groupby(others["accession"].to_numpy()).min()
    fates = members["accession"].map(by_accession).astype(float).groupby(members["number"]).min()
    linked = evidence.assign(fate=evidence["peptide_number"].map(peptides))
    for links in (linked[linked["is_own"]], linked):
        by_peptides = links.groupby("group_number")["fate"].min()
        fates = fates.fillna(by_peptides.clip(lower=Fate.GROUPED_OTHERWISE))
    return fates
