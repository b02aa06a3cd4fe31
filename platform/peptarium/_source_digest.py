"""A digest of a module's source and of every module of this package that it imports."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_SOURCES = Path(__file__).parent.parent


def _file_of(module: str) -> Path | None:
    stem = _SOURCES.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """The file's own digest, and the files that it imports."""
    source = path.read_bytes()
    names: list[str] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    files = (_file_of(name) for name in names if name.startswith("peptarium."))
    return hashlib.sha256(source).digest(), {file for file in files if file}


@cache
def source_digest(file: str) -> str:
    """The same wherever the package is installed. Relative imports are not followed."""
    reached: set[Path] = set()
    waiting = {Path(file)}
    while waiting:
        reached |= waiting
        waiting = {imported for path in waiting for imported in _read(path)[1]} - reached
    return hashlib.sha256(b"".join(sorted(_read(path)[0] for path in reached))).hexdigest()[:16]
