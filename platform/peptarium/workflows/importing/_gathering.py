"""The plain files that lie in folders and archives."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _bundles, _catalogue, _foreign
from peptarium.formats._bundles import Allowance
from peptarium.formats._source import Source
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._scratch import Scratch

_COMPANION_ENDINGS = ("_ModSummary.txt", "_modsummary.txt")
_COMPRESSIONS = ("", ".gz", ".bz2", ".xz")


class Entry(NamedTuple):
    """`was_named` if the user named this very file. `allowance` is that of its archive."""

    path: Path
    name: str
    was_named: bool = False
    allowance: Allowance | None = None


class SkippedFile(NamedTuple):
    name: str
    reason: str


def printable(name: str) -> str:
    """A name from the file system, whose bytes need not be UTF-8."""
    return os.fsencode(name).decode(errors="replace")


def _fail(error: OSError) -> None:
    raise InputError(f"{error.filename}: {error.strerror}. Check the folder's permissions.")


def _may_hold_input(name: str) -> bool:
    return _catalogue.is_named_like_input(name) or _bundles.is_bundle(name)


def is_raw_folder(path: Path) -> bool:
    """Not a folder of converted files that merely has a name such as `01.raw`."""
    with suppress(OSError):
        if _foreign.is_named_like_raw_folder(path.name):
            below = (name for _, _, names in os.walk(path) for name in names)
            is_marked = _foreign.holds_raw_data(entry.name for entry in path.iterdir())
            return is_marked or not any(map(_may_hold_input, below))
    return False


def walk(folder: Path, on_error: Callable[[OSError], None] = _fail) -> Iterator[Path]:
    """An instrument's folder of raw data counts as one file."""
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=on_error, followlinks=True):
        visited.add(Path(parent).resolve())
        raw = [name for name in folders if is_raw_folder(Path(parent, name))]
        # Hidden entries are version control, or the copies that macOS leaves on shared drives.
        folders[:] = sorted(
            name
            for name in set(folders).difference(raw)
            if not name.startswith(".") and Path(parent, name).resolve() not in visited
        )
        yield from (Path(parent, name) for name in sorted(names + raw) if not name.startswith("."))


def companions_beside(path: Path) -> list[Path]:
    """PHRP writes the meaning of the symbols in `RUN_syn.txt` into `RUN_syn_ModSummary.txt`,
    and Decon2LS the times of `RUN_isos.csv` into `RUN_scans.csv`.
    """
    plain = Path(_foreign.uncompressed_name(path.name))
    stem = plain.stem
    stems = (stem, f"{stem.removesuffix('_fht')}_syn") if stem.endswith("_fht") else (stem,)
    names = [s + end + gz for s in stems for end in _COMPANION_ENDINGS for gz in ("", ".gz")]
    if stem.lower().endswith("isos"):
        ends = (end + zipped for end in (plain.suffix, ".csv") for zipped in _COMPRESSIONS)
        names = [f"{stem[:-4]}scans{end}" for end in ends]
    beside = (path.parent / name for name in names)
    return next(([other] for other in beside if _catalogue.is_companion(Source(other))), [])


def entries_of(paths: Sequence[Path]) -> list[Entry]:
    entries = []
    for path in paths:
        if path.is_dir() and not is_raw_folder(path):
            entries += [Entry(found, str(found.relative_to(path))) for found in walk(path)]
        else:
            entries.append(Entry(path, path.name, was_named=True))
    listed = {entry.path for entry in entries}
    beside = {other for e in entries if e.was_named for other in companions_beside(e.path)}
    return entries + [Entry(path, path.name) for path in sorted(beside - listed)]


def is_packed(entry: Entry) -> bool:
    if _bundles.is_bundle(entry.path.name):
        return entry.path.is_file()
    return entry.was_named and _bundles.is_bundle_by_content(entry.path)


def _raw_folder_of(member: str) -> str | None:
    *folders, _ = member.split("/")
    depths = (at for at, name in enumerate(folders, 1) if _foreign.is_named_like_raw_folder(name))
    return "/".join(folders[:depth]) if (depth := next(depths, 0)) else None


def _members(entry: Entry, allowance: Allowance, scratch: Scratch) -> Iterator[Entry | SkippedFile]:
    shown = scratch.in_users_terms(str(entry.path))
    prefix = "" if entry.was_named else f"{entry.name}/"
    # Folders that are named like raw data: those known to be that, and those that hold input.
    raw, named_raw, converted = set(), set(), set()

    def place(member: str) -> Path | None:
        if folder := _raw_folder_of(member):
            named_raw.add(folder)
            if _foreign.holds_raw_data([member[len(folder) + 1 :].partition("/")[0]]):
                raw.add(folder)
            if folder in raw:
                return None
            if _may_hold_input(member.rpartition("/")[2]):
                converted.add(folder)
        return scratch.place(f"{shown}/{member}")

    unpacked = _bundles.unpack(Source(entry.path), allowance, place)
    raw |= named_raw - converted
    for folder in raw:
        yield SkippedFile(printable(prefix + folder), _foreign.advice_for_folder(folder))
    for path, member in unpacked:
        if _raw_folder_of(member) not in raw:
            yield Entry(path, prefix + member, False, allowance)


def unpack_all(
    entries: Iterable[Entry], scratch: Scratch, progress: Progress, depth: int = 1
) -> tuple[list[Entry], list[SkippedFile]]:
    """Each archive is replaced by its members, as if it were a folder."""
    plain, skipped = [], []
    for entry in entries:
        if not is_packed(entry):
            plain.append(entry)
        elif _bundles.is_backup(entry.path):
            skipped.append(SkippedFile(printable(entry.name), "a backup. Use `peptarium restore`"))
        elif depth > _bundles.MOST_DEPTH:
            problem = f"archives lie more than {_bundles.MOST_DEPTH} deep inside one another"
            raise Source(entry.path).error("contents", problem, "Unpack the outer ones first")
        else:
            with progress.step(f"Unpacking {printable(entry.name)}"):
                allowance = entry.allowance or Allowance(Source(entry.path))
                members = list(_members(entry, allowance, scratch))
            files = (member for member in members if isinstance(member, Entry))
            inner, skipped_inside = unpack_all(files, scratch, progress, depth + 1)
            plain += inner
            skipped += [m for m in members if isinstance(m, SkippedFile)] + skipped_inside
    return plain, skipped
