"""Each kind of export, as the files that make it up."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import BinaryIO, Literal

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.formats._naming import base_name
from peptarium.formats.writing._excel import MOST_CHARACTERS, write_workbook
from peptarium.formats.writing._mzidentml import write_mzidentml
from peptarium.formats.writing._mztab import write_mztab
from peptarium.formats.writing._pin import write_pin
from peptarium.formats.writing._report import Report
from peptarium.store._archive import Archive
from peptarium.store.analyses import _analyses, _exports
from peptarium.store.filtering import _filtered_sets
from peptarium.store.imported import _spectrum_sets
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting import _workbook
from peptarium.workflows.exporting._files import Part, distinct_names, safe_name
from peptarium.workflows.exporting._focused import focused_database
from peptarium.workflows.exporting._loading import Loader
from peptarium.workflows.exporting._methods import methods_paragraph
from peptarium.workflows.exporting._peak_files import write_mgf
from peptarium.workflows.exporting._searches import SearchedRun, load_runs
from peptarium.workflows.exporting._tables import file_stem
from peptarium.workflows.views._of_analysis import AnalysisView

Selection = Literal["accepted", "unassigned", "all"]
_IMPORT_SPECTRA = "Import the spectra that were searched, and analyse again."


class Exporter:
    """The writers return how many records they wrote, and add to `warnings`.

    Peak files are called `peak_prefix`, the run's name and `.mgf`. `filtered` takes the place
    of the accepted rows, for one table or for spectra.
    """

    def __init__(
        self,
        archive: Archive,
        connection: sa.Connection,
        summary: Summary,
        select: Selection = "accepted",
        peak_prefix: str = "",
        filtered: AnalysisView | None = None,
    ) -> None:
        self.archive, self.connection, self.summary = archive, connection, summary
        self.select, self.peak_prefix = select, peak_prefix
        self.filtered = filtered
        self.warnings: list[str] = []
        self.stem = file_stem(summary)

    @cached_property
    def runs(self) -> list[SearchedRun]:
        return load_runs(self.connection, self.summary)

    @cached_property
    def _peak_names(self) -> dict[str, str]:
        """By run, for the runs that have spectra."""
        names = [run.name for run in self.runs if run.run_id is not None]
        prefix = self.peak_prefix and safe_name(self.peak_prefix)
        files = (prefix + file for file in distinct_names(f"{name}.mgf" for name in names))
        return dict(zip(names, files, strict=True))

    @property
    def _without_spectra(self) -> str:
        return listed(run.name for run in self.runs if run.run_id is None)

    def _view(self, table: str) -> AnalysisView:
        return self.filtered or AnalysisView(self.connection, self.summary, table, {})

    def table(self, file: BinaryIO, table: str, delimiter: str) -> int:
        lines = 0
        for line in self._view(table).lines(self.connection, delimiter):
            file.write(line.encode())
            lines += 1
        return lines - 1

    def workbook(self, file: BinaryIO, table: str | None = None) -> int:
        """The whole report, or one table with the summary behind it."""
        tables = [table] if table else list(_workbook.SHEET_NAMES)
        sheets = [_workbook.table_sheet(self.connection, self._view(name)) for name in tables]
        about = _workbook.summary_sheet(self.connection, self.summary, self.runs, self.filtered)
        written = write_workbook(file, [*sheets, about] if table else [about, *sheets])
        if written.cut_cells:
            self.warnings.append(
                f"Cut {count(written.cut_cells, 'cell')} to Excel's {MOST_CHARACTERS:,} "
                "characters. The .tsv tables have the whole text."
            )
        return sum(written.rows[sheet.name] for sheet in sheets)

    def methods(self, file: BinaryIO) -> int:
        file.write(f"{methods_paragraph(self.connection, self.summary, self.runs)}\n".encode())
        return 1

    def fasta(self, file: BinaryIO, keep_decoys: bool = False) -> int:
        database = focused_database(self.connection, self.summary, self.runs, keep_decoys)
        self.warnings += database.warnings
        return database.write(file)

    def _loader(self, which: _exports.Condition) -> Loader:
        return Loader(self.connection, self.summary, self.runs, which, self._peak_names)

    @cached_property
    def _results(self) -> tuple[Loader, Report]:
        if self.select == "unassigned":
            raise InputError("Only an MGF can hold unassigned spectra. Select accepted or all.")
        if self._without_spectra:
            self.warnings.append(
                f"There are no spectra of {self._without_spectra}, so no peak file matches the "
                f"references to them. {_IMPORT_SPECTRA}"
            )
        # mzIdentML cannot be empty, so where nothing passes it has the hits that do not.
        everything = self.select == "all" or not self.summary.cut.psms.targets
        loader = self._loader(
            _exports.COMPETING if everything else _exports.reported(self.summary.cut)
        )
        report = loader.report(with_rejected=everything)
        unplaced = sum(
            not report.proteins[accession].places_of(peptide.form.sequence)
            for peptide in report.peptides.values()
            for accession in peptide.proteins
            if not report.proteins[accession].is_decoy
        )
        if unplaced:
            self.warnings.append(
                f"No position is given for {count(unplaced, 'link')} of a peptide to a protein, "
                "for want of its sequence. Analyse with the FASTA that was searched."
            )
        return loader, report

    def mzidentml(self, file: BinaryIO) -> int:
        loader, report = self._results
        if not report.peptides:
            raise InputError("No hit passes the rules, and mzIdentML cannot be empty.")
        if lacking := listed(r.run for r in loader.extremes.values() if not r.all_with_precursor):
            raise InputError(
                f"The results of {lacking} lack precursor m/z values, which mzIdentML requires. "
                "Export mztab, or analyse a results file that has them."
            )
        if self.select != "all" and not self.summary.cut.psms.targets:
            self.warnings.append("The mzIdentML has every hit that competed, marked as failing.")
        write_mzidentml(file, report)
        return sum(len(peptide.psms) for peptide in report.peptides.values())

    def mztab(self, file: BinaryIO) -> int:
        _, report = self._results
        write_mztab(file, report, accepted_only=self.select != "all")
        psms = (psm for peptide in report.peptides.values() for psm in peptide.psms)
        return sum(psm.passes or self.select == "all" for psm in psms)

    def pin(self, file: BinaryIO) -> int:
        if not self.summary.is_estimable:
            raise InputError(f"Percolator needs decoys. {self.summary.why_nothing_passes}")
        loader = self._loader(_exports.EVERY_PSM)
        return write_pin(
            file,
            loader.runs,
            loader.psms_of,
            highest_charge=max(row.charge for row in loader.extremes.values()),
            highest_scan=max(row.scan_number or 0 for row in loader.extremes.values()),
            simulated=self.summary.analysis.simulated,
        )

    def _spectra_by_run(self) -> dict[str, _spectrum_sets.SpectrumIds]:
        return {
            run.name: _spectrum_sets.of_run(self.summary.analysis.id, run.run_id)
            for run in self.runs
            if run.run_id is not None
        }

    def _mgf_part(self, name: str, ids: _spectrum_sets.SpectrumIds) -> Part:
        simulated = self.summary.analysis.simulated
        return Part(name, lambda file: write_mgf(file, self.connection, ids, simulated))

    def peak_files(self) -> list[Part]:
        """What mzIdentML and mzTab refer to: every fragment spectrum of each run."""
        by_run = self._spectra_by_run()
        return [self._mgf_part(self._peak_names[run], ids) for run, ids in by_run.items()]

    def _chosen_spectra(self, run: str | None) -> dict[str, _spectrum_sets.SpectrumIds]:
        names, by_run = [run.name for run in self.runs], self._spectra_by_run()
        if run is not None and run not in names:
            raise InputError(f"The analysis has no run {run!r}. It has {listed(names)}.")
        if not (by_run := {name: ids for name, ids in by_run.items() if run in (None, name)}):
            raise InputError(f"There are no spectra of {run or listed(names)}. {_IMPORT_SPECTRA}")
        if run is None and self._without_spectra:
            self.warnings.append(f"There are no spectra of {self._without_spectra}.")
        if used := self.summary.account.filter:
            # What a filter removed never competed, so it is not unassigned.
            by_run = {n: _filtered_sets.kept_in(ids, used.set_id) for n, ids in by_run.items()}
            if used.removes_peaks:
                self.warnings.append(
                    f"The spectra have all their peaks. For the kept ones, download {used.name}."
                )
        if not self.filtered and self.select == "all":
            return by_run
        if not self.filtered and self.select == "unassigned":
            cut = self.summary.cut
            return {name: _spectrum_sets.unassigned(ids, cut) for name, ids in by_run.items()}
        psms = self._view("psms").listing
        return {name: _spectrum_sets.of_psms(ids, psms) for name, ids in by_run.items()}

    def mgf_files(self, run: str | None) -> list[Part]:
        """A file a run, of the selected spectra or else of those of the filtered PSMs."""
        ending = f".{'filtered' if self.filtered else self.select}.mgf"
        return [
            self._mgf_part(self._peak_names[name].removesuffix(".mgf") + ending, ids)
            for name, ids in self._chosen_spectra(run).items()
        ]

    def mgf(self, file: BinaryIO, run: str | None) -> int:
        """One file. With several runs in it, each title begins with its run."""
        by_run, simulated = self._chosen_spectra(run), self.summary.analysis.simulated
        if several := len(by_run) > 1:
            self.warnings.append(
                f"The file mixes {len(by_run)} runs, so results of searching it cannot be joined "
                "to them. For that, name a --run, or a folder or .zip as --out."
            )
        return sum(
            write_mgf(file, self.connection, ids, simulated and at == 0, f"{name}: " * several)
            for at, (name, ids) in enumerate(by_run.items())
        )

    def _original(self, file: BinaryIO, sha256: str, name: str) -> int:
        file.writelines(self.archive.files.checked_chunks(sha256, name))
        return 1

    def submission(self) -> Sequence[Part]:
        """What a PRIDE complete submission needs, but for the instrument's raw files."""
        if self._without_spectra:
            raise InputError(
                f"A complete submission needs the spectra of {self._without_spectra}. "
                f"{_IMPORT_SPECTRA}"
            )
        if not self.summary.cut.psms.targets:
            raise InputError(
                f"There is nothing to submit. {self.summary.why_nothing_passes or ''}".strip()
            )
        inputs = _analyses.list_inputs(self.connection, self.summary.analysis.id)
        parts = [
            Part(f"{self.stem}.mzid", self.mzidentml),
            Part(f"{self.stem}.mzTab", self.mztab),
            *self.peak_files(),
            Part(f"{self.stem}-methods.txt", self.methods),
            *(
                Part(base_name(f.name), partial(self._original, sha256=f.sha256, name=f.name))
                for f in inputs
                if f.sequence_database_id
            ),
        ]
        names = distinct_names(part.name for part in parts)
        return [part._replace(name=name) for part, name in zip(parts, names, strict=True)]
