"""Writing mzIdentML 1.2 (HUPO-PSI), with peptide-level statistics and protein groups.

Each run has one list, which holds the final PSM of each spectrum. Ids are made of numbers alone,
so that no accession or title can break a reference.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO

from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats.writing import _mzidentml_protocols as _protocols
from peptarium.formats.writing._markup import element, known_param, opening, param, text_element
from peptarium.formats.writing._report import (
    Place,
    Report,
    ReportedGroup,
    ReportedPeptide,
    ReportedPsm,
)
from peptarium.formats.writing._vocabulary import Term, score_term, term, user_term

_NAMESPACE = "http://psidev.info/psi/pi/mzIdentML/1.2"
_ENTRAPMENT = "Peptarium:is entrapment"
_NOT_A_RESIDUE = re.compile("[^A-Z-]")


def write_mzidentml(file: BinaryIO, report: Report) -> None:
    """The schema wants at least one PSM, and a precursor m/z for each."""
    file.writelines(text.encode() for text in _Document(report).parts())


def _residues(sequence: str) -> str:
    # The schema has no sign for a stop codon; X keeps the positions.
    return _NOT_A_RESIDUE.sub("X", sequence)


def _peptide(peptide: ReportedPeptide) -> str:
    sequence = peptide.form.sequence
    modifications = (
        element(
            "Modification",
            _protocols.modification_param(mod.label),
            location=mod.position,
            residues=sequence[mod.position - 1] if 0 < mod.position <= len(sequence) else None,
            monoisotopicMassDelta=mod.delta_mass,
        )
        for mod in peptide.form.modifications
    )
    residues = text_element("PeptideSequence", sequence)
    return element("Peptide", residues, *modifications, id=f"PEP_{peptide.number}")


def _evidence(id_: str, place: Place | None, **attributes: object) -> str:
    if place is not None:
        attributes |= {"start": place.start, "end": place.end}
        attributes |= {"pre": _residues(place.before), "post": _residues(place.after)}
    return element("PeptideEvidence", id=id_, **attributes)


class _Document:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.protein_numbers = {name: at for at, name in enumerate(report.proteins, start=1)}
        # By peptide number and accession. Filled while the sequences are written.
        self.evidence_ids: dict[int, dict[str, list[str]]] = defaultdict(dict)
        self.sequences_in: dict[str, set[int]] = defaultdict(set)
        for group in report.groups:
            for peptide in group.peptides:
                for accession in peptide.proteins:
                    self.sequences_in[accession].add(peptide.sequence_number)

    def parts(self) -> Iterator[str]:
        report = self.report
        with_psms = {psm.run for peptide in report.peptides.values() for psm in peptide.psms}
        runs = {at: run for at, run in enumerate(report.runs, start=1) if run.name in with_psms}
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        yield opening(
            "MzIdentML",
            xmlns=_NAMESPACE,
            **{
                "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
                "xsi:schemaLocation": f"{_NAMESPACE} "
                "https://www.psidev.info/files/mzIdentML1.2.0.xsd",
            },
            version="1.2.0",
            id=report.identifier,
            name=f"{SIMULATED_MARK}: {report.title}" if report.simulated else report.title,
            creationDate=report.created_at.isoformat(timespec="seconds"),
        )
        yield _protocols.vocabularies()
        yield _protocols.software_list(report)
        yield opening("SequenceCollection")
        yield from map(self._protein, report.proteins)
        yield from map(_peptide, report.peptides.values())
        for peptide in report.peptides.values():
            yield from self._evidence_of(peptide)
        yield "</SequenceCollection>\n"
        yield _protocols.analyses(report, runs)
        yield _protocols.protocols(report, runs)
        yield opening("DataCollection") + _protocols.inputs(report) + opening("AnalysisData")
        for number, run in runs.items():
            yield opening("SpectrumIdentificationList", id=f"SIL_{number}")
            yield from (self._result(psm, number) for psm in report.psms_of(run))
            yield "</SpectrumIdentificationList>\n"
        yield opening("ProteinDetectionList", id="PDL")
        yield from map(self._group, report.groups)
        yield param(term("count of identified proteins", sum(g.passes for g in report.groups)))
        yield "</ProteinDetectionList>\n</AnalysisData>\n</DataCollection>\n</MzIdentML>\n"

    def _protein(self, accession: str) -> str:
        protein = self.report.proteins[accession]
        return element(
            "DBSequence",
            protein.sequence and text_element("Seq", _residues(protein.sequence)),
            known_param(term("protein description", protein.description or None)),
            id=f"PROT_{self.protein_numbers[accession]}",
            accession=accession,
            length=len(protein.sequence) or None,
            searchDatabase_ref=_protocols.database_id(self.report, protein.database),
        )

    def _evidence_of(self, peptide: ReportedPeptide) -> Iterator[str]:
        for accession in peptide.proteins:
            protein, number = self.report.proteins[accession], self.protein_numbers[accession]
            ids = self.evidence_ids[peptide.number][accession] = []
            places: list[Place | None] = [*protein.places_of(peptide.form.sequence)] or [None]
            for place in places:
                ids.append(f"PE_{peptide.number}_{number}_{len(ids) + 1}")
                yield _evidence(
                    ids[-1],
                    place,
                    peptide_ref=f"PEP_{peptide.number}",
                    dBSequence_ref=f"PROT_{number}",
                    isDecoy=protein.is_decoy,
                )

    def _result(self, psm: ReportedPsm, run_number: int) -> str:
        peptide = self.report.peptides[psm.form]
        evidence = (id_ for ids in self.evidence_ids[peptide.number].values() for id_ in ids)
        terms = [
            score_term(engine, name).of(value)
            for engine, scores in psm.scores.items()
            for name, value in scores.items()
        ]
        terms += [
            term("PSM-level q-value", psm.q_value),
            term("PSM-level local FDR", psm.posterior_error),
            term("peptide group ID", f"SEQ_{peptide.sequence_number}"),
            term("distinct peptide-level q-value", peptide.q_value),
            term("peptide sequence-level local FDR", peptide.posterior_error),
            term("peptide passes threshold", peptide.passes),
            user_term(self.report.score_name, psm.score),
            user_term(_ENTRAPMENT, psm.is_entrapment),
            user_term("Peptarium:engine ranks", psm.engine_ranks),
        ]
        item = element(
            "SpectrumIdentificationItem",
            *(element("PeptideEvidenceRef", peptideEvidence_ref=id_) for id_ in evidence),
            *map(known_param, terms),
            id=f"SII_{psm.number}",
            rank=1,
            peptide_ref=f"PEP_{peptide.number}",
            chargeState=psm.charge,
            experimentalMassToCharge=psm.precursor_mz,
            calculatedMassToCharge=psm.calculated_mz,
            passThreshold=psm.passes,
        )
        return element(
            "SpectrumIdentificationResult",
            item,
            known_param(term("spectrum title", psm.title)),
            known_param(term("peak list scans", psm.scan_number)),
            known_param(term("scan start time", psm.retention_seconds), "s"),
            id=f"SIR_{psm.number}",
            spectrumID=psm.spectrum_id,
            spectraData_ref=f"SD_{run_number}",
        )

    def _hypothesis_id(self, group: ReportedGroup, accession: str) -> str:
        return f"PDH_{group.number}_{self.protein_numbers[accession]}"

    def _standing(self, group: ReportedGroup, accession: str) -> Iterator[Term]:
        """How a protein stands to the one that represents its group."""
        first = self._hypothesis_id(group, group.leading[0])
        if accession == group.leading[0]:
            yield from (term("leading protein"), term("group representative"))
            if group.coverage is not None:
                yield term("sequence coverage", f"{100 * group.coverage:.2f}")
        elif accession in group.leading:
            yield from (term("leading protein"), term("sequence same-set protein", first))
        else:
            yield term("non-leading protein")
            if self.sequences_in[accession] <= self.sequences_in[group.leading[0]]:
                yield term("sequence sub-set protein", first)
            else:
                yield term("sequence multiply subsumable protein")

    def _hypothesis(self, group: ReportedGroup, accession: str) -> str:
        peptides = [p for p in group.peptides if accession in self.evidence_ids[p.number]]
        supports = (
            element(
                "PeptideHypothesis",
                *(
                    element(
                        "SpectrumIdentificationItemRef",
                        spectrumIdentificationItem_ref=f"SII_{psm.number}",
                    )
                    for psm in peptide.psms
                ),
                peptideEvidence_ref=id_,
            )
            for peptide in peptides
            for id_ in self.evidence_ids[peptide.number][accession]
        )
        return element(
            "ProteinDetectionHypothesis",
            *supports,
            *map(param, self._standing(group, accession)),
            param(term("distinct peptide sequences", len({p.sequence_number for p in peptides}))),
            id=self._hypothesis_id(group, accession),
            dBSequence_ref=f"PROT_{self.protein_numbers[accession]}",
            passThreshold=group.passes and accession in group.leading,
        )

    def _group(self, group: ReportedGroup) -> str:
        return element(
            "ProteinAmbiguityGroup",
            *(self._hypothesis(group, name) for name in (*group.leading, *group.lesser)),
            param(term("protein group passes threshold", group.passes)),
            known_param(term("protein group-level q-value", group.q_value)),
            param(term("cluster identifier", group.family)),
            param(user_term(self.report.score_name, group.score)),
            known_param(user_term(_ENTRAPMENT, group.is_entrapment)),
            id=f"PAG_{group.number}",
        )
