"""Which observations are of one tag, and what that tag is called."""

import numpy as np
import pandas as pd


def folded_forms(written: pd.Series) -> pd.Series:
    """Sequences or ProForma with I as L, which spectra do not tell apart. Modifications stay."""
    folded: pd.Series = written.astype(object).str.replace(r"I(?![^\[]*\])", "L", regex=True)
    return folded


def _keys(tags: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": tags["tag_name"].astype(object),
            "form": folded_forms(tags["proforma"]).astype(object),
            "residues": folded_forms(tags["sequence"]).astype(object),
            "mass": tags["mass"],
        }
    )


def _same_tags(new: pd.DataFrame, known: pd.DataFrame, ppm: float) -> dict[str, str]:
    """One to one. Two tags are the same if they share a key, and nothing known of them differs."""
    same: dict[str, str] = {}
    for key in ("name", "form", "residues"):
        pairs = new.dropna(subset=key).assign(key=new[key])
        pairs = pairs.merge(known.dropna(subset=key).assign(key=known[key].dropna()), on="key")
        agree = (pairs["mass_x"] / pairs["mass_y"] - 1).abs() <= ppm * 1e-6
        for column in ("form", "residues"):
            ours, theirs = pairs[f"{column}_x"], pairs[f"{column}_y"]
            agree &= ours.isna() | theirs.isna() | (ours == theirs)
        pairs = pairs[agree].drop_duplicates("name_x").drop_duplicates("name_y")
        same.update(zip(pairs["name_x"].tolist(), pairs["name_y"].tolist(), strict=True))
        new = new[~new["name"].isin(pairs["name_x"])]
        known = known[~known["name"].isin(pairs["name_y"])]
    return same


def names_among(new: pd.DataFrame, known: pd.DataFrame, ppm: float) -> tuple[pd.Series, int]:
    """The names that `new` observations take beside the `known`, and how many ids collided.

    A known tag keeps its name. Another tag with a name that is taken gets `~2`, `~3` and so on.
    """
    if known.empty:
        return new["tag_name"], 0
    ours, theirs = (_keys(frame.drop_duplicates("tag_name")) for frame in (new, known))
    names = ours["name"].map(_same_tags(ours, theirs, ppm)).astype(object)
    collides = (names.isna() & ours["name"].isin(theirs["name"])).to_numpy()
    names = names.where(names.notna(), ours["name"])
    taken, waiting, copy = pd.concat([theirs["name"], ours["name"]]), np.flatnonzero(collides), 2
    while len(waiting):
        offered = ours["name"].iloc[waiting] + f"~{copy}"
        names.iloc[waiting] = offered.to_numpy()
        waiting, copy = waiting[offered.isin(taken).to_numpy()], copy + 1
    return new["tag_name"].map(names.set_axis(pd.Index(ours["name"]))), int(collides.sum())
