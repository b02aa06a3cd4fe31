"""From a stored analysis to the records that the writers take."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter

import sqlalchemy as sa

from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.formats._naming import base_name
from peptarium.formats.writing._report import (
    PsmKey,
    Report,
    ReportedGroup,
    ReportedPeptide,
    ReportedProtein,
    ReportedPsm,
    Run,
)
from peptarium.store._rows import Row, ordered, stream_rows
from peptarium.store.analyses import _analyses, _exports, _listings
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.imported import _spectrum_sets
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._methods import methods_paragraph
from peptarium.workflows.exporting._searches import SearchedRun

_SCORE_NAMES = {"msplus": "Peptarium:Sumscore", "learned": "Peptarium:learned score"}
_SCORE_NAMES |= {"apmf": "Peptarium:APMF score", "pmtf": "Peptarium:PMTF score"}
_THERMO_IDS, _SCAN_IDS = "Thermo nativeID format", "scan number only nativeID format"


def _form(row: Row) -> Peptidoform:
    return Peptidoform.from_shifts(
        row.sequence, map(MassShift, row.shift_positions, row.shift_masses)
    )


def _id_format(extremes: Row | None) -> str:
    """For a run without spectra: what its results call them."""
    if extremes is not None and extremes.scans_differ:
        return _THERMO_IDS if extremes.all_thermo else _SCAN_IDS
    return "no nativeID format"


class Loader:
    """Reads the PSMs that `which` chooses. `peak_files` has a name for each run with spectra."""

    def __init__(
        self,
        connection: sa.Connection,
        summary: Summary,
        searched: Sequence[SearchedRun],
        which: _exports.Condition,
        peak_files: Mapping[str, str],
    ) -> None:
        self.connection, self.summary, self.which = connection, summary, which
        self.is_learned = summary.analysis.method == "learned"
        self.searched = {run.name: run for run in searched}
        self.extremes = {
            row.run: row for row in _exports.psm_extremes(connection, summary.cut, which)
        }
        self.runs = [
            Run(run.name, protocols, peak_files[run.name])
            if run.name in peak_files
            else Run(run.name, protocols, None, _id_format(self.extremes.get(run.name)))
            for run in searched
            for protocols in [list(run.searches.values())]
        ]

    def _own_reference(self, run: Run, psm: Row) -> str:
        """Without a peak file. No two spectra of a run may share a reference."""
        by_format = {_THERMO_IDS: psm.native_id, _SCAN_IDS: f"scan={psm.scan_number}"}
        suffix = "" if self.extremes[run.name].names_differ else f" psm={psm.number}"
        return str(by_format.get(run.id_format, psm.spectrum + suffix))

    def psms_of(self, run: Run) -> Iterator[ReportedPsm]:
        searched, in_file = self.searched[run.name], {}
        if searched.run_id is not None:
            ids = _spectrum_sets.of_run(self.summary.analysis.id, searched.run_id)
            names = _spectrum_sets.list_names(self.connection, ids)
            in_file = {spectrum.id: (at, spectrum) for at, spectrum in enumerate(names)}
        rows = _exports.stream_psms(self.connection, self.summary.cut, self.which, run.name)
        for _, grouped in groupby(rows, attrgetter("number")):
            hits = list(grouped)
            row, scores, ranks = hits[0], {}, {}
            for hit in hits:
                search = searched.searches[hit.search_id]
                if search.engine in row.engines:
                    pairs = zip(search.score_names, hit.scores, strict=False)
                    scores[search.engine] = {name: v for name, v in pairs if v is not None}
                    ranks[search.engine] = f"{search.engine}={hit.engine_rank}"
            if in_file:
                index, named = in_file[row.spectrum_id]
                reference = f"index={index}"
            else:
                named, reference = row, self._own_reference(run, row)
            yield ReportedPsm(
                row.number,
                reference,
                _form(row),
                row.charge,
                row.precursor_mz or named.precursor_mz,
                row.score,
                row.q_value,
                row.accepted and not row.is_decoy,
                row.is_decoy,
                row.proteins,
                scores,
                named.title or named.native_id,
                named.scan_number,
                row.retention_seconds,
                row.posterior_error,
                row.is_entrapment,
                ";".join(sorted(ranks.values())) if self.is_learned else None,
            )

    def report(self, with_rejected: bool) -> Report:
        summary, connection = self.summary, self.connection
        analysis, cut = summary.analysis, summary.cut
        peptides: dict[Peptidoform, ReportedPeptide] = {}
        is_decoy: dict[str, bool] = {}
        for row in _exports.stream_peptidoforms(connection, cut, self.which):
            passing = (accepted and not row.is_decoy for accepted in row.psm_accepted)
            form = _form(row)
            peptides[form] = ReportedPeptide(
                row.best,
                form,
                row.peptide_number,
                row.q_value,
                bool(row.accepted) and not row.is_decoy,
                row.proteins,
                list(map(PsmKey, row.psm_number, row.psm_run, passing)),
                row.posterior_error,
            )
            is_decoy |= dict.fromkeys(row.proteins, row.is_decoy)
        databases, proteins = self._proteins(is_decoy)
        has_threshold = cut.fdr < 1
        return Report(
            identifier=f"analysis_{analysis.id}",
            title=f"{analysis.project_name}, analysis {analysis.id}",
            description=methods_paragraph(connection, summary, list(self.searched.values())),
            created_at=analysis.created_at,
            software_version=analysis.software_version,
            simulated=analysis.simulated,
            score_name=_SCORE_NAMES.get(analysis.method, "Peptarium:score"),
            fdr=cut.fdr if has_threshold else None,
            group_fdr=cut.fdr if has_threshold and not self._lacks_group_cut else None,
            runs=self.runs,
            databases=databases,
            proteins=proteins,
            peptides=peptides,
            groups=list(self._groups(list(peptides.values()), with_rejected)),
            psms_of=self.psms_of,
            has_posterior_errors=summary.has_posterior_errors,
            has_entrapment=summary.account.entrapment is not None,
            has_lower_ranks=self.is_learned,
        )

    @property
    def _lacks_group_cut(self) -> bool:
        return self.summary.cut.groups.targets > 0 and not self.summary.cut.group_fdr_applies

    def _proteins(
        self, is_decoy: Mapping[str, bool]
    ) -> tuple[list[str], dict[str, ReportedProtein]]:
        analysis_id = self.summary.analysis.id
        inputs = _analyses.list_inputs(self.connection, analysis_id)
        fastas = {file.id: base_name(file.name) for file in inputs if file.sequence_database_id}
        # A protein that no FASTA holds is known from the searches alone.
        searched = {p.database_name for run in self.runs for p in run.protocols} - {""}
        other = searched.pop() if len(searched) == 1 else "unknown"
        found: dict[str, ReportedProtein] = {}
        rows = _exports.stream_proteins(self.connection, analysis_id, is_decoy)
        for accession, description, sequence, file_id in rows:
            database = fastas.get(file_id, other)
            protein = ReportedProtein(description, sequence, database, is_decoy[accession])
            found.setdefault(accession, protein)
        proteins = {
            accession: found.get(accession) or ReportedProtein("", "", other, decoy)
            for accession, decoy in is_decoy.items()
        }
        names = [*fastas.values(), *(protein.database for protein in proteins.values())]
        return list(dict.fromkeys(names)) or [other], proteins

    def _groups(
        self, peptides: Sequence[ReportedPeptide], with_rejected: bool
    ) -> Iterator[ReportedGroup]:
        connection, cut = self.connection, self.summary.cut
        forms_of, links = defaultdict(list), defaultdict(list)
        for peptide in peptides:
            forms_of[peptide.sequence_number].append(peptide)
        for group_number, peptide_number, is_evidence in _exports.group_links(connection, cut):
            links[group_number].append((peptide_number, is_evidence))
        lettered = _exports.lettered_proteins(connection, cut.analysis_id)
        filters = Filters(show="all" if with_rejected else "accepted")
        listing = ordered(_listings.group_listing(cut, filters))
        for row in stream_rows(connection, listing):
            evidence = [number for number, counts in links[row.number] if counts]
            numbers = evidence or [number for number, _ in links[row.number]]
            its = [form for number in numbers for form in forms_of[number]]
            sharing = dict.fromkeys(name for form in its for name in form.proteins)
            yield ReportedGroup(
                row.number,
                row.family,
                row.accessions,
                [name for name in sharing if name in lettered and name not in row.accessions],
                its,
                row.score,
                row.q_value,
                row.accepted and not row.is_decoy,
                row.coverage,
                row.is_entrapment,
            )
