"""One protein across the archive: its spellings, analyses, runs and peptides."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from pydantic import BaseModel

from peptarium._errors import InputError
from peptarium.store._readable import Readable
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store.sightings import _protein_reading, _protein_search
from peptarium.store.sightings._protein_names import protein_name, without_variant_number
from peptarium.workflows.proteins._cautions import cautions
from peptarium.workflows.proteins._evidence import AnalysisRow, Evidence, PeptideRow, RunRow
from peptarium.workflows.proteins._naming import Naming, load_headers, same_proteins
from peptarium.workflows.proteins._scope import (
    Data,
    Scope,
    searchable_runs,
)

Table = Literal["analyses", "runs", "peptides"]
TableRow = AnalysisRow | RunRow | PeptideRow
# Less `covered`, which only draws the maps.
COLUMNS: dict[Table, tuple[str, ...]] = {
    "analyses": AnalysisRow._fields[:-1],
    "runs": RunRow._fields[:-1],
    "peptides": PeptideRow._fields,
}
_NAMES_SHOWN = 10
_NO_VALUE: tuple[object, ...] = (None, [])


class UnknownProteinError(InputError):
    """No analysis that may be read lists it."""


class AmbiguousProteinError(InputError):
    """Several proteins answer to the name."""


class Variant(NamedTuple):
    """One of a protein's sequences."""

    sequence: str
    accessions: list[str]
    analyses: int


class ProteinSummary(BaseModel):
    """The fields after `analysis` are of that analysis alone, if there is one."""

    protein: str
    accessions: list[str]
    gene: str | None
    description: str
    simulated: bool
    runs: int
    all_runs: int
    searchable_runs: int
    ambiguous_runs: int
    shared_only_runs: int
    projects: int
    all_projects: int
    warnings: tuple[str, ...]
    sequences: list[str]
    sequence_number: int | None
    analysis: int | None
    peptides: int
    spectra: int
    coverage: float | None
    depth: list[int]


@dataclass(frozen=True)
class ProteinReport:
    """Its frequency is over `scope`. The rest is too, or else over the one `analysis`."""

    scope: Scope
    warnings: tuple[str, ...]
    naming: Naming
    variants: list[Variant]
    # From 1: the sequence that coverage is measured on.
    variant: int
    analysis: int | None
    run_count: int
    project_count: int
    searchable_runs: int
    ambiguous_runs: int
    shared_only_runs: int
    analyses: list[AnalysisRow]
    runs: list[RunRow]
    peptides: list[PeptideRow]
    spectra: int
    # A bit for each residue, the lowest for the first.
    covered: int
    # Spectra, by residue.
    depth: NDArray[np.int64]

    @property
    def sequence(self) -> str:
        return self.variants[self.variant - 1].sequence if self.variants else ""

    @property
    def coverage(self) -> float | None:
        return self.covered.bit_count() / len(self.sequence) if self.sequence else None

    def rows(
        self, table: Table, sort: str | None = None, descending: bool = False
    ) -> Sequence[TableRow]:
        """Those without a value to sort by come last."""
        rows: list[TableRow] = getattr(self, table)
        if sort is None:
            return rows
        key = attrgetter(sort)
        known = (row for row in rows if key(row) not in _NO_VALUE)
        unknown = [row for row in rows if key(row) in _NO_VALUE]
        return sorted(known, key=key, reverse=descending) + unknown

    def summary(self) -> ProteinSummary:
        return ProteinSummary(
            **self.naming._asdict(),
            **self.scope.totals,
            warnings=self.warnings,
            runs=self.run_count,
            projects=self.project_count,
            searchable_runs=self.searchable_runs,
            ambiguous_runs=self.ambiguous_runs,
            shared_only_runs=self.shared_only_runs,
            sequences=[variant.sequence for variant in self.variants],
            sequence_number=self.variant if self.variants else None,
            analysis=self.analysis,
            peptides=len(self.peptides),
            spectra=self.spectra,
            coverage=self.coverage,
            depth=self.depth.tolist(),
        )


