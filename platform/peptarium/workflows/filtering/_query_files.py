"""What every filter of files does: find them, read them, and write what it makes of them."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import TextIO

from peptarium._errors import InputError
from peptarium.formats._catalogue import FILTER_OUTPUT, SIMULATED_MARK, SPECTRUM_READERS
from peptarium.formats._foreign import uncompressed_name
from peptarium.formats._naming import run_name
from peptarium.formats._records import Spectrum
from peptarium.formats.spectra import _mgf
from peptarium.workflows._progress import Progress
from peptarium.workflows.exporting._files import blaming, draft_of
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.importing._input_files import Discovery, FoundFile, discover

_LONGEST_STEM_BYTES = 200
_MOST_NAMED = 5


@dataclass
class QueryFile:
    """`stem` begins the names of its outputs. The last two are known once it has been read."""

    found: FoundFile
    stem: str
    ms1_scans: int = 0
    warnings: tuple[str, ...] = ()

    def fragments(self, progress: Progress, verb: str = "Filtering") -> Iterator[Spectrum]:
        """Those of an MGF are `Entry`s. Each has a name, since its position will change."""
        found, source = self.found, self.found.source()
        read = _mgf.read_entries if found.format == "mgf" else SPECTRUM_READERS[found.format]
        with progress.step(f"{verb} {found.name}", found.size_bytes) as source.on_progress:
            for spectrum in read(source):
                if spectrum.ms_level < 2:
                    self.ms1_scans += 1
                    continue
                if not (spectrum.title or spectrum.native_id):
                    _name_by_position(spectrum)
                yield spectrum
        self.warnings = tuple(f"{found.name}: {warning}" for warning in source.warnings)

    def begin_mgf(self, file: TextIO, first: Spectrum | None) -> None:
        """Write the file's global parameters, and its label if it is simulated."""
        if self.found.simulated and SIMULATED_MARK not in getattr(first, "preamble", ""):
            file.write(f"# {SIMULATED_MARK}\n")
        if first is not None:
            _mgf.write_preamble(file, first)


def _name_by_position(spectrum: Spectrum) -> None:
    spectrum.title = f"index={spectrum.position}"
    if isinstance(spectrum, _mgf.Entry):

        def titled(text: str) -> str:
            lines = text.splitlines(keepends=True)
            others = (line for line in lines if line.partition("=")[0].strip().upper() != "TITLE")
            return f"TITLE={spectrum.title}\n{''.join(others)}"

        spectrum.header, spectrum.text = titled(spectrum.header), titled(spectrum.text or "")


def distinct_stems(names: Sequence[str]) -> list[str]:
    """The run's name; where that is shared, the whole path; where that is too, a number."""

    def usable(stem: str) -> str:
        flat = stem.replace("/", "_").replace("\\", "_")
        return flat.encode()[-_LONGEST_STEM_BYTES:].decode(errors="ignore")

    runs = [usable(run_name(name)) for name in names]
    uses, stems = Counter(run.casefold() for run in runs), []
    taken = {run for run, times in uses.items() if times == 1}
    for name, stem in zip(names, runs, strict=True):
        if uses[stem.casefold()] > 1:
            whole = usable(uncompressed_name(name))
            choices = (whole if n == 1 else f"{whole}_{n}" for n in range(1, len(names) + 2))
            stem = next(choice for choice in choices if choice.casefold() not in taken)
            taken.add(stem.casefold())
        stems.append(stem)
    return stems


def _told_apart(files: Sequence[FoundFile], found: Discovery) -> Iterator[FoundFile]:
    """Files of one name, from different PATHs, get as much of their paths as differs."""
    for _, group in groupby(sorted(files, key=attrgetter("name")), attrgetter("name")):
        namesakes = list(group)
        places = [os.path.realpath(found.in_users_terms(str(file.path))) for file in namesakes]
        if len(set(places)) == 1:
            yield from namesakes
            continue
        shared = os.path.commonpath(places)
        for file, place in zip(namesakes, places, strict=True):
            yield replace(file, name=printable(os.path.relpath(place, shared)))


def _why_no_query(path: Path, named: set[Path], out: Path) -> str | None:
    """What filters wrote is passed over where to take it would undo or repeat their work."""
    if path.resolve() in named or not FILTER_OUTPUT.search(path.name):
        return None
    if path.parent.resolve() == out.resolve() and out.resolve() not in named:
        return "an earlier output in --out"
    before, removed, after = path.name.rpartition(".removed.mgf")
    if removed and path.with_name(f"{before}.kept.mgf{after}").exists():
        return "what a filter removed. Name the file itself to filter it"
    return None


@contextmanager
def query_files(
    paths: Sequence[Path], progress: Progress, out: Path | None = None
) -> Iterator[tuple[list[QueryFile], list[dict[str, str]]]]:
    """The files with spectra, and the others, each with `file` and `reason`.

    `out` is where their filter writes. A library has none, and takes every file.
    """
    with discover(paths, progress, may_be_empty=True) as found:
        named = {path.resolve() for path in paths}
        files, others = [], [(file.name, file.reason) for file in found.skipped]
        # A file may be named twice, as by itself and by its folder.
        for file in {file.path.resolve(): file for file in found.files}.values():
            if file.format not in SPECTRUM_READERS:
                others.append((file.name, "without spectra"))
            elif out and (reason := _why_no_query(file.path, named, out)):
                others.append((file.name, reason))
            else:
                files.append(file)
        if not files:
            why = "".join(f"{name} is {reason}. " for name, reason in sorted(others)[:_MOST_NAMED])
            raise InputError(
                f"{', '.join(map(str, paths))}: there are no spectra to use. {why}"
                "Name mzML, mzXML, MGF, MS2, DTA or MSP files."
            )
        files = sorted(_told_apart(files, found), key=attrgetter("name", "path"))
        stems = distinct_stems([file.name for file in files])
        yield (
            [QueryFile(file, stem) for file, stem in zip(files, stems, strict=True)],
            [{"file": name, "reason": reason} for name, reason in sorted(others)],
        )


@contextmanager
def output_folder(out: Path, inputs: Iterable[Path]) -> Iterator[Callable[[str], TextIO]]:
    """Yield what opens a file of `out` by name. None appears unless the whole block succeeds."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder as --out.")
    protected = {os.path.realpath(path) for path in inputs}
    with blaming(out), ExitStack() as drafts:

        def open_output(name: str) -> TextIO:
            path = out / name
            if os.path.realpath(path) in protected or path.is_dir():
                what = "a folder" if path.is_dir() else "one of the inputs"
                raise InputError(f"{path} is {what}, and would be replaced. Choose another --out.")
            draft = drafts.enter_context(draft_of(path))
            return drafts.enter_context(draft.open("w", encoding="utf-8", newline="\n"))

        yield open_output
