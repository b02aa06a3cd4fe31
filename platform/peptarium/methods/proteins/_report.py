"""The protein report: Isoform Resolver's groups, with swaps set apart and group q-values.

Groups are formed on the accepted peptides. So that looser thresholds can be browsed, a weaker
peptide then joins the groups that contain it, and those that join none are grouped apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from peptarium.chemistry._sequences import fold_isoleucine, starts_in
from peptarium.methods._swaps import Swaps
from peptarium.methods.proteins._group_fdr import GroupCompetition
from peptarium.methods.proteins._isoform_resolver import Family, Pick, join_marks, resolve_isoforms


@dataclass(frozen=True)
class ProteinReport:
    # number, family, mark, accessions, score, is_decoy, q_value, swap_of
    groups: pd.DataFrame
    # family, accession, mark, group_number (missing for a lettered protein)
    members: pd.DataFrame
    # group_number, peptide, is_own, new_residues
    links: pd.DataFrame
    # by peptide: label, family, is_bridge
    labels: pd.DataFrame


class Grouping(NamedTuple):
    """`groups` is as in the report. `holders` has the groups that each peptide supports, if any."""

    families: list[Family]
    groups: pd.DataFrame
    holders: dict[str, list[Pick]]


def group_proteins(
    evidence: GroupCompetition, accepted_score: float, swaps: Swaps, fdr: float
) -> Grouping:
    """`evidence` lists the peptides best first."""
    accepted = [p for p in evidence.proteins_of if evidence.score_of[p] >= accepted_score]
    families = _resolve(evidence, accepted, first_number=1)
    main_picks = _picks(families)
    picked = {protein for pick in main_picks for protein in pick.proteins}
    leftover = [p for p, proteins in evidence.proteins_of.items() if picked.isdisjoint(proteins)]
    families += _resolve(evidence, leftover, first_number=len(main_picks) + 1)

    picks = _picks(families)
    scores = evidence.rescued_scores(main_picks, fdr)
    scores += [evidence.score_of[evidence.best_own(pick)] for pick in picks[len(main_picks) :]]
    swap_of = _swaps_apart(main_picks, evidence, swaps)
    counted = [pick for pick in picks if pick.number not in swap_of]
    competed = evidence.compete(counted, [scores[pick.number - 1] for pick in counted])

    family_of = {p.number: at for at, f in enumerate(families, start=1) for p in f.picks}
    groups = pd.DataFrame(
        [
            (p.number, family_of[p.number], p.mark, list(p.proteins), score, decoy)
            for p, score in zip(picks, scores, strict=True)
            for decoy in [evidence.is_decoy[min(p.own)]]
        ],
        columns=["number", "family", "mark", "accessions", "score", "is_decoy"],
    )
    groups["q_value"] = groups["number"].map(competed["q_value"])
    groups["swap_of"] = groups["number"].map(swap_of).astype("Int64")

    # Peptides with the same proteins have the same groups.
    proteins_of = {peptide: tuple(its) for peptide, its in evidence.proteins_of.items()}
    holders = _holders(set(proteins_of.values()), picks, len(main_picks))
    held = {peptide: holders[its] for peptide, its in proteins_of.items() if holders[its]}
    return Grouping(families, groups, held)


def report_proteins(
    evidence: GroupCompetition,
    sequences: Mapping[str, str],
    accepted_score: float,
    swaps: Swaps,
    fdr: float,
) -> ProteinReport:
    """`sequences` are the proteins', where known."""
    families, groups, holders = group_proteins(evidence, accepted_score, swaps, fdr)
    family_of = dict(zip(groups["number"].tolist(), groups["family"].tolist(), strict=True))
    known: dict[tuple[str, ...], tuple[str, int, bool]] = {}

    def label_of(peptide: str) -> tuple[str, int, bool]:
        # Peptides with the same proteins have the same label.
        if (proteins := tuple(evidence.proteins_of[peptide])) not in known:
            picks = holders[peptide]
            family = family_of[picks[0].number]
            marks = families[family - 1].label(proteins).split("_")
            label = join_marks([*marks, *(pick.mark for pick in picks)])
            known[proteins] = label, family, len(picks) > 1
        return known[proteins]

    labels = [(peptide, *label_of(peptide)) for peptide in holders]
    return ProteinReport(
        groups,
        _members(families),
        _links(holders, _picks(families), sequences),
        pd.DataFrame(labels, columns=["peptide", "label", "family", "is_bridge"]),
    )


