"""`filter background` on files: four outputs for each, and no project."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TextIO

from peptarium._errors import InputError
from peptarium.formats._catalogue import is_named_like_input
from peptarium.formats._table import table_lines
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.methods._spectrum_batch import in_batches
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_screen import Screen, counts_of
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.filtering._background_tables import (
    MATCH_COLUMNS,
    match_row,
    reason_for,
    settings_rows,
)
from peptarium.workflows.filtering._query_files import QueryFile, output_folder, query_files

_ENDINGS = ("kept.mgf", "removed.mgf", "matches.tsv", "settings.tsv")


@contextmanager
def _opened(library: str, settings: BackgroundSettings, progress: Progress) -> Iterator[Screen]:
    if library.strip() and Path(library).exists():
        try:
            screen = Screen.of_files(Path(library), settings, progress)
        except InputError as error:
            raise InputError(f"--library is empty or cannot be read. {error}") from error
        yield screen
        return
    # Only a name needs the database, whose modules are slow to load.
    if "/" in library or is_named_like_input(library):
        raise InputError(f"The library {library} does not exist. Check the path.")
    from peptarium.store._archive import Archive
    from peptarium.workflows.filtering._stored_screen import stored_screen

    with closing(Archive.from_environment()) as archive, archive.transaction() as transaction:
        yield stored_screen(transaction.connection, library, settings)[0]


def _filter_file(
    query: QueryFile, screen: Screen, open_output: Callable[[str], TextIO], progress: Progress
) -> dict[str, Any]:
    kept, removed, table, record = (open_output(f"{query.stem}.{end}") for end in _ENDINGS)
    reasons: Counter[str] = Counter()
    with kept, removed, table, record:
        table.writelines(table_lines([MATCH_COLUMNS], "\t"))
        for batch in in_batches(query.fragments(progress)):
            if not reasons:
                query.begin_mgf(kept, batch[0])
                query.begin_mgf(removed, batch[0])
            judged = list(zip(batch, screen.judge(batch), strict=True))
            reasons.update(reason_for(match) for _, match in judged)
            write_spectra(kept, (s for s, match in judged if not match.is_background))
            write_spectra(removed, (s for s, match in judged if match.is_background))
            nearest = screen.describe({m.library_id for _, m in judged if m.library_id is not None})
            rows = (
                match_row(s, m, None if m.library_id is None else nearest[m.library_id])
                for s, m in judged
            )
            table.writelines(table_lines(rows, "\t"))
        counts = counts_of(reasons) | {"ms1_scans": query.ms1_scans}
        origin = {
            "query_file": query.found.name,
            "query_sha256": query.found.checksums.content,
            "simulated": query.found.simulated or screen.simulated,
        }
        facts = origin | screen.facts() | screen.settings.model_dump() | counts
        record.writelines(table_lines(settings_rows(facts), "\t"))
    return {"file": query.found.name, "stem": query.stem} | counts


def filter_background_files(
    paths: Sequence[Path], library: str, out: Path, settings: BackgroundSettings, progress: Progress
) -> dict[str, Any]:
    """`library` is a path, or else a stored library's NAME or NAME@VERSION."""
    with (
        query_files(paths, progress, out) as (queries, skipped),
        _opened(library, settings, progress) as screen,
        output_folder(out, [*screen.paths, *(q.found.path for q in queries)]) as open_output,
    ):
        files = [_filter_file(query, screen, open_output, progress) for query in queries]
    account = screen.account()
    account["warnings"] += [warning for query in queries for warning in query.warnings]
    account["warnings"] += [f"{f['file']} has no fragment spectra." for f in files if not f["read"]]
    for facts in files:
        facts["outputs"] = [str(out / f"{facts['stem']}.{ending}") for ending in _ENDINGS]
    return account | {
        "simulated": screen.simulated or any(query.found.simulated for query in queries),
        "ms1_scans": sum(query.ms1_scans for query in queries),
        "settings": screen.settings.model_dump(mode="json"),
        "files": files,
        "skipped": skipped,
    }
