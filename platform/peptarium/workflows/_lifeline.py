"""Child processes that end with their parent, even if it is killed."""

import os
import shutil
import sys
import threading


def child_command(module: str, *arguments: object) -> list[str]:
    """Start this with a pipe as standard input, and keep the pipe open."""
    # -P keeps the working folder, where a user's files lie, out of the import path.
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def exit_with_parent(scratch: str | None = None) -> None:
    """`scratch` is a folder that the parent would have removed."""

    def wait_for_end_of_pipe() -> None:
        os.read(sys.stdin.fileno(), 1)
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=wait_for_end_of_pipe, daemon=True).start()
