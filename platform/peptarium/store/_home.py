"""Where the archive lives, as the environment says."""

import os
from pathlib import Path

from platformdirs import user_data_path

from peptarium.store.embedded._server import EmbeddedServer


def home_folder() -> Path:
    named = os.environ.get("PEPTARIUM_HOME")
    return Path(named).expanduser().resolve() if named else user_data_path("peptarium")


def database_url() -> str | None:
    return os.environ.get("PEPTARIUM_DATABASE_URL") or None


def file_store_location(home: Path) -> str:
    return os.environ.get("PEPTARIUM_FILE_STORE") or str(home / "files")


def embedded_server(home: Path) -> EmbeddedServer:
    return EmbeddedServer(home / "postgres")


def backup_before_upgrade(home: Path, revision: str) -> Path:
    return home / "backups" / f"schema-{revision}.zip"
