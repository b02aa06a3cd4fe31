"""Add the findings of CLASP."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "clasp",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("fdr", sa.Double(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("account", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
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
            name=op.f("clasp_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("clasp_pkey")),
    )
    op.create_index(op.f("clasp_analysis_id_idx"), "clasp", ["analysis_id"], unique=False)
    op.create_table(
        "clasp_finding",
        sa.Column("clasp_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("modification", sa.Text(), nullable=True),
        sa.Column("run", sa.Text(), nullable=False),
        sa.Column("spectrum", sa.Text(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=False),
        sa.Column("charge", sa.Integer(), nullable=False),
        sa.Column("psm_number", sa.Integer(), nullable=True),
        sa.Column("accepted_psm_number", sa.Integer(), nullable=False),
        sa.Column("similarity", sa.Double(), nullable=False),
        sa.Column("shared_peaks", sa.Integer(), nullable=False),
        sa.Column("shift_da", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "(kind = 'modified') = (modification IS NOT NULL)",
            name=op.f("clasp_finding_names_its_shift"),
        ),
        sa.CheckConstraint(
            "similarity BETWEEN 0 AND 1", name=op.f("clasp_finding_similarity_is_a_share")
        ),
        sa.ForeignKeyConstraint(
            ["clasp_id"], ["clasp.id"], name=op.f("clasp_finding_clasp_id_fkey"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["spectrum_id"], ["spectrum.id"], name=op.f("clasp_finding_spectrum_id_fkey")
        ),
        sa.PrimaryKeyConstraint("clasp_id", "number", name=op.f("clasp_finding_pkey")),
    )
    op.create_index(
        op.f("clasp_finding_spectrum_id_idx"), "clasp_finding", ["spectrum_id"], unique=False
    )
