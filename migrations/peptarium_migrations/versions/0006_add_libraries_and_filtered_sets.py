"""Add background libraries and filtered sets."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "library",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint("name <> ''", name=op.f("library_has_name")),
        sa.PrimaryKeyConstraint("id", name=op.f("library_pkey")),
        sa.UniqueConstraint("name", name=op.f("library_name_key")),
    )
    op.create_table(
        "library_source",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.Integer(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=True),
        sa.Column("content_sha256", sa.Text(), nullable=True),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("accounting", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("added_in", sa.Integer(), nullable=False),
        sa.Column("withdrawn_in", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["library_id"],
            ["library.id"],
            name=op.f("library_source_library_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("library_source_project_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("library_source_pkey")),
    )
    op.create_index(
        op.f("library_source_library_id_idx"), "library_source", ["library_id"], unique=False
    )
    op.create_index(
        op.f("library_source_project_id_idx"), "library_source", ["project_id"], unique=False
    )
    op.create_table(
        "library_version",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("spectrum_count", sa.Integer(), nullable=False),
        sa.Column("searchable_count", sa.Integer(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column(
            "calibration", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["library_id"],
            ["library.id"],
            name=op.f("library_version_library_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("library_version_pkey")),
        sa.UniqueConstraint(
            "library_id", "number", name=op.f("library_version_library_id_number_key")
        ),
    )
    op.create_table(
        "filtered_set",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("parent_id", sa.Integer(), nullable=True),
        sa.Column("library_version_id", sa.Integer(), nullable=True),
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
        sa.Column("binned_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint("name <> ''", name=op.f("filtered_set_has_name")),
        sa.ForeignKeyConstraint(
            ["library_version_id"],
            ["library_version.id"],
            name=op.f("filtered_set_library_version_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["parent_id"], ["filtered_set.id"], name=op.f("filtered_set_parent_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("filtered_set_project_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("filtered_set_pkey")),
        sa.UniqueConstraint("project_id", "name", name=op.f("filtered_set_project_id_name_key")),
    )
    op.create_index(
        op.f("filtered_set_library_version_id_idx"),
        "filtered_set",
        ["library_version_id"],
        unique=False,
    )
    op.create_index(op.f("filtered_set_parent_id_idx"), "filtered_set", ["parent_id"], unique=False)
    op.create_table(
        "library_index",
        sa.Column("library_version_id", sa.Integer(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["library_version_id"],
            ["library_version.id"],
            name=op.f("library_index_library_version_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("library_version_id", "part", name=op.f("library_index_pkey")),
    )
    op.create_table(
        "library_spectrum",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_source_id", sa.Integer(), nullable=False),
        sa.Column("withdrawn_in", sa.Integer(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("scan_number", sa.Integer(), nullable=True),
        sa.Column("retention_seconds", sa.Double(), nullable=True),
        sa.Column("precursor_mz", sa.Double(), nullable=True),
        sa.Column("charges", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("peak_count", sa.Integer(), nullable=False),
        sa.Column("mz", sa.LargeBinary(), nullable=False),
        sa.Column("intensity", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["library_source_id"],
            ["library_source.id"],
            name=op.f("library_spectrum_library_source_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("library_spectrum_pkey")),
    )
    op.create_index(
        op.f("library_spectrum_library_source_id_idx"),
        "library_spectrum",
        ["library_source_id"],
        unique=False,
    )
    op.create_table(
        "analysis_filter",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("filtered_set_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_filter_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["filtered_set_id"],
            ["filtered_set.id"],
            name=op.f("analysis_filter_filtered_set_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("analysis_id", name=op.f("analysis_filter_pkey")),
    )
    op.create_index(
        op.f("analysis_filter_filtered_set_id_idx"),
        "analysis_filter",
        ["filtered_set_id"],
        unique=False,
    )
    op.create_table(
        "filtered_run",
        sa.Column("filtered_set_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["filtered_set_id"],
            ["filtered_set.id"],
            name=op.f("filtered_run_filtered_set_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("filtered_run_run_id_fkey")),
        sa.PrimaryKeyConstraint("filtered_set_id", "run_id", name=op.f("filtered_run_pkey")),
    )
    op.create_index(op.f("filtered_run_run_id_idx"), "filtered_run", ["run_id"], unique=False)
    op.create_table(
        "filtered_spectrum",
        sa.Column("filtered_set_id", sa.Integer(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=False),
        sa.Column("is_kept", sa.Boolean(), nullable=False),
        sa.Column("not_screened", sa.Text(), nullable=True),
        sa.Column("library_spectrum_id", sa.BigInteger(), nullable=True),
        sa.Column("distance", sa.Double(), nullable=True),
        sa.Column("p_value", sa.Double(), nullable=True),
        sa.Column("kept_peaks", sa.LargeBinary(), nullable=True),
        sa.Column("kept_peak_count", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            "not_screened IS NULL OR is_kept", name=op.f("filtered_spectrum_unscreened_is_kept")
        ),
        sa.ForeignKeyConstraint(
            ["filtered_set_id"],
            ["filtered_set.id"],
            name=op.f("filtered_spectrum_filtered_set_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["library_spectrum_id"],
            ["library_spectrum.id"],
            name=op.f("filtered_spectrum_library_spectrum_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["spectrum_id"], ["spectrum.id"], name=op.f("filtered_spectrum_spectrum_id_fkey")
        ),
        sa.PrimaryKeyConstraint(
            "filtered_set_id", "spectrum_id", name=op.f("filtered_spectrum_pkey")
        ),
    )
    op.create_index(
        op.f("filtered_spectrum_library_spectrum_id_idx"),
        "filtered_spectrum",
        ["library_spectrum_id"],
        unique=False,
    )
    op.create_index(
        op.f("filtered_spectrum_spectrum_id_idx"),
        "filtered_spectrum",
        ["spectrum_id"],
        unique=False,
    )
    # Peak arrays hardly compress.
    for table, column in (
        ("library_spectrum", "mz"),
        ("library_spectrum", "intensity"),
        ("library_index", "content"),
    ):
        op.execute(f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL")
