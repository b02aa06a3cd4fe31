"""From the paths that a user names to the files to import."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from peptarium._errors import InputError
from peptarium.formats import _catalogue, _foreign
from peptarium.formats._source import Checksums, Source
from peptarium.formats.denovo._formats import is_de_novo_mztab
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing import _gathering
from peptarium.workflows.importing._gathering import Entry, printable
from peptarium.workflows.importing._gathering import SkippedFile as SkippedFile
from peptarium.workflows.importing._run_parts import join_parts
from peptarium.workflows.importing._scratch import Scratch, temporary_scratch

_USUAL_REASONS = ("empty", "not a format that Peptarium reads")
_DAMAGED = "damaged, and not needed for an analysis"
_NOT_FOR_PROJECTS: dict[str | None, str] = {
    "tags": "a file of AMT tags. Make a tag database of it with `peptarium amt create`",
    "report": "a result of STAC or LCMSWarp. Import the features that it came from",
    "sequences": "a result of de novo sequencing. Search it with `peptarium homology`",
}


@dataclass(frozen=True)
class FoundFile:
    """`name` is the path below the folder or archive that the user named, or else the bare name.

    `companions` are the files that may explain this one, those beside it first. `is_optional` marks
    a file of features that nobody named, and that may yet prove damaged.
    """

    path: Path
    name: str
    format: str
    simulated: bool
    size_bytes: int
    checksums: Checksums
    companions: tuple[Path, ...] = ()
    is_optional: bool = False

    def source(self) -> Source:
        return Source(self.path, companions=self.companions)


@dataclass(frozen=True)
class Discovery:
    files: list[FoundFile]
    skipped: list[SkippedFile]
    # Why each file without a format could not be examined.
    damage: Sequence[InputError] = ()
    in_users_terms: Callable[[str], str] = str
    warnings: Sequence[str] = ()


def examine(path: Path, name: str, companions: tuple[Path, ...] = ()) -> FoundFile:
    if not path.is_file() and not _foreign.advice_for(path):
        problem = "is not an ordinary file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    source = Source(path, companions=companions)
    detected = _catalogue.detect(source)
    return FoundFile(path, name, *detected, path.stat().st_size, source.checksums(), companions)


def _unreadable(path: Path, name: str) -> FoundFile:
    with path.open("rb") as file:
        sha256, size = hashlib.file_digest(file, "sha256").hexdigest(), path.stat().st_size
    return FoundFile(path, name, "", False, size, Checksums(sha256, sha256, size))


def import_order(file: FoundFile) -> tuple[int, int, str]:
    if file.format in _catalogue.PROTEIN_READERS:
        # Projects share databases, so concurrent imports must claim them in one order.
        return 0, 0, file.checksums.content
    if file.format in _catalogue.SPECTRUM_READERS:
        # The fullest file of a run comes first, and is the one whose peaks are kept.
        place = list(_catalogue.SPECTRUM_READERS).index(file.format)
        if _catalogue.FILTER_OUTPUT.search(file.name):
            place = len(_catalogue.SPECTRUM_READERS)
        return 1 + place, -file.checksums.content_size, file.name
    # Features join a run by its name alone, so they wait for the files that know it better.
    is_features = file.format in _catalogue.FEATURE_FORMATS
    return 2 + len(_catalogue.SPECTRUM_READERS) + is_features, 0, file.name


@contextmanager
def discover(
    paths: Sequence[Path], progress: Progress, may_be_empty: bool = False
) -> Iterator[Discovery]:
    """A named file must be readable. In a folder, only a file that is named like ours must be.

    What was unpacked lasts until the block ends.
    """
    with temporary_scratch() as scratch:
        origin = "" if may_be_empty else ", ".join(map(str, paths))
        yield examine_all(_gathering.entries_of(paths), origin, scratch, progress)


def _why_skipped(path: Path) -> str:
    empty, unknown = _USUAL_REASONS
    has_no_bytes = path.is_file() and path.stat().st_size == 0
    is_empty = has_no_bytes or _catalogue.is_empty_output(Source(path))
    return _foreign.advice_for(path) or (empty if is_empty else unknown)


def _nothing_to_import(
    origin: str, skipped: Sequence[SkippedFile], warnings: Sequence[str]
) -> InputError:
    if warnings:
        return InputError(f"{origin}: nothing to import. {' '.join(warnings)}")
    advised = {file.reason: file for file in skipped if file.reason not in _USUAL_REASONS}
    advice = " ".join(f"{file.name} is {file.reason}." for file in advised.values()) or (
        f"{_catalogue.WHAT_IS_READ}. Any other table needs a column map (--columns FILE)."
    )
    return InputError(f"{origin}: nothing to import. {advice}")


def _damage_of_features(file: FoundFile) -> InputError | None:
    # It needs pandas, which finding files does not.
    from peptarium.workflows.importing._amt_files import feature_file

    try:
        feature_file(file.source())
    except InputError as error:
        return error
    return None


def for_a_project(discovery: Discovery, may_be_empty: bool = False) -> Discovery:
    """Without the files of tags, which belong to the facility, and other programs' matches.

    No analysis needs features, so a damaged file of them that nobody named is only a warning.
    """
    files, skipped, warnings = [], list(discovery.skipped), list(discovery.warnings)
    for file in discovery.files:
        kind = _catalogue.FORMATS[file.format].kind if file.format else None
        if kind in _NOT_FOR_PROJECTS:
            skipped.append(SkippedFile(file.name, _NOT_FOR_PROJECTS[kind]))
        elif file.is_optional and (error := _damage_of_features(file)):
            skipped.append(SkippedFile(file.name, _DAMAGED))
            warnings.append(f"Skipped {discovery.in_users_terms(str(error))}")
        else:
            files.append(replace(file, is_optional=False))
    if discovery.files and not files and not may_be_empty:
        raise _nothing_to_import(discovery.files[0].name, skipped, warnings)
    return replace(discovery, files=files, skipped=sorted(skipped), warnings=warnings)


def examine_all(
    given: Sequence[Entry],
    origin: str,
    scratch: Scratch,
    progress: Progress,
    lenient: bool = False,
    known_companions: Sequence[Path] = (),
) -> Discovery:
    """With an `origin` to name, finding nothing is an error."""
    entries, skipped = _gathering.unpack_all(given, scratch, progress)
    entries = join_parts(entries, scratch, progress)
    explaining = [entry.path for entry in entries if _catalogue.is_companion(Source(entry.path))]
    explaining = list(dict.fromkeys([*explaining, *known_companions]))
    files, damage, warnings = [], [], []
    with progress.step("Checking files", len(entries)) as advance:
        for done, (path, name, was_named, allowance) in enumerate(entries, start=1):
            others = (other for other in explaining if other != path)
            others = (other for other in others if _catalogue.may_explain(other.name, path.name))
            companions = tuple(sorted(others, key=lambda other: other.parent != path.parent))
            if was_named or _catalogue.claims_to_be_input(Source(path, companions=companions)):
                try:
                    file = examine(path, printable(name), companions)
                except InputError as error:
                    if not was_named and _catalogue.is_of_amt(Source(path)):
                        skipped.append(SkippedFile(printable(name), _DAMAGED))
                        warnings.append(f"Skipped {scratch.in_users_terms(str(error))}")
                        continue
                    if not lenient:
                        raise
                    file = _unreadable(path, printable(name))
                    damage.append(error)
                is_optional = not was_named and file.format in _catalogue.FEATURE_FORMATS
                if not was_named and file.format == "mztab" and is_de_novo_mztab(file.source()):
                    skipped.append(SkippedFile(file.name, _NOT_FOR_PROJECTS["sequences"]))
                else:
                    files.append(replace(file, is_optional=is_optional))
                if allowance:
                    allowance.spend(0, file.checksums.content_size - file.size_bytes)
            else:
                skipped.append(SkippedFile(printable(name), _why_skipped(path)))
            advance(done)
    if origin and not files:
        raise _nothing_to_import(origin, skipped, warnings)
    return Discovery(
        sorted(files, key=import_order), sorted(skipped), damage, scratch.in_users_terms, warnings
    )
