"""Keep a search's fixed modifications and mass type, and each query's calculated m/z."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("search", sa.Column("fixed_modifications", postgresql.JSONB(), nullable=True))
    op.add_column("search", sa.Column("average_masses", sa.Boolean(), nullable=True))
    op.add_column("query", sa.Column("calculated_mz", sa.Double(), nullable=True))
