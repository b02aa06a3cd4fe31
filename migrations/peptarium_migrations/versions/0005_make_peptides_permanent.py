"""Keep peptides and peptidoforms for good, in place of the two busiest foreign keys to them."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.drop_constraint("psm_peptidoform_id_fkey", "psm")
    op.drop_constraint("peptidoform_peptide_id_fkey", "peptidoform")
    op.execute(
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        " RAISE restrict_violation USING MESSAGE = 'rows of ' || TG_TABLE_NAME || ' are permanent';"
        " END $$"
    )
    for table in ("peptide", "peptidoform"):
        op.execute(
            f"CREATE TRIGGER {table}_is_permanent BEFORE DELETE OR UPDATE OR TRUNCATE ON {table}"
            " FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
