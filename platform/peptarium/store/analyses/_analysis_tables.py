"""The tables of analyses. Rows are numbered within their analysis, and never change."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store._tables import (
    binned_at,
    created_at,
    identity,
    metadata,
    part_of,
    required,
    unchecked_id,
    unchecked_key,
)


def _ranked() -> list[Any]:
    return [
        required("number", sa.Integer, primary_key=True),
        required("score", sa.Double),
        # NULL where the FDR is not estimable, or the row took no part in the competition.
        sa.Column("q_value", sa.Double),
        required("is_decoy", sa.Boolean),
        # NULL unless the analysis names entrapment proteins.
        sa.Column("is_entrapment", sa.Boolean),
        sa.CheckConstraint("q_value BETWEEN 0 AND 1", name="q_value_is_a_rate"),
    ]


def _posterior_error() -> sa.Column[Any]:
    """NULL where the q-value is, and in analyses from before schema 0007."""
    return sa.Column("posterior_error", sa.Double)


def _numbered_in(table: str, column: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["analysis_id", column], [f"{table}.analysis_id", f"{table}.number"], ondelete="CASCADE"
    )


def _unchecked_number(table: str, column: str) -> sa.ForeignKeyConstraint:
    """`add_analysis` checks these for all rows at once."""
    return unchecked_key(["analysis_id", column], [f"{table}.analysis_id", f"{table}.number"])


def _psm_reference() -> list[Any]:
    names = ["search_id", "query_number", "hit_number"]
    return [
        *(required(name, sa.Integer) for name in names),
        unchecked_key(names, [f"psm.{name}" for name in names]),
    ]


analysis = sa.Table(
    "analysis",
    metadata,
    identity(),
    part_of("project", index=True),
    required("method", sa.Text),
    required("fdr", sa.Double),
    required("settings", JSONB),
    required("software_version", sa.Text),
    required("simulated", sa.Boolean),
    # An AnalysisAccount: what was used, left out, derived and noticed.
    required("account", JSONB),
    created_at(),
    binned_at(),
    sa.Column("actor", sa.Text),
    sa.CheckConstraint("fdr > 0 AND fdr <= 1", name="fdr_is_a_rate"),
)

# Which of the parts in `_summarising.py` have been derived from an analysis.
analysis_summarised = sa.Table(
    "analysis_summarised",
    metadata,
    part_of("analysis", primary_key=True),
    required("part", sa.Text, primary_key=True),
)

analysis_input = sa.Table(
    "analysis_input",
    metadata,
    part_of("analysis", primary_key=True),
    required("imported_file_id", sa.ForeignKey("imported_file.id"), primary_key=True, index=True),
)

analysis_search = sa.Table(
    "analysis_search",
    metadata,
    part_of("analysis", primary_key=True),
    required("search_id", sa.ForeignKey("search.id"), primary_key=True, index=True),
    # Copied, because a search moves to another run if its spectra arrive under another name.
    required("run_name", sa.Text),
)

analysis_peptide = sa.Table(
    "analysis_peptide",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    *_ranked(),
    _posterior_error(),
    *unchecked_id("peptide", sa.BigInteger, index=True),
    required("proteins", ARRAY(sa.Text)),
    # {engine: its best score for this peptide, as the engine wrote it}
    required("best_scores", JSONB),
    sa.Column("label", sa.Text),
    sa.Column("family", sa.Integer),
    required("is_bridge", sa.Boolean),
)

# One row a spectrum, for the hit that stands for it.
analysis_psm = sa.Table(
    "analysis_psm",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    *_ranked(),
    _posterior_error(),
    *_psm_reference(),
    required("spectrum", sa.Text),
    required("charge", sa.Integer),
    *unchecked_id("peptidoform", sa.BigInteger),
    sa.Column("peptide_number", sa.Integer),
    required("passed", sa.Boolean),
    required("verdict", sa.Text),
    required("engines", ARRAY(sa.Text)),
    sa.Column("error_da", sa.Double),
    # Less the nearest whole number of isotope steps.
    sa.Column("error_ppm", sa.Double),
    _unchecked_number("analysis_peptide", "peptide_number"),
    sa.Index(None, "analysis_id", "peptide_number"),
    sa.Index(None, "search_id", "query_number"),
    sa.CheckConstraint("passed = (peptide_number IS NOT NULL)", name="passed_has_peptide"),
    sa.CheckConstraint("passed OR q_value IS NULL", name="rejected_has_no_q_value"),
)

# Each engine's top hit for each spectrum and charge.
analysis_hit = sa.Table(
    "analysis_hit",
    metadata,
    required("analysis_id", sa.Integer),
    required("psm_number", sa.Integer),
    *_psm_reference(),
    required("score", sa.Double),
    sa.Column("threshold", sa.Double),
    required("combined_score", sa.Double),
    required("is_decoy", sa.Boolean),
    required("verdict", sa.Text),
    sa.PrimaryKeyConstraint("analysis_id", "psm_number", "search_id", "query_number"),
    _unchecked_number("analysis_psm", "psm_number"),
    sa.Index(None, "search_id", "query_number"),
)

protein_group = sa.Table(
    "protein_group",
    metadata,
    part_of("analysis", primary_key=True),
    *_ranked(),
    required("family", sa.Integer),
    required("mark", sa.Text),
    required("accessions", ARRAY(sa.Text)),
    required("description", sa.Text),
    sa.Column("length", sa.Integer),
    # The group that is counted in place of this one, whose only peptide is a swap of one of its.
    sa.Column("swap_of", sa.Integer),
    _numbered_in("protein_group", "swap_of"),
    sa.Index(None, "analysis_id", "family"),
    sa.Index(None, "analysis_id", "swap_of", postgresql_where=sa.text("swap_of IS NOT NULL")),
)

family_protein = sa.Table(
    "family_protein",
    metadata,
    part_of("analysis", primary_key=True),
    required("family", sa.Integer, primary_key=True),
    required("position", sa.Integer, primary_key=True),
    required("accession", sa.Text),
    required("mark", sa.Text),
    sa.Column("group_number", sa.Integer),
    sa.Column("protein_id", sa.ForeignKey("protein.id"), index=True),
    sa.Column("listed_protein_id", sa.ForeignKey("listed_protein.id"), index=True),
    _numbered_in("protein_group", "group_number"),
    sa.Index(None, "analysis_id", "group_number"),
    sa.CheckConstraint("num_nonnulls(protein_id, listed_protein_id) = 1", name="has_one_source"),
)

group_peptide = sa.Table(
    "group_peptide",
    metadata,
    required("analysis_id", sa.Integer, primary_key=True),
    required("group_number", sa.Integer, primary_key=True),
    required("peptide_number", sa.Integer, primary_key=True),
    required("is_own", sa.Boolean),
    # Residues of the group's first protein that this peptide covers and no better one does.
    required("new_residues", sa.Integer),
    _unchecked_number("protein_group", "group_number"),
    _unchecked_number("analysis_peptide", "peptide_number"),
    sa.Index(None, "analysis_id", "peptide_number"),
)
