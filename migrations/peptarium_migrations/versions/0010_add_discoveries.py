"""Add discoveries, and the quality score of a filtered spectrum."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "discovery",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("fdr", sa.Double(), nullable=False),
        sa.Column("fasta_name", sa.Text(), nullable=False),
        sa.Column("fasta_sha256", sa.Text(), nullable=False),
        sa.Column("library_version_id", sa.Integer(), nullable=True),
        sa.Column("filtered_set_id", sa.Integer(), nullable=True),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("account", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("discovery_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["filtered_set_id"], ["filtered_set.id"], name=op.f("discovery_filtered_set_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["library_version_id"],
            ["library_version.id"],
            name=op.f("discovery_library_version_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("discovery_pkey")),
    )
    op.create_index(op.f("discovery_analysis_id_idx"), "discovery", ["analysis_id"], unique=False)
    op.create_index(
        op.f("discovery_filtered_set_id_idx"), "discovery", ["filtered_set_id"], unique=False
    )
    op.create_index(
        op.f("discovery_library_version_id_idx"), "discovery", ["library_version_id"], unique=False
    )
    op.create_table(
        "discovery_group",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("route", sa.Text(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("peptides", sa.Integer(), nullable=False),
        sa.Column("spectra", sa.Integer(), nullable=False),
        sa.Column("best_score", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "route IN ('homology', 'both', 'database')", name=op.f("discovery_group_has_route")
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_group_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("discovery_id", "number", name=op.f("discovery_group_pkey")),
    )
    op.create_table(
        "discovery_query",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("run", sa.Text(), nullable=False),
        sa.Column("ms_blast", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_query_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("discovery_id", "run", name=op.f("discovery_query_pkey")),
    )
    op.create_table(
        "discovery_spectrum",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=False),
        sa.Column("run", sa.Text(), nullable=False),
        sa.Column("spectrum", sa.Text(), nullable=False),
        sa.Column("fate", sa.Text(), nullable=False),
        sa.Column("quality", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_spectrum_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["spectrum_id"], ["spectrum.id"], name=op.f("discovery_spectrum_spectrum_id_fkey")
        ),
        sa.PrimaryKeyConstraint(
            "discovery_id", "spectrum_id", name=op.f("discovery_spectrum_pkey")
        ),
    )
    op.create_index(
        op.f("discovery_spectrum_spectrum_id_idx"),
        "discovery_spectrum",
        ["spectrum_id"],
        unique=False,
    )
    op.create_table(
        "discovery_protein",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.Column("peptides", sa.Integer(), nullable=False),
        sa.Column("spectra", sa.Integer(), nullable=False),
        sa.Column("best_score", sa.Double(), nullable=True),
        sa.Column("analysis_group", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "source IN ('homology', 'database')", name=op.f("discovery_protein_has_source")
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id", "group_number"],
            ["discovery_group.discovery_id", "discovery_group.number"],
            name=op.f("discovery_protein_discovery_id_group_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_protein_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("discovery_id", "number", name=op.f("discovery_protein_pkey")),
    )
    op.create_index(
        op.f("discovery_protein_discovery_id_group_number_idx"),
        "discovery_protein",
        ["discovery_id", "group_number"],
        unique=False,
    )
    op.create_table(
        "discovery_sequence",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=False),
        sa.Column("charge", sa.Integer(), nullable=True),
        sa.Column("precursor_mz", sa.Double(), nullable=True),
        sa.Column("tool", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.Column("peptidoform", sa.Text(), nullable=False),
        sa.Column("probabilities", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("gap_positions", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("gap_masses", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("reliability", sa.Double(), nullable=True),
        sa.Column("is_reliable", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["discovery_id", "spectrum_id"],
            ["discovery_spectrum.discovery_id", "discovery_spectrum.spectrum_id"],
            name=op.f("discovery_sequence_discovery_id_spectrum_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_sequence_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("discovery_id", "number", name=op.f("discovery_sequence_pkey")),
    )
    op.create_index(
        op.f("discovery_sequence_discovery_id_spectrum_id_idx"),
        "discovery_sequence",
        ["discovery_id", "spectrum_id"],
        unique=False,
    )
    op.create_table(
        "discovery_hit",
        sa.Column("discovery_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("sequence_number", sa.Integer(), nullable=False),
        sa.Column("protein_number", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("end", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("query", sa.Text(), nullable=False),
        sa.Column("query_start", sa.Integer(), nullable=False),
        sa.Column("aligned_query", sa.Text(), nullable=False),
        sa.Column("aligned_protein", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["discovery_id", "protein_number"],
            ["discovery_protein.discovery_id", "discovery_protein.number"],
            name=op.f("discovery_hit_discovery_id_protein_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id", "sequence_number"],
            ["discovery_sequence.discovery_id", "discovery_sequence.number"],
            name=op.f("discovery_hit_discovery_id_sequence_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["discovery_id"],
            ["discovery.id"],
            name=op.f("discovery_hit_discovery_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("discovery_id", "number", name=op.f("discovery_hit_pkey")),
    )
    op.create_index(
        op.f("discovery_hit_discovery_id_protein_number_idx"),
        "discovery_hit",
        ["discovery_id", "protein_number"],
        unique=False,
    )
    op.create_index(
        op.f("discovery_hit_discovery_id_sequence_number_idx"),
        "discovery_hit",
        ["discovery_id", "sequence_number"],
        unique=False,
    )
    op.add_column("filtered_spectrum", sa.Column("quality", sa.Double(), nullable=True))
