"""Add a run's time of acquisition, its quality in each analysis, and its counts in each set."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_COUNT_VERDICTS = """
UPDATE filtered_run SET screened = counts.screened, removed = counts.removed
FROM (
    SELECT filtered_set_id, run_id,
        count(*) AS screened, count(*) FILTER (WHERE NOT is_kept) AS removed
    FROM filtered_spectrum
    JOIN spectrum ON spectrum.id = spectrum_id
    JOIN imported_file ON imported_file.id = imported_file_id
    WHERE not_screened IS NULL
    GROUP BY filtered_set_id, run_id
) AS counts
WHERE (filtered_run.filtered_set_id, filtered_run.run_id) = (counts.filtered_set_id, counts.run_id)
"""


def upgrade() -> None:
    op.add_column("run", sa.Column("acquired_at", sa.DateTime(timezone=True), nullable=True))
    for name in ("screened", "removed"):
        column = sa.Column(name, sa.Integer(), server_default="0", nullable=False)
        op.add_column("filtered_run", column)
    op.execute(_COUNT_VERDICTS)
    op.create_table(
        "run_qc",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("acquired", sa.Integer(), nullable=True),
        sa.Column("accepted", sa.Integer(), nullable=True),
        sa.Column("peptides", sa.Integer(), nullable=True),
        sa.Column("error_median_ppm", sa.Double(), nullable=True),
        sa.Column("error_spread_ppm", sa.Double(), nullable=True),
        sa.Column("with_charge", sa.Integer(), nullable=False),
        sa.Column("doubly_charged", sa.Integer(), nullable=False),
        sa.Column("with_missed_cleavage", sa.Integer(), nullable=True),
        sa.Column("contaminants", sa.Integer(), nullable=True),
        sa.Column("bsa", sa.Integer(), nullable=True),
        *(
            sa.ForeignKeyConstraint(
                [f"{table}_id"],
                [f"{table}.id"],
                name=op.f(f"run_qc_{table}_id_fkey"),
                ondelete="CASCADE",
            )
            for table in ("analysis", "search")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "search_id", name=op.f("run_qc_pkey")),
    )
    op.create_index(op.f("run_qc_search_id_idx"), "run_qc", ["search_id"], unique=False)
