"""Proteins from matched AMT tags: Isoform Resolver's groups."""

from collections import defaultdict

import pandas as pd

from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods.proteins._isoform_resolver import Family, resolve_isoforms

GROUP_COLUMNS = ["group", "proteins", "peptides", "own_peptides", "family", "also_in_family"]


def group_tags(tags: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The groups, most peptides first, and the tags with `label` and `group` added.

    `tags` has a row for each `tag`, with `sequence` and `proteins`. Forms of one sequence are one
    peptide, I and L alike. `group` is None for a tag that several groups share, or none has.
    """
    # A tag with no sequence is a peptide of its own, whatever its name may spell.
    peptides = [
        fold_isoleucine(sequence) if isinstance(sequence, str) and sequence else f"tag {name}"
        for name, sequence in zip(tags["tag"], tags["sequence"], strict=True)
    ]
    proteins_of: dict[str, set[str]] = defaultdict(set)
    for peptide, proteins in zip(peptides, tags["proteins"], strict=True):
        proteins_of[peptide].update(proteins)
    families = resolve_isoforms(proteins_of)
    label_of = {p: family.label(proteins_of[p]) for family in families for p in family.peptides}
    group_of = {p: pick.mark for family in families for pick in family.picks for p in pick.own}
    labelled = tags.assign(
        label=pd.Series(map(label_of.get, peptides), tags.index, dtype=object),
        group=pd.Series(map(group_of.get, peptides), tags.index, dtype=object),
    )
    return _groups(families), labelled


def _groups(families: list[Family]) -> pd.DataFrame:
    rows = [
        (pick.mark, list(pick.proteins), len(pick.peptides), len(pick.own), number, lettered)
        for number, family in enumerate(families, start=1)
        for lettered in [[name for name, mark in family.marks.items() if mark.isalpha()]]
        for pick in family.picks
    ]
    groups = pd.DataFrame(rows, columns=GROUP_COLUMNS)
    return groups.sort_values("own_peptides", ascending=False, kind="stable", ignore_index=True)
