"""CRF and Top-N on files, with no archive: kept and removed peaks as MGF, and the settings."""

from collections.abc import Callable, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, TextIO

from peptarium.formats._table import table_lines
from peptarium.formats.spectra._mgf_splitting import write_split
from peptarium.methods._spectrum_batch import in_batches
from peptarium.methods.peaks._filter import PeakAccount, PeakFilter
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_tables import settings_rows
from peptarium.workflows.filtering._peak_settings import PeakSettings
from peptarium.workflows.filtering._query_files import QueryFile, output_folder, query_files

_ENDINGS = ("kept.mgf", "removed.mgf", "settings.tsv")


def _filter_file(
    query: QueryFile,
    peak_filter: PeakFilter,
    open_output: Callable[[str], TextIO],
    total: PeakAccount,
    progress: Progress,
) -> dict[str, Any]:
    account, names = PeakAccount(), [f"{query.stem}.{ending}" for ending in _ENDINGS]
    with open_output(names[0]) as kept, open_output(names[1]) as removed:
        spectra = query.fragments(progress)
        first = list(islice(spectra, 1))
        for file in (kept, removed):
            query.begin_mgf(file, first[0] if first else None)
        for batch in in_batches(chain(first, spectra)):
            judged = peak_filter.judge(batch)
            account.add(judged)
            keep, bounds = judged.kept, pairwise(judged.batch.peak_starts.tolist())
            for spectrum, (start, end) in zip(batch, bounds, strict=True):
                write_split(kept, removed, spectrum, keep[start:end])
    total.include(account)
    counts = account.as_json() | {"ms1_scans": query.ms1_scans}
    found = query.found
    origin = {"query_file": found.name, "query_sha256": found.checksums.content}
    facts = origin | {"simulated": found.simulated} | peak_filter.in_use() | counts
    del facts["summary"]
    with open_output(names[2]) as table:
        table.writelines(table_lines(settings_rows(facts), "\t"))
    return {"file": found.name, "stem": query.stem} | counts


def filter_peak_files(
    paths: Sequence[Path], out: Path, settings: PeakSettings, progress: Progress
) -> dict[str, Any]:
    """The counts of each file, and of all."""
    peak_filter, total = PeakFilter(settings), PeakAccount()
    with (
        query_files(paths, progress, out) as (queries, skipped),
        output_folder(out, [query.found.path for query in queries]) as open_output,
    ):
        files = [_filter_file(q, peak_filter, open_output, total, progress) for q in queries]
    for facts in files:
        facts["outputs"] = [str(out / f"{facts['stem']}.{ending}") for ending in _ENDINGS]
    warnings = [warning for query in queries for warning in query.warnings]
    warnings += [f"{each['file']} has no fragment spectra." for each in files if not each["read"]]
    return {
        "method": settings.method,
        **total.as_json(),
        "ms1_scans": sum(query.ms1_scans for query in queries),
        "simulated": any(query.found.simulated for query in queries),
        "files": files,
        "skipped": skipped,
        "settings": peak_filter.in_use(),
        "warnings": warnings,
    }
