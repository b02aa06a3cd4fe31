"""Comparing archives, and making ones of an older schema."""

import contextlib
import shutil

import sqlalchemy as sa

from peptarium.store import _schema
from peptarium.store._archive import Archive


def exports(site, result):
    """The bytes of an analysis's tables and original files."""
    folder = site.home.parent / f"{site.home.name} exports {result['analysis']}"
    shutil.rmtree(folder, ignore_errors=True)
    for what in ("psms", "peptides", "proteins", "originals"):
        site.json("export", what, "--analysis", result["analysis"], "--out", folder / what)
    found = {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
    assert found["psms"].count(b"\n") > 100
    return found


@contextlib.contextmanager
def connection_to(site):
    """Whatever its schema is."""
    archive = Archive(site.home, site.url, as_found=True)
    with contextlib.closing(archive), archive.reading() as connection:
        yield connection


def revision_of(site):
    with connection_to(site) as connection:
        return _schema.stored_revision(connection)


def move_to_first_schema(site):
    """Leave the archive's data as the first release would have stored it."""
    with connection_to(site) as connection:
        run = connection.exec_driver_sql
        run("DROP SCHEMA procrastinate CASCADE")
        run("CREATE SCHEMA later")
        for name in sa.inspect(connection).get_table_names():
            run(f"ALTER TABLE {name} SET SCHEMA later")
        _schema.migrate(connection, "0001")
        first = sa.MetaData()
        first.reflect(connection, only=lambda name, _: name != "alembic_version")
        for table in first.sorted_tables:
            columns = ", ".join(f'"{name}"' for name in table.c.keys())  # noqa: SIM118
            run(f"INSERT INTO {table} ({columns}) SELECT {columns} FROM later.{table}")
            if "id" in table.c:
                run(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")
        run("DROP SCHEMA later CASCADE")
