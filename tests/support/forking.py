"""Starting Peptarium's processes as forks of one that has imported everything already.

A new interpreter spends two seconds on imports, and the tests start more than a hundred.
`forking_python()` is a program that takes a script or `-P -m MODULE` as Python does. The fork gets
its standard streams, folder, environment and signals, and is killed when it is.
"""

import atexit
import contextlib
import functools
import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

_STAND_IN = Path(__file__).with_name("fork_stand_in.py")
# The product imports these only when it needs them.
_LIBRARIES = ("alembic.command", "scipy.interpolate", "scipy.ndimage", "scipy.stats")


@functools.cache
def forking_python():
    folder = Path(tempfile.mkdtemp(prefix="forking-"))
    atexit.register(shutil.rmtree, folder)
    python = folder / "python"
    stand_in = shlex.join([sys.executable, "-IS", str(_STAND_IN), str(folder / "socket")])
    python.write_text(f'#!/bin/sh\nexec {stand_in} "$@"\n')
    python.chmod(0o700)
    server = subprocess.Popen(
        [sys.executable, "-P", __file__, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    atexit.register(server.communicate)
    assert server.stdout.readline(), "the fork server did not start"
    return python


def _import_everything():
    for name in ("peptarium", "peptarium_cli"):
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            importlib.import_module(module.name)
    for library in _LIBRARIES:
        importlib.import_module(library)
    # numba loads most of itself at the first call.
    importlib.import_module("numba").njit(lambda: 0)()


def _accept_stand_ins(path):
    """Returns in a new fork for each, with its connection. Ends with the tests' own process."""
    with socket.create_server(str(path), family=socket.AF_UNIX) as listener:
        print("ready", flush=True)
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            stand_in, _ = listener.accept()
            if os.fork() == 0:
                return stand_in
            stand_in.close()
            # Collects one that has ended, so that they do not pile up.
            os.waitpid(-1, os.WNOHANG)
    os._exit(0)


def _supervise(pid, stand_in):
    """From outside, since a busy fork would be slow to notice that its stand-in was killed."""

    def pass_on_signals():
        with contextlib.suppress(OSError):
            while number := stand_in.recv(1):
                os.kill(pid, number[0])
            os.kill(pid, signal.SIGKILL)

    threading.Thread(target=pass_on_signals, daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    with contextlib.suppress(OSError):
        stand_in.sendall(str(code).encode())
    os._exit(0)


def _run_for(stand_in):
    _, streams, _, _ = socket.recv_fds(stand_in, 1, 3)
    with stand_in.makefile("rb", buffering=0) as lines:
        arguments, folder, variables = json.loads(lines.readline())
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    if pid := os.fork():
        os.closerange(0, 3)
        _supervise(pid, stand_in)
    stand_in.close()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if arguments[:2] == ["-P", "-m"]:
        sys.argv = arguments[2:]
        del sys.modules[sys.argv[0]]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        sys.argv = arguments
        runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    own_folder = Path(sys.argv[1])
    gc.disable()
    _import_everything()
    gc.freeze()
    gc.enable()
    # So that workers and jobs are forks too.
    sys.executable = str(own_folder / "python")
    _run_for(_accept_stand_ins(own_folder / "socket"))
