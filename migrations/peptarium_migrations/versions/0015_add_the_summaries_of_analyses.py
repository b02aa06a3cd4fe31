"""Add the summaries that spare pages from reading an analysis whole.

As in 0007, a trigger stands for the foreign keys of the large tables.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "analysis_cut",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("fdr", sa.Double(), nullable=False),
        sa.Column("accepted", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_cut_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "fdr", name=op.f("analysis_cut_pkey")),
    )
    op.create_table(
        "analysis_tally",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_tally_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "name", name=op.f("analysis_tally_pkey")),
    )
    op.create_table(
        "fdr_step",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("level", sa.Text(collation="C"), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=False),
        sa.Column("targets", sa.Integer(), nullable=False),
        sa.Column("decoys", sa.Integer(), nullable=False),
        sa.Column("last_number", sa.Integer(), nullable=False),
        sa.Column("lowest_score", sa.Double(), nullable=True),
        sa.Column("estimated_fdr", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("analysis_id", "level", "q_value", name=op.f("fdr_step_pkey")),
    )
    op.create_table(
        "group_count",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=False),
        sa.Column("peptides", sa.Integer(), nullable=False),
        sa.Column("own_peptides", sa.Integer(), nullable=False),
        sa.Column("psms", sa.Integer(), nullable=False),
        sa.Column("residues", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("analysis_id", "group_number", name=op.f("group_count_pkey")),
    )
    op.create_table(
        "peptide_count",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("peptide_number", sa.Integer(), nullable=False),
        sa.Column("psms", sa.Integer(), nullable=False),
        sa.Column("psms_1", sa.Integer(), nullable=False),
        sa.Column("psms_2", sa.Integer(), nullable=False),
        sa.Column("psms_3", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("analysis_id", "peptide_number", name=op.f("peptide_count_pkey")),
    )
    # Each new analysis has these analysed, and a tenth of the usual sample is enough.
    for table, number in (("peptide_count", "peptide_number"), ("group_count", "group_number")):
        for column in ("analysis_id", number):
            op.execute(f"ALTER TABLE {table} ALTER {column} SET STATISTICS 10")
    op.execute(
        """CREATE OR REPLACE FUNCTION delete_summaries() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            DELETE FROM fdr_step WHERE analysis_id = OLD.id;
            DELETE FROM peptide_count WHERE analysis_id = OLD.id;
            DELETE FROM group_count WHERE analysis_id = OLD.id;
            RETURN OLD;
        END $$"""
    )
    op.execute(
        "CREATE TRIGGER delete_summaries BEFORE DELETE ON analysis"
        " FOR EACH ROW EXECUTE FUNCTION delete_summaries()"
    )
