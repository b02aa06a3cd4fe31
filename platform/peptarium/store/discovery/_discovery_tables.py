"""The tables of discoveries. They annotate an analysis, go where it goes, and never change."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store._tables import created_at, folded_index, identity, metadata, part_of, required


def _numbered() -> list[sa.Column[Any]]:
    return [
        part_of("discovery", primary_key=True),
        required("number", sa.Integer, primary_key=True),
    ]


def _number_of(table: str, column: str) -> sa.ForeignKeyConstraint:
    targets = [f"{table}.discovery_id", f"{table}.number"]
    return sa.ForeignKeyConstraint(["discovery_id", column], targets, ondelete="CASCADE")


# One homology search of the spectra that an analysis leaves unassigned at `fdr`.
discovery = sa.Table(
    "discovery",
    metadata,
    identity(),
    part_of("analysis", index=True),
    required("fdr", sa.Double),
    required("fasta_name", sa.Text),
    # Of the decompressed content.
    required("fasta_sha256", sa.Text),
    sa.Column("library_version_id", sa.ForeignKey("library_version.id"), index=True),
    # The last of its filters' sets, which cannot be deleted before it.
    sa.Column("filtered_set_id", sa.ForeignKey("filtered_set.id"), index=True),
    required("settings", JSONB),
    # A DiscoveryAccount: the funnel, each run's threshold, and the three-way split.
    required("account", JSONB),
    required("software_version", sa.Text),
    required("simulated", sa.Boolean),
    required("actor", sa.Text),
    created_at(),
)

# A row for each fragment spectrum of the analysis's runs, with the step at which it stopped.
discovery_spectrum = sa.Table(
    "discovery_spectrum",
    metadata,
    part_of("discovery", primary_key=True),
    required("spectrum_id", sa.ForeignKey("spectrum.id"), primary_key=True, index=True),
    required("run", sa.Text),
    required("spectrum", sa.Text),
    required("fate", sa.Text),
    # NULL if the quality filter did not score it.
    sa.Column("quality", sa.Double),
)

# A candidate sequence of a spectrum.
discovery_sequence = sa.Table(
    "discovery_sequence",
    metadata,
    *_numbered(),
    required("spectrum_id", sa.BigInteger),
    sa.Column("charge", sa.Integer),
    sa.Column("precursor_mz", sa.Double),
    required("tool", sa.Text),
    required("rank", sa.Integer),
    required("sequence", sa.Text),
    required("peptidoform", sa.Text),
    required("probabilities", ARRAY(sa.Double)),
    # A gap lies before this letter of `sequence`, counted from 0.
    required("gap_positions", ARRAY(sa.Integer)),
    required("gap_masses", ARRAY(sa.Double)),
    sa.Column("reliability", sa.Double),
    required("is_reliable", sa.Boolean),
    sa.ForeignKeyConstraint(
        ["discovery_id", "spectrum_id"],
        ["discovery_spectrum.discovery_id", "discovery_spectrum.spectrum_id"],
        ondelete="CASCADE",
    ),
    sa.Index(None, "discovery_id", "spectrum_id"),
    folded_index("discovery_sequence"),
)

# A run's query, as MS BLAST takes it.
discovery_query = sa.Table(
    "discovery_query",
    metadata,
    part_of("discovery", primary_key=True),
    required("run", sa.Text, primary_key=True),
    required("ms_blast", sa.Text),
)

# Homologous proteins, named after the best supported.
discovery_group = sa.Table(
    "discovery_group",
    metadata,
    *_numbered(),
    required("route", sa.Text),
    required("accession", sa.Text),
    required("description", sa.Text),
    # Of the homology search.
    required("peptides", sa.Integer),
    required("spectra", sa.Integer),
    sa.Column("best_score", sa.Double),
    sa.CheckConstraint("route IN ('homology', 'both', 'database')", name="has_route"),
)

# A copy, since the related species' FASTA is not kept.
discovery_protein = sa.Table(
    "discovery_protein",
    metadata,
    *_numbered(),
    required("group_number", sa.Integer),
    # The search that found it. An entry that both found has a row for each.
    required("source", sa.Text),
    required("accession", sa.Text),
    required("description", sa.Text),
    # Empty for a protein of an analysis without a FASTA.
    required("sequence", sa.Text),
    required("peptides", sa.Integer),
    required("spectra", sa.Integer),
    sa.Column("best_score", sa.Double),
    # For a protein of the database search, the number of its protein group in the analysis.
    sa.Column("analysis_group", sa.Integer),
    _number_of("discovery_group", "group_number"),
    sa.Index(None, "discovery_id", "group_number"),
    sa.CheckConstraint("source IN ('homology', 'database')", name="has_source"),
)

# A significant alignment in a reported group.
discovery_hit = sa.Table(
    "discovery_hit",
    metadata,
    *_numbered(),
    required("sequence_number", sa.Integer),
    required("protein_number", sa.Integer),
    # In the protein, from 1 and inclusive.
    required("start", sa.Integer),
    required("end", sa.Integer),
    required("score", sa.Double),
    required("query", sa.Text),
    required("query_start", sa.Integer),
    required("aligned_query", sa.Text),
    required("aligned_protein", sa.Text),
    _number_of("discovery_sequence", "sequence_number"),
    _number_of("discovery_protein", "protein_number"),
    sa.Index(None, "discovery_id", "sequence_number"),
    sa.Index(None, "discovery_id", "protein_number"),
)
