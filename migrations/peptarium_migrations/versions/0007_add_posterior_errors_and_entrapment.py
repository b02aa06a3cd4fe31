"""Add posterior errors and entrapment marks."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("analysis_peptide", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
    op.add_column("analysis_peptide", sa.Column("posterior_error", sa.Double(), nullable=True))
    op.add_column("analysis_psm", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
    op.add_column("analysis_psm", sa.Column("posterior_error", sa.Double(), nullable=True))
    op.add_column("protein_group", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