def _resolve(evidence: GroupCompetition, peptides: list[str], first_number: int) -> list[Family]:
    # Targets first, so that decoys leave no gaps in the numbers that a reader sees.
    ordered = sorted(peptides, key=evidence.is_decoy.__getitem__)
    return resolve_isoforms({p: evidence.proteins_of[p] for p in ordered}, first_number)


def _picks(families: Sequence[Family]) -> list[Pick]:
    return [pick for family in families for pick in family.picks]


def _swaps_apart(picks: Sequence[Pick], evidence: GroupCompetition, swaps: Swaps) -> dict[int, int]:
    """Groups that rest on one peptide which is a swap of a better group's: number to number."""
    if not swaps.pairs:
        return {}

    def support(pick: Pick) -> tuple[int, float, tuple[str, ...]]:
        return -len(pick.peptides), -evidence.score_of[evidence.best_own(pick)], pick.proteins

    def shape(peptide: str) -> tuple[bool, str]:
        return evidence.is_decoy[peptide], swaps.masked(peptide)

    apart = {}
    counted: dict[tuple[bool, str], list[tuple[str, int]]] = defaultdict(list)
    for pick in sorted(picks, key=support):
        only, *others = sorted(pick.peptides)
        rivals = (number for rival, number in counted[shape(only)] if swaps.alike(only, rival))
        if not others and (better := next(rivals, None)) is not None:
            apart[pick.number] = better
            continue
        for peptide in (only, *others):
            counted[shape(peptide)].append((peptide, pick.number))
    return apart


def _holders(
    protein_lists: Iterable[tuple[str, ...]], picks: Sequence[Pick], main_count: int
) -> dict[tuple[str, ...], list[Pick]]:
    """The groups that a peptide in these proteins supports: main ones if any, else weaker ones."""
    pick_of = {protein: pick for pick in picks for protein in pick.proteins}
    holders = {}
    for proteins in protein_lists:
        numbers = sorted({pick_of[protein].number for protein in proteins if protein in pick_of})
        main = [number for number in numbers if number <= main_count]
        # A weak peptide in only some proteins of a group says nothing about the group as a whole.
        holders[proteins] = [
            p for n in main or numbers if set((p := picks[n - 1]).proteins) <= set(proteins)
        ]
    return holders


def _members(families: Sequence[Family]) -> pd.DataFrame:
    rows = [
        (at, accession, mark, int(mark.rstrip("*")) if mark[0].isdigit() else None)
        for at, family in enumerate(families, start=1)
        for accession, mark in family.marks.items()
    ]
    members = pd.DataFrame(rows, columns=["family", "accession", "mark", "group_number"])
    return members.astype({"group_number": "Int64"})


def _links(
    holders: Mapping[str, list[Pick]], all_picks: Sequence[Pick], sequences: Mapping[str, str]
) -> pd.DataFrame:
    """`new_residues` counts what a peptide covers of the group's first protein that no better
    peptide covers. Its sum over the peptides above any score is the coverage at that score."""
    proteins = {
        pick.number: fold_isoleucine(sequences.get(pick.proteins[0], "")) for pick in all_picks
    }
    # A bit for each residue.
    covered = dict.fromkeys(proteins, 0)
    rows = []
    for peptide, picks in holders.items():
        folded, residues = fold_isoleucine(peptide), (1 << len(peptide)) - 1
        for pick in picks:
            before = now = covered[pick.number]
            for start in starts_in(folded, proteins[pick.number]):
                now |= residues << start
            covered[pick.number] = now
            rows.append((pick.number, peptide, len(picks) == 1, (now ^ before).bit_count()))
    return pd.DataFrame(rows, columns=["group_number", "peptide", "is_own", "new_residues"])


def expected_false_proteins(
    groups_by_peptide_count: Mapping[int, int], peptide_fdr: float
) -> float:
    """The paper's estimate: the sum over proteins of (peptide FDR) ^ (peptides)."""
    return sum(groups * peptide_fdr**count for count, groups in groups_by_peptide_count.items())
