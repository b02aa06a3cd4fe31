"""The demo's files: a fractionated study, a blank, a related species, and a QC standard."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from peptarium.methods.simulation._study import Sample, StudyDesign
from peptarium.workflows._simulate import write_fasta, write_mzml, write_study

_STUDY = StudyDesign(genes=400, entrapment_proteins=400, is_fractionated=True)
_STANDARD = replace(_STUDY, first_run=11, runs=8, spectra_per_run=400, is_fractionated=False)
_BLANK = replace(_STANDARD, first_run=10, runs=1, spectra_per_run=600, identifiable_share=1)
_RELATIVE_DISTANCE_PAM = 10


@dataclass(frozen=True)
class DemoFiles:
    study: Path
    standard: Path
    blank: Path
    relative: Path

    @classmethod
    def beside(cls, study: Path) -> Self:
        others = study.with_name(f"{study.name}-others")
        blank, relative = "simulated_blank.mzML", "simulated_relative.fasta"
        return cls(study, others / "standard", others / blank, others / relative)

    def write(self) -> None:
        write_study(self.study, _STUDY)
        write_study(self.standard, _STANDARD)
        sample = Sample(_STUDY.seed, _STUDY.genes, _STUDY.entrapment_proteins)
        write_fasta(self.relative, sample.related_species(_RELATIVE_DISTANCE_PAM, _STUDY.seed))
        (blank,) = sample.blank().runs(_BLANK)
        write_mzml(self.blank, blank, _BLANK.seed)
