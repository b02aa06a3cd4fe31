import contextlib
import gc
import itertools
import shutil
import tempfile
from pathlib import Path

import pytest
import sqlalchemy as sa
from hypothesis import settings
from support.commands import Site
from support.demo import demo_made_without_network
from support.studies import Study

from peptarium._garbage import collect_rarely
from peptarium.store._archive import Archive
from peptarium.store.embedded._server import USER, EmbeddedServer

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

_numbers = itertools.count()
_dialects, _compiled_statements = {}, sa.util.LRUCache(3000)
_SLOW_FOLDERS = ("jobs", "installing", "real_data", "browser")


def pytest_collection_modifyitems(items):
    """Slow files first, so that no worker is left alone with one at the end."""
    places = {name: place for place, name in enumerate(_SLOW_FOLDERS)}
    items.sort(key=lambda item: places.get(item.path.parent.name, len(places)))


def pytest_collection_finish():
    """What is loaded by now stays, so no garbage collection need look at it."""
    collect_rarely()
    gc.freeze()


@sa.event.listens_for(sa.Engine, "engine_connect")
def _share_compiled_statements(connection):
    """Each command has a new engine, and SQLAlchemy keeps its compiled SQL by dialect object."""
    dialect = connection.dialect
    connection.dialect = _dialects.setdefault(dialect.server_version_info, dialect)
    connection.execution_options(compiled_cache=_compiled_statements)


@pytest.fixture(scope="session")
def new_site(tmp_path_factory):
    """Makes archives, each a database on one PostgreSQL server that the tests share."""
    folder = tmp_path_factory.mktemp("postgres")
    server = EmbeddedServer(folder)
    admin = server.connect()
    admin.autocommit = True
    for setting in ("fsync", "full_page_writes", "synchronous_commit"):
        admin.execute(f"ALTER SYSTEM SET {setting} = off")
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


@pytest.fixture(scope="module")
def demo(tmp_path_factory, pytestconfig):
    """A module's own copy of the demo's archive, and the JSON that `demo` printed."""
    base = tmp_path_factory.getbasetemp()
    is_worker = hasattr(pytestconfig, "workerinput")
    home, printed = demo_made_without_network(base.parent if is_worker else base)
    with tempfile.TemporaryDirectory() as scratch:
        site = Site(shutil.copytree(home, Path(scratch) / "home"))
        yield site, printed
        site.run("db", "stop")


@pytest.fixture
def study(tmp_path):
    return Study.typical(tmp_path / "study")
