"""A protein group within its family, laid out like Table 3 of Resing 2004."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import sqlalchemy as sa
from flask import Blueprint, abort, render_template

from peptarium.chemistry._sequences import covered_positions
from peptarium.store import _details
from peptarium.store._projects import Row
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary, text_argument
from peptarium.workflows._summary import Summary

pages = Blueprint("proteins", __name__)

_BLOCK_LENGTH = 10


class _Coverage(NamedTuple):
    share: float
    # Stretches of (residues, whether covered): of the whole protein, and of each block of ten.
    stretches: list[tuple[str, bool]]
    blocks: list[list[tuple[str, bool]]]


def coverage_of(protein: Row, peptides: Sequence[Row]) -> _Coverage | None:
    if not (sequence := protein.sequence):
        return None
    covered = {at for peptide in peptides for at in covered_positions(peptide.sequence, sequence)}

    def stretches(start: int, length: int) -> list[tuple[str, bool]]:
        runs = groupby(range(start, min(start + length, len(sequence))), covered.__contains__)
        return [("".join(sequence[at] for at in run), is_covered) for is_covered, run in runs]

    blocks = [stretches(start, _BLOCK_LENGTH) for start in range(0, len(sequence), _BLOCK_LENGTH)]
    return _Coverage(len(covered) / len(sequence), stretches(0, len(sequence)), blocks)


def requested_family(
    connection: sa.Connection, summary: Summary, number: int
) -> tuple[Row, Sequence[Row], Sequence[Row]]:
    """The group, and the proteins and peptides of its family."""
    analysis_id = summary.analysis.id
    if (this := _details.find_group(connection, summary.cut, number)) is None:
        abort(404, f"Analysis {analysis_id} has no protein group {number}.")
    # As in the paper: peptides of the same proteins together, the most specific first.
    peptides = sorted(
        _details.family_peptides(connection, summary.cut, this.family),
        key=lambda p: (p.label.split("_")[0].zfill(12), p.label.count("_"), p.label),
    )
    return this, _details.family_proteins(connection, analysis_id, this.family), peptides


@pages.get("/analyses/<number:analysis_id>/proteins/<number:number>")
@needs(Need.READER)
def group(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        this, proteins, peptides = requested_family(connection, summary, number)
    evidence = [peptide for peptide in peptides if peptide.is_evidence]
    wanted = text_argument("protein") or this.accessions[0]
    if (shown := next((p for p in proteins if p.accession == wanted), None)) is None:
        abort(404, f"Protein group {number} has no relative {wanted}.")
    return render_template(
        "protein_group.html",
        summary=summary,
        group=this,
        proteins=[(protein, coverage_of(protein, evidence)) for protein in proteins],
        shown=shown,
        coverage=coverage_of(shown, evidence),
        evidence=evidence,
        weaker=[peptide for peptide in peptides if not peptide.is_evidence],
    )
