"""Add protein sightings"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0014"
down_revision = "0013"

# Headers and names go with the last analysis that lists them. That waits for Lock.ANALYSIS_TABLES,
# under which a new analysis may take them up, and does so at commit, after every other lock.
_DELETE_SIGHTINGS = """
CREATE OR REPLACE FUNCTION delete_protein_sightings() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE ids integer[];
BEGIN
    PERFORM pg_advisory_xact_lock(6, 0);
    DELETE FROM group_evidence WHERE analysis_id = OLD.id;
    WITH gone AS (
        DELETE FROM protein_sighting WHERE analysis_id = OLD.id RETURNING protein_header_id
    ) SELECT array_agg(protein_header_id) INTO ids FROM gone;
    WITH gone AS (
        DELETE FROM protein_header h WHERE id = ANY(ids)
        AND NOT EXISTS (SELECT FROM protein_sighting WHERE protein_header_id = h.id)
        RETURNING named_protein_id
    ) SELECT array_agg(named_protein_id) INTO ids FROM gone;
    DELETE FROM named_protein n WHERE id = ANY(ids)
    AND NOT EXISTS (SELECT FROM protein_header WHERE named_protein_id = n.id);
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER delete_protein_sightings AFTER DELETE ON analysis
INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION delete_protein_sightings()
"""
_DELETE_NAMES = """
CREATE OR REPLACE FUNCTION delete_database_names() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM database_name WHERE sequence_database_id = OLD.id;
    RETURN OLD;
END $$;
CREATE TRIGGER delete_database_names BEFORE DELETE ON sequence_database
FOR EACH ROW EXECUTE FUNCTION delete_database_names()
"""


def upgrade() -> None:
    op.create_table(
        "named_protein",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(collation="C"), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("named_protein_pkey")),
        sa.UniqueConstraint("name", name=op.f("named_protein_name_key")),
    )
    op.create_table(
        "database_name",
        sa.Column("sequence_database_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(collation="C"), nullable=False),
        sa.PrimaryKeyConstraint("sequence_database_id", "name", name=op.f("database_name_pkey")),
    )
    op.create_table(
        "protein_header",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("named_protein_id", sa.Integer(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("entry_name", sa.Text(collation="C"), nullable=True),
        sa.Column("gene", sa.Text(), nullable=True),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.Column("terms", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("protein_header_pkey")),
        sa.UniqueConstraint("digest", name=op.f("protein_header_digest_key")),
    )
    op.create_index(
        op.f("protein_header_entry_name_idx"), "protein_header", ["entry_name"], unique=False
    )
    op.create_index(
        op.f("protein_header_named_protein_id_idx"),
        "protein_header",
        ["named_protein_id"],
        unique=False,
    )
    op.create_index(
        "protein_header_terms_idx",
        "protein_header",
        [sa.literal_column("array_to_tsvector(terms)")],
        unique=False,
        postgresql_using="gin",
        postgresql_with={"gin_pending_list_limit": 256},
    )
    op.create_table(
        "group_evidence",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=False),
        sa.Column("peptides", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("analysis_id", "group_number", name=op.f("group_evidence_pkey")),
    )
    op.create_table(
        "protein_sighting",
        sa.Column("protein_header_id", sa.Integer(), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=False),
        sa.Column("is_subset", sa.Boolean(), nullable=False),
        sa.Column("is_alone", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint(
            "protein_header_id", "analysis_id", "group_number", name=op.f("protein_sighting_pkey")
        ),
    )
    op.create_index(
        op.f("protein_sighting_analysis_id_idx"), "protein_sighting", ["analysis_id"], unique=False
    )
    op.create_table(
        "run_proteins",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("proteins", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("run_proteins_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "search_id", name=op.f("run_proteins_pkey")),
    )
    op.execute("ALTER TABLE group_evidence ALTER peptides SET STORAGE EXTERNAL")
    op.execute("ALTER TABLE run_proteins ALTER proteins SET STORAGE EXTERNAL")
    op.execute(_DELETE_SIGHTINGS)
    op.execute(_DELETE_NAMES)
