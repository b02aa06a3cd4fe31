"""Make the checkout's virtual environment, or bring it up to date. Usage: _environment.py run|dev

Everything is printed to standard error, which keeps the output of `scripts/run ... --json` clean.
"""

import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"


def fingerprint() -> str:
    # The path is part of it because an editable install breaks when the checkout moves.
    parts = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")]
    return hashlib.sha256(b"".join(parts) + bytes(ROOT)).hexdigest()


def call(command: list[str], remedy: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr).returncode:
        sys.exit(f"Could not set up {ENVIRONMENT}. {remedy}")


def install(kind: str) -> None:
    python = ENVIRONMENT / "bin" / "python"
    stamp = ENVIRONMENT / "installed"
    installed = stamp.read_text() if stamp.exists() and python.exists() else ""
    if installed in (f"{fingerprint()} {kind}", f"{fingerprint()} dev"):
        return
    print(f"Installing Peptarium into {ENVIRONMENT} ...", file=sys.stderr)
    if not installed.startswith(fingerprint()):
        call(
            [sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)],
            "Install Python's venv module (python3-venv on Debian and Ubuntu).",
        )
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    call(
        [*pip, "-c", "requirements.lock", "-e", ".[dev]" if kind == "dev" else "."],
        "See pip's message above. The first run needs to reach a Python package index.",
    )
    stamp.write_text(f"{fingerprint()} {kind}")


if __name__ == "__main__":
    # Two commands started together must not install over each other.
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        install(sys.argv[1])
