"""Installing the project as a user would, in a new environment outside the checkout."""

import re
import subprocess
import sys

import pytest
from numba.core.caching import UserProvidedCacheLocator
from support.commands import Site, reader_of
from support.needs import ROOT, missing, program


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """It holds only what the project's own requirements bring."""
    folder = tmp_path_factory.mktemp("installing") / "new environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    return folder


def shared_numba_cache(environment, cache):
    """Leads to the checkout's own, whose entries are used only for the same source."""
    (installed,) = environment.glob("lib/*/site-packages/peptarium")
    checkout = ROOT / "platform/peptarium"
    cache.mkdir()
    for module in checkout.rglob("__init__.py"):
        (own := module.with_name("__pycache__")).mkdir(exist_ok=True)
        twin = installed / module.relative_to(checkout)
        (cache / UserProvidedCacheLocator.get_suitable_cache_subpath(twin)).symlink_to(own)
    return cache


def installed_demo_page(requirement, environment, folder):
    """Run the demo from the installed package, and return its served page and static files."""
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin/python"]
    pip += ["--quiet", "--disable-pip-version-check"]
    install = ["install", "--no-compile", "-c", ROOT / "requirements.lock", requirement]
    subprocess.run([*pip, "uninstall", "--yes", "peptarium"], check=True, cwd=folder)
    subprocess.run([*pip, *install], check=True, cwd=folder)
    site = Site(folder / "home", command=environment / "bin/peptarium")
    site.variables["NUMBA_CACHE_DIR"] = str(shared_numba_cache(environment, folder / "numba"))
    try:
        result = site.spawn_json("demo", "--no-serve")
        with site.serving() as served:
            fetch = reader_of(served)
            page = fetch(f"/analyses/{result['analysis']}")
            return page, [fetch(path) for path in re.findall(r'"(/[^"]*static/[^"]+)"', page)]
    finally:
        site.spawn_json("db", "stop")


def test_a_wheel_runs_the_demo(environment, tmp_path):
    # The wheel is built from the source distribution, so both are checked.
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    page, static_files = installed_demo_page(wheel, environment, tmp_path)
    assert "Simulated data" in page
    assert any("plotly.js" in text for text in static_files)


def test_an_install_from_git_runs_the_demo(environment, tmp_path):
    program("git")
    if not (ROOT / ".git").exists():
        missing("needs a git checkout")
    page, static_files = installed_demo_page(f"git+{ROOT.as_uri()}", environment, tmp_path)
    assert "Simulated data" in page
    assert any("Bootstrap" in text for text in static_files)
