"""Add tag databases, features and matchings."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "tag_database",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint("name <> ''", name=op.f("tag_database_has_name")),
        sa.PrimaryKeyConstraint("id", name=op.f("tag_database_pkey")),
        sa.UniqueConstraint("name", name=op.f("tag_database_name_key")),
    )
    op.create_table(
        "tag_version",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("tag_database_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("account", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("tag_count", sa.Integer(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["tag_database_id"],
            ["tag_database.id"],
            name=op.f("tag_version_tag_database_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("tag_version_pkey")),
        sa.UniqueConstraint(
            "tag_database_id", "number", name=op.f("tag_version_tag_database_id_number_key")
        ),
    )
    op.create_table(
        "analysis_tags",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("tag_version_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_tags_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["tag_version_id"], ["tag_version.id"], name=op.f("analysis_tags_tag_version_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", name=op.f("analysis_tags_pkey")),
    )
    op.create_index(
        op.f("analysis_tags_tag_version_id_idx"), "analysis_tags", ["tag_version_id"], unique=False
    )
    op.create_table(
        "tag",
        sa.Column("tag_version_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=True),
        sa.Column("proforma", sa.Text(), nullable=True),
        sa.Column("proteins", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("mass", sa.Double(), nullable=False),
        sa.Column("net", sa.Double(), nullable=False),
        sa.Column("net_sd", sa.Double(), nullable=True),
        sa.Column("observations", sa.Integer(), nullable=False),
        sa.Column("confidence", sa.Double(), nullable=True),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("exclusion", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("tag_version_id", "number", name=op.f("tag_pkey")),
        sa.UniqueConstraint("tag_version_id", "name", name=op.f("tag_tag_version_id_name_key")),
    )
    op.create_table(
        "tag_source",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("tag_database_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=True),
        sa.Column("analysis_id", sa.Integer(), nullable=True),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.Column("checksums", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("accounting", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("added_in", sa.Integer(), nullable=False),
        sa.Column("withdrawn_in", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("tag_source_analysis_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("tag_source_project_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.ForeignKeyConstraint(
            ["run_id"], ["run.id"], name=op.f("tag_source_run_id_fkey"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(
            ["tag_database_id"],
            ["tag_database.id"],
            name=op.f("tag_source_tag_database_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("tag_source_pkey")),
    )
    op.create_index(op.f("tag_source_analysis_id_idx"), "tag_source", ["analysis_id"], unique=False)
    op.create_index(op.f("tag_source_project_id_idx"), "tag_source", ["project_id"], unique=False)
    op.create_index(op.f("tag_source_run_id_idx"), "tag_source", ["run_id"], unique=False)
    op.create_index(
        op.f("tag_source_tag_database_id_idx"), "tag_source", ["tag_database_id"], unique=False
    )
    op.create_table(
        "feature_set",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("imported_file_id", sa.Integer(), nullable=True),
        sa.Column("time_unit", sa.Text(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("account", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("feature_count", sa.Integer(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "time_unit IN ('seconds', 'scans', 'net')", name=op.f("feature_set_known_time_unit")
        ),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("feature_set_imported_file_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("feature_set_project_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("feature_set_run_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("feature_set_pkey")),
        sa.UniqueConstraint("project_id", "name", name=op.f("feature_set_project_id_name_key")),
    )
    op.create_index(
        op.f("feature_set_imported_file_id_idx"), "feature_set", ["imported_file_id"], unique=False
    )
    op.create_index(op.f("feature_set_run_id_idx"), "feature_set", ["run_id"], unique=False)
    op.create_table(
        "tag_alignment",
        sa.Column("tag_version_id", sa.Integer(), nullable=False),
        sa.Column("tag_source_id", sa.Integer(), nullable=False),
        sa.Column("times", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("nets", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("anchor_count", sa.Integer(), nullable=False),
        sa.Column("residual_sd", sa.Double(), nullable=True),
        sa.Column("flaw", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["tag_source_id"],
            ["tag_source.id"],
            name=op.f("tag_alignment_tag_source_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["tag_version_id"],
            ["tag_version.id"],
            name=op.f("tag_alignment_tag_version_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("tag_version_id", "tag_source_id", name=op.f("tag_alignment_pkey")),
    )
    op.create_index(
        op.f("tag_alignment_tag_source_id_idx"), "tag_alignment", ["tag_source_id"], unique=False
    )
    op.create_table(
        "tag_observation",
        sa.Column("tag_source_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("tag_name", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=True),
        sa.Column("proforma", sa.Text(), nullable=True),
        sa.Column("proteins", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("mass", sa.Double(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("time_sd", sa.Double(), nullable=True),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("posterior_error", sa.Double(), nullable=True),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("psm_number", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("tag_source_id", "number", name=op.f("tag_observation_pkey")),
    )
    op.create_index(
        op.f("tag_observation_tag_source_id_tag_name_idx"),
        "tag_observation",
        ["tag_source_id", "tag_name"],
        unique=False,
    )
    op.create_table(
        "feature",
        sa.Column("feature_set_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("mass", sa.Double(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("first_time", sa.Double(), nullable=True),
        sa.Column("last_time", sa.Double(), nullable=True),
        sa.Column("abundance", sa.Double(), nullable=True),
        sa.Column("charges", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("mz", sa.Double(), nullable=True),
        sa.Column("scan_count", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["feature_set_id"],
            ["feature_set.id"],
            name=op.f("feature_feature_set_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("feature_set_id", "number", name=op.f("feature_pkey")),
    )
    op.create_table(
        "matching",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("feature_set_id", sa.Integer(), nullable=False),
        sa.Column("tag_version_id", sa.Integer(), nullable=False),
        sa.Column("fdr", sa.Double(), nullable=False),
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
        sa.ForeignKeyConstraint(
            ["feature_set_id"], ["feature_set.id"], name=op.f("matching_feature_set_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("matching_project_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["tag_version_id"], ["tag_version.id"], name=op.f("matching_tag_version_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("matching_pkey")),
    )
    op.create_index(
        op.f("matching_feature_set_id_idx"), "matching", ["feature_set_id"], unique=False
    )
    op.create_index(op.f("matching_project_id_idx"), "matching", ["project_id"], unique=False)
    op.create_index(
        op.f("matching_tag_version_id_idx"), "matching", ["tag_version_id"], unique=False
    )
    op.create_table(
        "tag_match",
        sa.Column("matching_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("feature_number", sa.Integer(), nullable=False),
        sa.Column("tag_number", sa.Integer(), nullable=False),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("ppm_error", sa.Double(), nullable=False),
        sa.Column("net_error", sa.Double(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("uniqueness", sa.Double(), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("within_tolerances", sa.Boolean(), nullable=False),
        sa.Column("individual_fdr", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["matching_id"],
            ["matching.id"],
            name=op.f("tag_match_matching_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("matching_id", "number", name=op.f("tag_match_pkey")),
    )
    op.create_table(
        "psm_accuracy",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("psm_number", sa.Integer(), nullable=False),
        sa.Column("residual_ppm", sa.Double(), nullable=True),
        sa.Column("intensity", sa.Double(), nullable=True),
        sa.Column("tag_name", sa.Text(), nullable=True),
        sa.Column("net_error", sa.Double(), nullable=True),
        sa.Column("individual_fdr", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("psm_accuracy_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "psm_number", name=op.f("psm_accuracy_pkey")),
    )
