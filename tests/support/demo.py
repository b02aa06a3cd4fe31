"""The demo takes half a minute, so all the tests' workers share one run of it."""

import json
import os
import subprocess
import sys

from filelock import FileLock
from support.commands import Site

# Python reports every name look-up and connection to an audit hook.
_WITHOUT_NETWORK = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        raise SystemExit(f"{event} {arguments}")
sys.addaudithook(refuse)
from peptarium_cli._main import main
main()
"""


def demo_made_without_network(folder):
    """The data folder, with its server stopped, and the JSON that the command printed."""
    site, printed = Site(folder / "demo"), folder / "demo.json"
    with FileLock(folder / "demo.lock"):
        if not printed.exists():
            command = [sys.executable, "-c", _WITHOUT_NETWORK, "demo", "--no-serve", "--json"]
            try:
                finished = subprocess.run(
                    command, env=os.environ | site.variables, capture_output=True, text=True
                )
            finally:
                site.json("db", "stop")
            assert finished.returncode == 0, finished.stderr
            printed.write_text(finished.stdout)
    return site.home, json.loads(printed.read_text())
