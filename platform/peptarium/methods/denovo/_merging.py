"""Merging several tools' sequences, as Grossmann et al. (2007) do: the union, not a consensus.

Each tool gives its best sequence of a spectrum, and all that pass the reliability filter are
searched. A sequence on which tools agree is searched once, since each more raises the threshold.
"""

from collections.abc import Iterable

import pandas as pd

_SPECTRUM = ["run", "spectrum"]


def merge_tools(frames: Iterable[pd.DataFrame], per_tool: int = 1) -> pd.DataFrame:
    """One sequences frame, of each tool's `per_tool` best candidates for each spectrum.

    The frames must be judged, and must name runs and spectra alike. Reliable rows come first;
    the others stay, so that they can be counted. Of equal sequences the most reliable is kept,
    and its `tool` names all that gave it, as in `casanovo+peaks`.
    """
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.assign(place=rows.groupby(_SPECTRUM, sort=False, dropna=False).ngroup())
    rows = rows.sort_values(["place", "rank"])
    rows = rows.drop_duplicates(["place", "tool", "sequence"])
    rows = rows[rows.groupby(["place", "tool"]).cumcount() < per_tool]
    rows = rows.sort_values(
        ["place", "is_reliable", "reliability", "rank"], ascending=[True, False, False, True]
    )
    same = ["place", "sequence"]
    shared = rows[rows.duplicated(same, keep=False)]
    if len(shared):
        agreeing = shared.groupby(same)["tool"].transform(lambda tools: "+".join(sorted(tools)))
        rows.loc[shared.index, "tool"] = agreeing
    rows = rows.drop_duplicates(same)
    ranked = rows.assign(rank=rows.groupby("place").cumcount() + 1)
    return ranked.drop(columns="place").reset_index(drop=True)
