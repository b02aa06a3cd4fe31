"""SEQUEST keeps each spectrum and each result in a file of its own. A run's are joined into one.

The joined file is laid out as PNNL's `RUN_dta.txt` and `RUN_out.txt` are. The same parts give the
same bytes, whatever their order, encoding or packing, so that a run is never stored twice.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from peptarium._errors import InputError
from peptarium.formats._catalogue import FORMATS
from peptarium.formats._foreign import uncompressed_name
from peptarium.formats._naming import run_name, scan_number_in
from peptarium.formats._source import Source
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._gathering import Entry, printable
from peptarium.workflows.importing._scratch import Scratch

_FORMATS = {"dta": "dta", "out": "sequest_out"}
_HEAD_SIZE = 1 << 13
_LARGEST_PART_BYTES = 100_000_000


def _split(path: Path) -> tuple[str | None, str]:
    """The run, if the name is RUN.SCAN.SCAN.CHARGE.KIND, and the kind."""
    stem, _, kind = uncompressed_name(path.name).rpartition(".")
    is_usual = kind.lower() in _FORMATS and stem and scan_number_in(f"{stem}.dta") is not None
    return run_name(f"{stem}.dta") if is_usual else None, kind.lower()


def joined_path(path: Path) -> Path | None:
    """What this file has in common with the other parts of its run, judged by its name alone."""
    run, kind = _split(path)
    # Logs are called .out too.
    return path.parent / f"{run or ''}.{kind}" if run or kind == "dta" else None


def _is_part(path: Path) -> bool:
    run, kind = _split(path)
    if kind not in _FORMATS or not path.is_file():
        return False
    # A file that cannot be read stays by itself, and fails under its own name.
    with suppress(InputError):
        source, format = Source(path), FORMATS.get(_FORMATS[kind])
        head = source.head(_HEAD_SIZE)
        if format and not head.lstrip().startswith("=") and format.recognises(source, head):
            # A file of many spectra is a run by itself.
            read = None if run else format.read_spectra
            return read is None or len(list(islice(read(source), 2))) == 1
    return False


def _in_natural_order(part: Entry) -> tuple[list[str], str]:
    name = uncompressed_name(part.path.name)
    return [word.zfill(20) if word.isdigit() else word for word in re.split(r"(\d+)", name)], name


def _text_of(part: Entry) -> str:
    source, blocks, size = Source(part.path), [], 0
    for _, block in source.line_blocks():
        blocks.append(block)
        if (size := size + len(block)) > _LARGEST_PART_BYTES:
            problem = f"it has more than {_LARGEST_PART_BYTES:,} bytes, too many for one spectrum"
            raise source.error("contents", problem, "Import it by itself")
    if part.allowance:
        part.allowance.spend(0, max(size - part.path.stat().st_size, 0))
    return "".join(blocks).strip("\n")


def _join(parts: list[Entry], scratch: Scratch, progress: Progress) -> Entry:
    first = parts[0]
    run, kind = _split(first.path)
    shown = Path(scratch.in_users_terms(str(first.path)))
    folder = shown.absolute().parent if shown == first.path else shown.parent
    name = f"{run or run_name(folder.name) or 'run'}_{kind}.txt"
    path = scratch.place(str(shown.with_name(name)))
    with (
        progress.step(f"Joining {printable(name)}", len(parts)) as advance,
        path.open("w", encoding="utf-8", newline="\n") as file,
    ):
        for done, part in enumerate(sorted(parts, key=_in_natural_order), start=1):
            title = " ".join(printable(uncompressed_name(part.path.name)).replace('"', "'").split())
            file.write(f'\n{"=" * 35} "{title}" {"=" * 34}\n{_text_of(part)}\n')
            advance(done)
    return Entry(path, str(Path(first.name).with_name(name)), was_named=True)


def join_parts(entries: Sequence[Entry], scratch: Scratch, progress: Progress) -> list[Entry]:
    """Parts belong together if they lie in one folder and name the same run, or none."""
    whole = []
    runs: dict[tuple[Path, str | None, str], dict[Path, Entry]] = defaultdict(dict)
    for entry in entries:
        if _is_part(entry.path):
            runs[entry.path.parent, *_split(entry.path)][entry.path] = entry
        else:
            whole.append(entry)
    for parts in (list(run.values()) for run in runs.values()):
        whole.append(parts[0] if len(parts) == 1 else _join(parts, scratch, progress))
    return whole
