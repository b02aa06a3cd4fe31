"""The peptide-centric protein index (Resing 2004): every place where each peptide occurs."""

from itertools import chain

import numpy as np
import pandas as pd
from ahocorasick_rs import AhoCorasick

from peptarium.chemistry._sequences import fold_isoleucine


def locate_peptides(peptides: pd.Series, proteins: pd.Series) -> pd.DataFrame:
    """`peptide_id`, `protein_id` and `start`, from 1, of every occurrence, I and L alike.

    Both series hold sequences by id.
    """
    folded = list(map(fold_isoleucine, peptides.tolist()))
    # In order, the automaton is built in about half the time.
    patterns = sorted(set(folded))
    automaton = AhoCorasick(patterns)
    found = [
        np.fromiter(chain(*automaton.find_matches_as_indexes(sequence, overlapping=True)), np.int64)
        for sequence in map(fold_isoleucine, proteins.tolist())
    ]
    pattern, start, _ = np.concatenate([np.empty(0, np.int64), *found]).reshape(-1, 3).T
    protein_ids = np.repeat(proteins.index, [len(matches) // 3 for matches in found])
    places = pd.DataFrame({"pattern": pattern, "protein_id": protein_ids, "start": start + 1})
    pattern_of = pd.Index(patterns, dtype=object).get_indexer(pd.Index(folded, dtype=object))
    named = pd.DataFrame({"peptide_id": peptides.index, "pattern": pattern_of})
    return named.merge(places).drop(columns="pattern")
