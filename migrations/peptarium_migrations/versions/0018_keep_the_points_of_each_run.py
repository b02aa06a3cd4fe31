"""Keep what the plots of each run's quality are drawn from."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    # The rows are derived, and are filled again once all migrations have run.
    op.execute("DELETE FROM run_qc")
    op.execute("DELETE FROM analysis_summarised WHERE part = 'run quality'")
    op.add_column("run_qc", sa.Column("scan_points", sa.LargeBinary(), nullable=False))
    op.add_column("run_qc", sa.Column("psm_points", sa.LargeBinary(), nullable=False))
    op.add_column("run_qc", sa.Column("leading_contaminants", postgresql.JSONB(), nullable=False))
