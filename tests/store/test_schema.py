import gzip
import hashlib

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from support.commands import Site

from peptarium._errors import InputError
from peptarium.store._all_tables import TABLES
from peptarium.store._file_store import FileStore
from peptarium.store._schema import HEAD_REVISION, alembic_settings, is_in_database

DEFINITIONS = """
SELECT conname::text, pg_get_constraintdef(oid) FROM pg_constraint
WHERE connamespace = 'public'::regnamespace AND conname NOT LIKE 'alembic%' AND contype <> 't'
UNION ALL
SELECT indexname::text, indexdef FROM pg_indexes
WHERE schemaname = 'public' AND tablename <> 'alembic_version'
"""


def test_the_migrations_give_the_tables_that_the_code_describes(site, new_site):
    with site.archive() as archive, archive.reading() as connection:
        options = {"compare_server_default": True, "include_object": is_in_database}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, TABLES[0].metadata) == []
        scripts = ScriptDirectory.from_config(alembic_settings(connection))
        assert scripts.get_heads() == [HEAD_REVISION]
    # Alembic does not compare check constraints or partial indexes, so PostgreSQL is asked too.
    with new_site("template0") as bare:
        engine = sa.create_engine(bare.url.replace("postgresql:", "postgresql+psycopg:"))
        with engine.begin() as connection:
            TABLES[0].metadata.create_all(connection)
            described = {tuple(row) for row in connection.execute(sa.text(DEFINITIONS))}
        engine.dispose()
    assert set(site.sql(DEFINITIONS)) == described


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO run (project_id, name) VALUES (999, 'orphan')",
        "UPDATE analysis_psm SET q_value = 1.5",
        "UPDATE spectrum SET peak_count = 99",
        "DELETE FROM psm",
        "DELETE FROM peptide",
        "UPDATE peptidoform SET id = id + 1000",
    ],
)
def test_constraints_refuse_inconsistent_rows(site, study, statement):
    site.analyze(study.mgf(), study.pepxml())
    with pytest.raises(sa.exc.IntegrityError):
        site.sql(statement)


def test_a_schema_from_a_later_release_is_refused(site, study):
    site.sql("UPDATE alembic_version SET version_num = '9999'")
    finished = site.run("import", study.mgf(), "--project", "p")
    assert finished.code == 1
    assert "Upgrade Peptarium" in finished.err


@pytest.mark.parametrize(
    "content", [b"plain text\r\n" * 1000, gzip.compress(b"packed")], ids=["plain", "gzip"]
)
def test_the_file_store_gives_back_the_very_bytes(tmp_path, content):
    (tmp_path / "original").write_bytes(content)
    store, sha256 = FileStore(str(tmp_path / "store")), hashlib.sha256(content).hexdigest()
    for _ in range(2):
        store.put(tmp_path / "original", sha256)
    with store.open(sha256) as file:
        assert file.read() == content
    (stored,) = (path for path in (tmp_path / "store").rglob("*") if path.is_file())
    assert stored.stat().st_size < 500


def test_a_file_that_changes_during_its_import_is_not_stored(tmp_path):
    (tmp_path / "original").write_bytes(b"grown since it was read")
    with pytest.raises(InputError, match="changed while"):
        FileStore(str(tmp_path / "store")).put(tmp_path / "original", "0" * 64)
    assert not [path for path in (tmp_path / "store").rglob("*") if path.is_file()]


@pytest.mark.parametrize("command", [("projects", "list"), ("backup", "never.zip"), ("doctor",)])
def test_a_user_who_may_not_read_the_tables_is_told_so(site, command):
    limited = Site(site.home, f"{site.url}&options=-crole%3Dpg_monitor")
    finished = limited.run(*command)
    assert finished.code == 1
    assert "a database that its user owns" in finished.out + finished.err
