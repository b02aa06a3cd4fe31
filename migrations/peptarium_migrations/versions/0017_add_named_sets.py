"""Add named sets: filtered tables that a project keeps under a name."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "named_set",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("analysis_id", sa.Integer()),
        sa.Column("matching_id", sa.Integer()),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("arguments", JSONB(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column(
            "created_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False
        ),
        sa.CheckConstraint(
            "num_nonnulls(analysis_id, matching_id) = 1", name=op.f("named_set_has_one_source")
        ),
        *(
            sa.ForeignKeyConstraint(
                [f"{table}_id"],
                [f"{table}.id"],
                name=op.f(f"named_set_{table}_id_fkey"),
                ondelete="CASCADE",
            )
            for table in ("project", "analysis", "matching")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("named_set_pkey")),
        sa.UniqueConstraint("project_id", "name", name=op.f("named_set_project_id_name_key")),
    )
    for column in ("analysis_id", "matching_id"):
        op.create_index(op.f(f"named_set_{column}_idx"), "named_set", [column])
