"""Making sure that decoys could have passed, since otherwise an FDR means nothing."""

from collections.abc import Sequence

import pandas as pd

from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.store._projects import Row
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._hits import LoadedHits
from peptarium.workflows.analysis._selection import leave_out

# A search with fewer hits than this may lack decoys by chance.
_LEAST_HITS = 30
_LEAST_TOP_HITS = 200


def searches_with_decoys(
    hits: LoadedHits, decoy_peptides: set[str], searches: Sequence[Row], account: AnalysisAccount
) -> tuple[pd.DataFrame, bool]:
    """The top hits to go on with, labelled `is_decoy`, and whether their FDR can be estimated.

    Mixing a search without decoys into searches with them would add targets that nothing counts
    against, so it is left out.
    """
    top = hits.top.assign(is_decoy=hits.top["folded"].isin(decoy_peptides))
    is_decoy = hits.peptides["sequence"].map(fold_isoleucine).isin(decoy_peptides)
    with_decoys = set(hits.peptides.loc[is_decoy, "search_id"])
    if not with_decoys:
        return top, False
    # A separate decoy search vouches for its target search.
    vouched = {(s.run_id, s.engine) for s in searches if s.id in with_decoys}
    engines = {engine for _, engine in vouched}
    for search in searches:
        plausible = search.engine in engines and search.psm_count < _LEAST_HITS
        present = top["search_id"] == search.id
        if (search.run_id, search.engine) not in vouched and not plausible and present.any():
            leave_out(account, search, "it has no decoy hits, so its errors could not be counted")
            account.warnings.append(
                f"{search.file_name} is left out: it has no decoy hits, unlike the other searches. "
                "Search against the same targets and decoys, and do not filter the result."
            )
            top = top[~present]
    if len(top) >= _LEAST_TOP_HITS and not top["is_decoy"].any():
        account.warnings.append(
            f"None of the {len(top):,} top-ranked hits is a decoy, though lower ranks have some. "
            "If the results were filtered before import, the FDR shown is too low."
        )
    return top.reset_index(drop=True), True
