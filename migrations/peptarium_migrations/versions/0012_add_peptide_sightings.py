"""Add what finds a peptide across the archive: in analyses, tag databases and discoveries."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "seen_peptidoform",
        sa.Column("peptidoform_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("folded", sa.Text(collation="C"), nullable=False),
        sa.Column("mass", sa.Double(), nullable=True),
        sa.Column("triplets", postgresql.ARRAY(sa.SmallInteger()), nullable=False),
        sa.PrimaryKeyConstraint("peptidoform_id", name=op.f("seen_peptidoform_pkey")),
    )
    for column, kind in (("folded", "btree"), ("mass", "btree"), ("triplets", "gin")):
        name = op.f(f"seen_peptidoform_{column}_idx")
        op.create_index(name, "seen_peptidoform", [column], postgresql_using=kind)
    op.create_table(
        "peptide_sighting",
        sa.Column("peptidoform_id", sa.BigInteger(), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("charge", sa.Integer(), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("posterior_error", sa.Double(), nullable=True),
        sa.Column("psm_numbers", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.PrimaryKeyConstraint(
            "peptidoform_id",
            "analysis_id",
            "search_id",
            "charge",
            name=op.f("peptide_sighting_pkey"),
        ),
    )
    op.create_index(op.f("peptide_sighting_analysis_id_idx"), "peptide_sighting", ["analysis_id"])
    op.execute(
        "CREATE OR REPLACE FUNCTION delete_peptide_sightings() RETURNS trigger LANGUAGE plpgsql"
        " AS $$ BEGIN DELETE FROM peptide_sighting WHERE analysis_id = OLD.id; RETURN OLD; END $$"
    )
    op.execute(
        "CREATE TRIGGER delete_peptide_sightings BEFORE DELETE ON analysis"
        " FOR EACH ROW EXECUTE FUNCTION delete_peptide_sightings()"
    )
    for table in ("tag", "discovery_sequence"):
        op.create_index(f"{table}_folded_idx", table, [sa.text("translate(sequence, 'IJ', 'LL')")])
