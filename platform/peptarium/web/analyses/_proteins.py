"""A protein group within its family, laid out like Table 3 of Resing 2004."""

from collections.abc import Sequence

import sqlalchemy as sa
from flask import Blueprint, abort, render_template

from peptarium.store._rows import Row
from peptarium.store.analyses import _details
from peptarium.store.sightings._protein_search import proteins_called
from peptarium.web._access import Need, needs
from peptarium.web._coverage import coverage_of
from peptarium.web._request import archive, requested_summary, text_argument
from peptarium.workflows._summary import Summary

pages = Blueprint("proteins", __name__)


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
        wanted = text_argument("protein") or this.accessions[0]
        if (shown := next((p for p in proteins if p.accession == wanted), None)) is None:
            abort(404, f"Protein group {number} has no relative {wanted}.")
        # The archive knows what is accepted at the analysis's own FDR, whatever this page's is.
        is_seen = bool(proteins_called(connection, [wanted], [analysis_id]))
    evidence = [peptide for peptide in peptides if peptide.is_evidence]
    return render_template(
        "analyses/protein_group.html",
        summary=summary,
        group=this,
        proteins=[(protein, coverage_of(protein, evidence)) for protein in proteins],
        shown=shown,
        is_seen=is_seen,
        coverage=coverage_of(shown, evidence),
        evidence=evidence,
        weaker=[peptide for peptide in peptides if not peptide.is_evidence],
    )
