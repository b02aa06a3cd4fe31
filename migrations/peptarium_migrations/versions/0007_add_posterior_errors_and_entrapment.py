"""Add posterior errors and entrapment marks, and store large analyses without per-row checks.

A foreign key costs a query and a lock for each row stored, which was most of the time that storing
an analysis took. The keys of the largest tables go, and this keeps their references true instead:

- Numbers within an analysis are checked for all rows at once, before they are stored.
- Ids of PSMs, peptides and proteins are read in the same transaction. Peptides are permanent; a
  trigger keeps the PSMs of an analysed search, which `analysis_search` keeps by a foreign key.
- Triggers delete an analysis' rows with it, and the protein index with its database.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_KEYS = {
    "analysis_peptide": ["analysis_id", "peptide_id"],
    "analysis_psm": [
        "analysis_id",
        "analysis_id_peptide_number",
        "peptidoform_id",
        "search_id_query_number_hit_number",
    ],
    "analysis_hit": ["analysis_id_psm_number", "search_id_query_number_hit_number"],
    "group_peptide": ["analysis_id_group_number", "analysis_id_peptide_number"],
    "indexed_peptide": ["peptide_id", "sequence_database_id"],
    "peptide_location": ["peptide_id", "protein_id"],
}
# Name: table, events, and what to do before each row is changed.
_TRIGGERS = {
    "delete_analysis_rows": (
        "analysis",
        "DELETE",
        """DELETE FROM group_peptide WHERE analysis_id = OLD.id;
        DELETE FROM analysis_hit WHERE analysis_id = OLD.id;
        DELETE FROM analysis_psm WHERE analysis_id = OLD.id;
        DELETE FROM analysis_peptide WHERE analysis_id = OLD.id;""",
    ),
    "delete_indexed_peptides": (
        "sequence_database",
        "DELETE",
        "DELETE FROM indexed_peptide WHERE sequence_database_id = OLD.id;",
    ),
    "delete_peptide_locations": (
        "protein",
        "DELETE",
        "DELETE FROM peptide_location WHERE protein_id = OLD.id;",
    ),
    "keep_analysed_psms": (
        "psm",
        "DELETE OR UPDATE OF search_id, query_number, hit_number",
        """IF EXISTS (SELECT FROM analysis_search WHERE search_id = OLD.search_id) THEN
            RAISE restrict_violation USING MESSAGE = 'an analysis uses search ' || OLD.search_id;
        END IF;""",
    ),
}


def upgrade() -> None:
    op.add_column("analysis_peptide", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
    op.add_column("analysis_peptide", sa.Column("posterior_error", sa.Double(), nullable=True))
    op.add_column("analysis_psm", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
    op.add_column("analysis_psm", sa.Column("posterior_error", sa.Double(), nullable=True))
    op.add_column("protein_group", sa.Column("is_entrapment", sa.Boolean(), nullable=True))
    for table, keys in _KEYS.items():
        for columns in keys:
            op.drop_constraint(f"{table}_{columns}_fkey", table)
    for name, (table, events, action) in _TRIGGERS.items():
        op.execute(
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql"
            f" AS $$ BEGIN {action} RETURN coalesce(NEW, OLD); END $$"
        )
        op.execute(
            f"CREATE TRIGGER {name} BEFORE {events} ON {table}"
            f" FOR EACH ROW EXECUTE FUNCTION {name}()"
        )
