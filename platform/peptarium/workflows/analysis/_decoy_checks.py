"""Making sure that decoys stand for the false targets, since otherwise an FDR means nothing."""

from collections.abc import Sequence
from itertools import permutations

import pandas as pd

from peptarium.methods._decoys import decoys_are_shared, ratio_from_marks, ratio_from_sizes
from peptarium.store._rows import Row
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._hits import LoadedHits
from peptarium.workflows.analysis._protein_lookup import ProteinLookup
from peptarium.workflows.analysis._selection import LEAST_HITS, leave_out

_NEARLY_ALL = 0.95


def check_for_decoys(
    hits: LoadedHits, lookup: ProteinLookup, searches: Sequence[Row], account: AnalysisAccount
) -> bool:
    """Whether any search has decoys. If so, those that have none are left out, since they would
    add targets that nothing counts against."""
    with_decoys = set(hits.peptides.loc[lookup.is_decoy(hits.peptides), "search_id"].unique())
    estimable = bool(with_decoys)
    if not estimable:
        # A search whose mark goes unrecognised calls the other searches' decoys targets.
        decoys = lookup.proteins.index[lookup.proteins["is_decoy"]]
        with_decoys = set(
            hits.peptides.loc[hits.peptides["first_protein"].isin(decoys), "search_id"]
        )
    if not with_decoys:
        return False
    # A separate decoy search vouches for its target search.
    vouched = {(s.run_id, s.engine) for s in searches if s.id in with_decoys}
    engines = {engine for _, engine in vouched}
    on_top = set(hits.top.loc[lookup.is_decoy(hits.top), "search_id"].unique())
    for search in searches:
        plausible = search.engine in engines and search.psm_count < LEAST_HITS
        if (search.run_id, search.engine) not in vouched and not plausible:
            remedy = (
                "Search against the same targets and decoys and do not filter the result, or name "
                "an unusual decoy mark with --decoy-pattern."
            )
            leave_out(account, search, "it has no decoy hits, unlike the other searches", remedy)
        elif estimable and search.id in with_decoys - on_top and search.query_count >= LEAST_HITS:
            account.warnings.append(
                f"{search.file_name}: no top-ranked hit is a decoy, though lower ranks have some. "
                "If the results were filtered before import, the FDR shown is too low."
            )
    return estimable


def decoy_ratio(
    lookup: ProteinLookup, listed: pd.DataFrame, searches: Sequence[Row], account: AnalysisAccount
) -> float:
    """Decoys per target in what was searched. In doubt the smaller is taken, which errs safely."""
    entries = lookup.proteins.dropna(subset="protein_id")
    residues = entries["sequence"].map(len)
    targets = residues[~entries["is_decoy"]].sum()
    ratios = {}
    for engine in sorted({search.engine for search in searches}):
        files = {search.imported_file_id for search in searches if search.engine == engine}
        marks = set(listed.loc[listed["imported_file_id"].isin(files), "mark"].dropna())
        ratios[engine] = ratio_from_marks(marks)
        its_own = entries["mark"].isin(marks) | entries["mark"].isna()
        decoys = residues[entries["is_decoy"] & its_own].sum()
        if targets and decoys and lookup.decoy_share_in_databases >= _NEARLY_ALL:
            measured = ratio_from_sizes(decoys, targets)
            ratios[engine] = measured if measured.is_integer() else min(measured, ratios[engine])
            if not measured.is_integer():
                account.warnings.append(
                    f"{', '.join(account.databases)}: there are {measured:.3g} decoy residues per "
                    f"target residue, and {ratios[engine]:.3g} is assumed. Check that this is the "
                    "FASTA that was searched, or use --set decoy_ratio=NUMBER."
                )
    if len(set(ratios.values())) > 1:
        each = ", ".join(f"{engine} {ratio:.3g}" for engine, ratio in ratios.items())
        account.warnings.append(f"Decoys per target differ ({each}); the smallest is assumed.")
    return min(ratios.values())


def engines_with_unlike_decoys(
    top: pd.DataFrame, peptides: pd.DataFrame, ratio: float
) -> tuple[str, str] | None:
    # Numbers in place of the sequences, which are only compared.
    hits = top[["engine", "score", "is_decoy"]].assign(folded=top["folded_id"])
    for engine, other in permutations(sorted(top["engine"].unique()), 2):
        its_peptides = peptides.loc[peptides["engine"] == other, "folded_id"]
        if ratio and not decoys_are_shared(hits[hits["engine"] == engine], its_peptides, ratio):
            return engine, other
    return None
