"""What the PMTF hits of other runs say of each tag."""

import numpy as np
import pandas as pd

CONFIRMED, CONTRADICTED, UNDECIDED, UNSEEN = VERDICTS = (
    "confirmed",
    "contradicted",
    "undecided",
    "unseen",
)
# Peptides are fragmented on the tails of their peaks too, which says nothing against a tag.
_FAR_TOLERANCES = 2


def judge_tags(names: pd.Series, hits: pd.DataFrame) -> pd.DataFrame:
    """For each name: `verdict`, the `psms` that met its tag, and their median `net_error`.

    The hits have the right mass. One `is_accepted` by PMTF, and `is_identified` if an analysis that
    ignores the tags accepts its peptidoform in that run. `tolerance` is the run's, in NET.
    """
    distances = (hits["net_error"].abs() / hits["tolerance"]).rename("distance")
    by_tag = hits.join(distances).groupby("tag_name")
    is_contradicted = by_tag["is_identified"].any() & (by_tag["distance"].min() > _FAR_TOLERANCES)
    seen = pd.DataFrame({"psms": by_tag.size(), "net_error": by_tag["net_error"].median()})
    seen["verdict"] = np.select(
        [by_tag["is_accepted"].any(), is_contradicted], [CONFIRMED, CONTRADICTED], UNDECIDED
    )
    judged = seen.reindex(names).fillna({"verdict": UNSEEN, "psms": 0}).astype({"psms": int})
    return judged[["verdict", "psms", "net_error"]].set_axis(names.index)
