import contextlib
import itertools
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from support.commands import Site
from support.studies import Study

from peptarium.store._archive import Archive
from peptarium.store.embedded._server import USER, EmbeddedServer

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

_numbers = itertools.count()
_SLOW_FOLDERS = ("jobs", "installing", "real_data", "browser")


def pytest_collection_modifyitems(items):
    """Slow files first, so that no worker is left alone with one at the end."""
    places = {name: place for place, name in enumerate(_SLOW_FOLDERS)}
    items.sort(key=lambda item: places.get(item.path.parent.name, len(places)))


@pytest.fixture(scope="session")
def new_site(tmp_path_factory):
    """Makes archives, each a database on one PostgreSQL server that the tests share."""
    folder = tmp_path_factory.mktemp("postgres")
    server = EmbeddedServer(folder)
    admin = server.connect()
    admin.autocommit = True
    admin.execute("ALTER SYSTEM SET fsync = off")
    admin.execute("SELECT pg_reload_conf()")

    def url(database):
        return f"postgresql://{USER}@/{database}?host={admin.info.host}"

    admin.execute("CREATE DATABASE migrated")
    Archive(folder / "home", url("migrated")).close()

    @contextlib.contextmanager
    def make(template="migrated"):
        name = f"test_{next(_numbers)}"
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        with tempfile.TemporaryDirectory() as scratch:
            yield Site(Path(scratch) / "home", url(name))
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")

    yield make
    admin.close()
    server.stop()


@pytest.fixture
def site(new_site):
    with new_site() as site:
        yield site


@pytest.fixture(scope="module")
def shared_site(new_site):
    """One archive for a whole module, for data that is slow to import."""
    with new_site() as site:
        yield site


@pytest.fixture
def embedded_site(tmp_path):
    """An archive with a server of its own, under an awkward path."""
    site = Site(tmp_path / "my data $HOME 'ü'")
    yield site
    site.run("db", "stop")


@pytest.fixture
def study(tmp_path):
    return Study.typical(tmp_path / "study")
