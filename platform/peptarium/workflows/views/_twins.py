"""The decoys that stand for the false matches to some proteins: those made from them."""

import re
from typing import NamedTuple

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.methods._decoys import DecoyMarks
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.analyses._filtered_counts import searched_accessions, seen_accessions

# Contaminants are often added without decoys. A few among many change the estimate little.
_MOST_WITHOUT_TWIN = 0.05


class Twins(NamedTuple):
    """`objection` says why they give no estimate, and `assumption` what one rests on."""

    accessions: tuple[str, ...]
    objection: str | None = None
    assumption: str | None = None


@remembered(most=32)
def _are_named_after_targets(connection: sa.Connection, analysis: Stamp, marks: DecoyMarks) -> bool:
    seen = seen_accessions(connection, analysis.id, "")
    targets = {row.accession for row in seen if not row.is_decoy}
    return any(marks.twin_of(row.accession) in targets for row in seen if row.is_decoy)


@remembered(most=32)
def find_twins(
    connection: sa.Connection, analysis: Stamp, marks: DecoyMarks, written: str, pattern: str
) -> Twins:
    """`pattern` is the regular expression for the protein as it was `written`."""
    fits = re.compile(pattern, re.IGNORECASE).search
    # A decoy's mark may stand between any two words of the accession.
    word = max(re.findall("[A-Za-z0-9]+", written), key=len, default="")
    seen = seen_accessions(connection, analysis.id, word)
    decoys = [row.accession for row in seen if row.is_decoy]
    twins = tuple(sorted(d for d in decoys if not fits(d) and fits(marks.twin_of(d))))
    targets = {row.accession for row in seen if not row.is_decoy and fits(row.accession)}
    if targets and any(fits(decoy) and not fits(marks.twin_of(decoy)) for decoy in decoys):
        return Twins(twins, "This fits the mark of other proteins' decoys too. Give more of it.")
    entries = searched_accessions(connection, analysis.id, word)
    twinned = targets & {twin for each in entries if (twin := marks.twin_of(each)) != each}
    if len(targets - twinned) <= _MOST_WITHOUT_TWIN * len(targets):
        return Twins(twins)
    if _has_decoy_entries(connection, analysis, marks):
        return Twins(
            twins,
            objection=f"The FASTA has no decoy named after {len(targets - twinned):,} of the "
            f"{count(len(targets), 'protein')} found, so nothing stands for their false matches.",
        )
    if not _are_named_after_targets(connection, analysis, marks):
        return Twins(twins, objection="No decoy's accession tells which protein it was made from.")
    return Twins(
        twins,
        assumption="The analysis has no FASTA with decoys, so it is assumed that each of these "
        "proteins had a decoy in the search. Added contaminants often have none.",
    )


@remembered(most=32)
def _has_decoy_entries(connection: sa.Connection, analysis: Stamp, marks: DecoyMarks) -> bool:
    """Whether most of the decoys that were hit are entries of the FASTA."""
    decoys = {row.accession for row in seen_accessions(connection, analysis.id, "") if row.is_decoy}
    return 2 * len(decoys & set(searched_accessions(connection, analysis.id, ""))) > len(decoys)
