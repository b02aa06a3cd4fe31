"""Tags that a database may hold twice, since without a sequence only an id says which is which."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from peptarium._wording import count
from peptarium.methods.tags._confusable import confusable_pairs
from peptarium.methods.tags._settings import PoolingSettings

# Calculated masses of one peptide agree far better than measured ones.
_TWIN_PPM = 0.5
_MOST_PAIRS = 1_000_000


def twin_warnings(
    tags: pd.DataFrame, observations: pd.DataFrame, settings: PoolingSettings
) -> Iterator[str]:
    targets = tags[~tags["is_decoy"]].reset_index(drop=True)
    is_bare = targets["sequence"].isna().to_numpy()
    if not is_bare.any() or observations["tag_source_id"].nunique() < 2:
        return
    first_seen = observations.groupby("tag_name")["tag_source_id"].min()
    sources = targets["name"].map(first_seen).to_numpy()
    pairs = confusable_pairs(targets, _TWIN_PPM, settings.min_outlier_net, _MOST_PAIRS)
    places = pairs[["first", "second"]].to_numpy(dtype=int)
    across = places[sources[places[:, 0]] != sources[places[:, 1]]]
    if twins := int(is_bare[np.unique(across)].sum()):
        yield (
            f"{count(twins, 'tag')} without a sequence may repeat another source's, by mass and "
            "NET. They stay apart, and two tags of one peptide share its matches, so that each is "
            "less likely to be accepted. Use tables with sequences, or with common ids."
        )
