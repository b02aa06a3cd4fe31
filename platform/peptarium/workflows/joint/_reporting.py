"""A comparison of samples as a summary, as rows, and as a text table or a workbook."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from pydantic import BaseModel, ConfigDict

from peptarium._version import __version__
from peptarium.formats._table import table_lines
from peptarium.formats.writing._excel import Sheet, write_workbook
from peptarium.workflows.joint._comparing import JointComparison
from peptarium.workflows.joint._settings import By, ChosenRun, written_runs
from peptarium.workflows.joint._table import MEASURES, Measure, Rows

GROUP_FIELDS = (
    "number",
    "proteins",
    "description",
    "length",
    "q_value",
    "peptides",
    "unique_peptides",
    "seen_in",
)
_ROWS_AT_ONCE = 200


class SampleColumn(BaseModel):
    name: str
    project: str
    analyses: list[int]
    runs: list[str]
    spectra: int
    decoy_spectra: int
    peptides: int
    protein_groups: int


class JointCounts(BaseModel):
    targets: int
    decoys: int


class JointReport(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    runs: str
    """Each run with its analysis. Given as `runs`, it repeats this comparison at any later time."""
    by: By
    fdr: float
    psms: JointCounts
    peptides: JointCounts
    protein_groups: JointCounts
    protein_fdr_applied: bool
    columns: list[SampleColumn]
    notes: list[str]
    warnings: list[str]
    simulated: bool


def joint_report(comparison: JointComparison) -> JointReport:
    selection, table = comparison.selection, comparison.table
    psms, peptides, groups = (
        JointCounts(targets=its.targets, decoys=its.decoys) for its in comparison.tallies.values()
    )
    columns = [
        SampleColumn(
            name=column.name,
            project=column.uses[0].project,
            analyses=sorted({use.id for use in column.uses}),
            runs=[use.run for use in column.uses],
            spectra=table.spectra[at],
            decoy_spectra=table.decoy_spectra[at],
            peptides=int(table.levels["peptides"].found[at]),
            protein_groups=int(table.levels["proteins"].found[at]),
        )
        for at, column in enumerate(selection.columns)
    ]
    return JointReport(
        runs=written_runs(ChosenRun(use.run_id, use.id) for use in selection.uses),
        by=selection.by,
        fdr=selection.fdr,
        psms=psms,
        peptides=peptides,
        protein_groups=groups,
        protein_fdr_applied=comparison.protein_fdr_applied,
        columns=columns,
        notes=comparison.notes,
        warnings=comparison.warnings,
        simulated=selection.simulated,
    )


def group_records(
    comparison: JointComparison,
    rows: Rows,
    measures: Sequence[Measure] = tuple(MEASURES),
    columns: slice = slice(None),
) -> Iterator[dict[str, Any]]:
    """GROUP_FIELDS, `total_spectra`, and for each measure a list by column. Unknown is None."""
    table = comparison.table
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        values = {measure: table.values(measure, some, columns).tolist() for measure in measures}
        for at, group in enumerate(table.groups.take(some).to_dict("records")):
            record = {name: group[name] for name in GROUP_FIELDS}
            record["proteins"] = list(group["proteins"])
            record["length"] = None if math.isnan(group["length"]) else int(group["length"])
            record["total_spectra"] = (
                None if comparison.selection.repeats_runs else group["spectra"]
            )
            for measure, its in values.items():
                record[measure] = [None if math.isnan(value) else value for value in its[at]]
            yield record


def wide_table(
    comparison: JointComparison,
    rows: Rows | None = None,
    measures: Sequence[Measure] = tuple(MEASURES),
) -> tuple[list[str], Iterator[list[object]]]:
    """The header and the rows, by default all, with a column `MEASURE:NAME` for each pair."""
    fields, names = [*GROUP_FIELDS, "total_spectra"], comparison.selection.names
    label = ["simulated"] * comparison.selection.simulated
    header = [*fields, *(f"{m}:{name}" for m in measures for name in names), *["data"] * len(label)]
    rows = np.arange(len(comparison.table.groups)) if rows is None else rows
    return header, (
        [*map(record.get, fields), *(value for m in measures for value in record[m]), *label]
        for record in group_records(comparison, rows, measures)
    )


def joint_lines(
    comparison: JointComparison, delimiter: str, rows: Rows | None = None
) -> Iterator[str]:
    header, cells = wide_table(comparison, rows)
    yield from table_lines([header], delimiter)
    yield from table_lines(cells, delimiter)


def write_joint_workbook(
    file: BinaryIO, comparison: JointComparison, rows: Rows | None = None
) -> int:
    """A sheet that says what was compared, one of the columns, and one for each measure."""
    report = joint_report(comparison)
    about = [
        ("software", f"Peptarium {__version__}"),
        *((name, getattr(report, name)) for name in ("simulated", "runs", "by", "fdr")),
        *(("warning", text) for text in report.warnings),
        *(("note", text) for text in report.notes),
    ]
    columns = (list(column.model_dump().values()) for column in report.columns)
    sheets = [
        Sheet("About", ("item", "value"), about, is_prose=True),
        Sheet("Columns", list(SampleColumn.model_fields), columns),
        *(Sheet(title, *wide_table(comparison, rows, [name])) for name, title in MEASURES.items()),
    ]
    return write_workbook(file, sheets).rows[MEASURES["spectra"]]
