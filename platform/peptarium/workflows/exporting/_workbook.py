"""The report as the sheets of a workbook."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from datetime import UTC

import sqlalchemy as sa

from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats.writing._excel import Sheet
from peptarium.store._rows import stream_rows
from peptarium.store.analyses import _analyses
from peptarium.workflows._settings import nested_model
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.exporting._accuracy import summary_rows
from peptarium.workflows.exporting._methods import methods_paragraph
from peptarium.workflows.exporting._searches import SearchedRun
from peptarium.workflows.exporting._tables import table_columns, table_warnings
from peptarium.workflows.views._of_analysis import AnalysisView

SHEET_NAMES = {"proteins": "Proteins", "peptides": "Peptides", "psms": "PSMs"}
# Excel limits the height of a row.
_PROSE_PER_ROW = 2500


def table_sheet(connection: sa.Connection, view: AnalysisView) -> Sheet:
    with_status = view.filters.show != "accepted"
    columns = table_columns(view.summary, view.table, with_status, view.listing)
    rows = stream_rows(connection, view.listing)
    cells = ([get(row) for get in columns.values()] for row in rows)
    return Sheet(SHEET_NAMES[view.table], list(columns), cells)


def summary_sheet(
    connection: sa.Connection,
    summary: Summary,
    runs: Sequence[SearchedRun],
    filtered: AnalysisView | None = None,
) -> Sheet:
    analysis, cut = summary.analysis, summary.cut

    def rows() -> Iterator[tuple[str, object]]:
        if analysis.simulated:
            yield "Data", SIMULATED_MARK
        yield "Project", analysis.project_name
        yield "Analysis", analysis.id
        yield "Made", f"{analysis.created_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
        yield "Peptarium version", analysis.software_version
        yield "Method", analysis.method
        yield "FDR threshold", cut.fdr
        if filtered:
            chosen = (f"{name}={value}" for name, value in filtered.row_arguments.items())
            yield "Filters of the table", ", ".join(chosen)
            yield "The table as filtered", filtered.fdr(connection).paragraph
        levels = {"Protein groups": cut.groups, "Peptides": cut.peptides, "PSMs": cut.psms}
        for name, level in levels.items():
            yield name, level.targets
            yield f"{name}: decoys that pass", level.decoys
            yield f"{name}: estimated FDR", level.estimated_fdr
        yield from summary_rows(connection, summary)
        yield from (("Warning", warning) for warning in table_warnings(summary))
        paragraph = methods_paragraph(connection, summary, runs)
        yield from (("Methods", line) for line in textwrap.wrap(paragraph, _PROSE_PER_ROW))
        for file in _analyses.list_inputs(connection, analysis.id):
            yield "Input file", f"{file.name} (SHA-256 {file.sha256})"
        settings = dict(analysis.settings)
        for group in (n for n, f in AnalysisSettings.model_fields.items() if nested_model(f)):
            settings |= {f"{group}.{n}": value for n, value in settings.pop(group, {}).items()}
        for name, value in sorted(settings.items()):
            is_plain = isinstance(value, str | int | float)
            yield f"Setting: {name}", value if is_plain else json.dumps(value, ensure_ascii=False)

    return Sheet("Summary", ("item", "value"), rows(), is_prose=True)
