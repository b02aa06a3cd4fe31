"""`filter quality` on files. They have no assignments to train on, so the model is built in."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TextIO

from peptarium.formats._table import table_lines
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.methods.quality._scoring import QualityScorer
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_tables import settings_rows
from peptarium.workflows.filtering._quality_settings import QualitySettings
from peptarium.workflows.filtering._quality_tables import SCORE_COLUMNS, quality_facts, score_row
from peptarium.workflows.filtering._query_files import QueryFile, output_folder, query_files

_ENDINGS = ("kept.mgf", "removed.mgf", "scores.tsv", "settings.tsv")


def _filter_file(
    query: QueryFile,
    settings: QualitySettings,
    open_output: Callable[[str], TextIO],
    progress: Progress,
) -> dict[str, Any]:
    """The file is read twice, since its resolution is known only from all of its spectra."""
    scorer = QualityScorer(settings)
    for batch in in_batches(query.fragments(progress, "Measuring")):
        scorer.add(SpectrumBatch.of(batch))
    judged, ms1_scans = scorer.judge(), query.ms1_scans
    kept, removed, table, record = (open_output(f"{query.stem}.{end}") for end in _ENDINGS)
    with kept, removed, table, record:
        table.writelines(table_lines([SCORE_COLUMNS], "\t"))
        for row, spectrum in enumerate(query.fragments(progress)):
            if row == 0:
                query.begin_mgf(kept, spectrum)
                query.begin_mgf(removed, spectrum)
            write_spectra(kept if judged.is_kept[row] else removed, [spectrum])
            table.writelines(table_lines([score_row(spectrum, *judged.verdict(row))], "\t"))
        found = query.found
        origin = {"query_file": found.name, "query_sha256": found.checksums.content}
        facts = origin | {"simulated": found.simulated, "keep": settings.keep}
        record.writelines(table_lines(settings_rows(facts | quality_facts(judged.account)), "\t"))
    return {"file": found.name, "stem": query.stem, "ms1_scans": ms1_scans} | judged.account


def filter_quality_files(
    paths: Sequence[Path], out: Path, settings: QualitySettings, progress: Progress
) -> dict[str, Any]:
    """The account of each file, and the counts of all."""
    with (
        query_files(paths, progress, out) as (queries, skipped),
        output_folder(out, [query.found.path for query in queries]) as open_output,
    ):
        files = [_filter_file(query, settings, open_output, progress) for query in queries]
    warnings = [warning for query in queries for warning in query.warnings]
    for facts in files:
        facts["outputs"] = [str(out / f"{facts['stem']}.{ending}") for ending in _ENDINGS]
        noted = facts.pop("warnings")
        if not facts["read"]:
            noted = ["It has no fragment spectra."]
        warnings += [f"{facts['file']}: {warning}" for warning in noted]
    totals = ("read", "kept", "removed", "not_screened", "ms1_scans")
    return {name: sum(facts[name] for facts in files) for name in totals} | {
        "model": "built-in",
        "simulated": any(query.found.simulated for query in queries),
        "files": files,
        "skipped": skipped,
        "settings": settings.model_dump(),
        "warnings": warnings,
    }
