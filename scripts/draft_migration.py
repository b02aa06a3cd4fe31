"""Draft the next Alembic revision from the difference between the tables and the migrations.

Usage: .venv/bin/python scripts/draft_migration.py 0002 "Add accounts"
"""

import sys
import tempfile
from pathlib import Path

import sqlalchemy as sa
from alembic import command

from peptarium.store._all_tables import TABLES
from peptarium.store._schema import alembic_settings, is_in_database
from peptarium.store.embedded._server import EmbeddedServer

if __name__ == "__main__":
    revision, message = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        server = EmbeddedServer(Path(scratch))
        try:
            with sa.create_engine("postgresql+psycopg://", creator=server.connect).begin() as bound:
                settings = alembic_settings(bound)
                settings.attributes["comparison"] = {
                    "target_metadata": TABLES[0].metadata,
                    "include_object": is_in_database,
                }
                command.upgrade(settings, "head")
                command.revision(settings, message, autogenerate=True, rev_id=revision)
        finally:
            server.stop()