def _protein_id(connection: sa.Connection, analyses: tuple[Row, ...], accession: str) -> int:
    found = _protein_search.proteins_called(connection, [accession], (row.id for row in analyses))
    plain = without_variant_number(accession)
    any_case = protein_name(plain.upper()).casefold()
    best = (
        [row for row in found if row.name == protein_name(accession)]
        or [row for row in found if row.name == protein_name(plain)]
        or [row for row in found if row.name.casefold() == any_case]
        or [row for row in found if (row.entry_name or "").casefold() == any_case]
        or found
    )
    same = same_proteins(connection, analyses)
    names = {same.get(row.id, row.id): row.name for row in best}
    if len(names) == 1:
        return int(next(iter(names)))
    if names:
        some = ", ".join(sorted(names.values())[:_NAMES_SHOWN])
        raise AmbiguousProteinError(
            f"{len(names)} proteins answer to {accession!r}. Name one, such as {some}."
        )
    raise UnknownProteinError(
        "No analysis that you may read accepts this protein at its own FDR. Check the accession, "
        "or look for a word of its description in the list of proteins."
    )


def _variants(headers: Sequence[Row]) -> list[Variant]:
    variants = []
    for sequence in dict.fromkeys(row.sequence for row in headers if row.sequence):
        its = [row for row in headers if row.sequence == sequence]
        analyses = {number for row in its for number in row.listed_in}
        variants.append(Variant(sequence, sorted({row.accession for row in its}), len(analyses)))
    return sorted(variants, key=lambda variant: -variant.analyses)


def load_protein(
    connection: sa.Connection,
    accession: str,
    readable: Readable,
    data: Data | None = None,
    variant: int | None = None,
    analysis: int | None = None,
) -> ProteinReport:
    """Without `data`: that of the analysis, else the measured, if any of it has the protein."""
    scope = Scope.load(connection, readable, data)
    accession = accession.replace("\0", "").strip()
    return _report(connection, scope, accession, data is None, variant, analysis)


@remembered(most=16)
def _report(
    connection: sa.Connection,
    scope: Scope,
    accession: str,
    any_data: bool,
    variant: int | None,
    analysis: int | None,
) -> ProteinReport:
    protein_id = _protein_id(connection, scope.analyses, accession)
    for simulated in (scope.simulated, not scope.simulated)[: 1 + any_data]:
        scope = replace(scope, simulated=simulated)
        (headers,) = load_headers(
            connection, scope.analyses, [protein_id], scope.analysis_of
        ).values()
        if any(analysis is None or analysis in row.listed_in for row in headers):
            break
    else:
        where = "the data that you asked for" if analysis is None else f"analysis {analysis}"
        raise UnknownProteinError(f"This protein was not seen in {where}.")
    variants = _variants(headers)
    numbers = {its.sequence: number for number, its in enumerate(variants, start=1)}
    if variant is None:
        used = (numbers.get(row.sequence) for row in headers if analysis in row.listed_in)
        variant = min(filter(None, used), default=1)
    elif not 1 <= variant <= len(variants):
        raise InputError(f"There is no sequence {variant}: this protein has {len(variants)}.")

    header_of = {row.id: row for row in headers}
    sightings = _protein_reading.list_sightings(connection, header_of, scope.analysis_of)
    sequence = variants[variant - 1].sequence if variants else ""
    evidence = Evidence.load(connection, scope, sightings, sequence)
    runs = evidence.run_rows()
    newest = Counter(row.status for row in runs if row.is_newest)
    counted = [row for row in runs if row.is_newest and row.status != "shared only"]
    peptides, covered = evidence.peptide_rows(analysis)
    depth = np.zeros(len(sequence), np.int64)
    for row in peptides:
        for start in row.starts:
            depth[start - 1 : start - 1 + len(row.sequence)] += row.spectra
    analyses = evidence.analysis_rows(
        sightings, header_of, numbers, Counter(r.analysis for r in counted)
    )
    return ProteinReport(
        scope=scope,
        warnings=cautions(connection, scope),
        naming=Naming.of(protein_id, headers),
        variants=variants,
        variant=variant,
        analysis=analysis,
        run_count=len(counted),
        project_count=len({row.project for row in counted}),
        searchable_runs=searchable_runs(connection, scope, [headers])[0],
        ambiguous_runs=newest["ambiguous"],
        shared_only_runs=newest["shared only"],
        analyses=analyses,
        runs=[row for row in runs if analysis in (None, row.analysis)],
        peptides=peptides,
        spectra=sum(row.spectra for row in peptides),
        covered=covered,
        depth=depth,
    )
