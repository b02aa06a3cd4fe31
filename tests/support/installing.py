"""Installing the project as a user would, in a new environment outside the checkout."""

import re
import subprocess
import sys

from support.commands import Site, reader_of
from support.needs import ROOT


def installed_demo_page(requirement, folder):
    """Run the demo from the installed package, and return its served page and static files."""
    environment = folder / "new environment"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "-c", ROOT / "requirements.lock", requirement], check=True, cwd=folder)
    site = Site(folder / "home", command=environment / "bin/peptarium")
    try:
        result = site.spawn_json("demo", "--no-serve")
        with site.serving() as served:
            fetch = reader_of(served)
            page = fetch(f"/analyses/{result['analysis']}")
            return page, [fetch(path) for path in re.findall(r'"(/[^"]*static/[^"]+)"', page)]
    finally:
        site.spawn_json("db", "stop")
