"""mzIdentML 1.0 to 1.3 (HUPO-PSI).

Results refer back to peptides and proteins listed earlier in the file, so those stay in memory
while the results stream.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar
from urllib.parse import unquote

from peptarium._wording import count
from peptarium.chemistry import _unimod
from peptarium.chemistry._masses import PROTON, to_neutral_mass, unmodified_mass
from peptarium.chemistry._peptidoform import MassShift, with_fixed
from peptarium.formats import _naming, _xml
from peptarium.formats._format import Format, has_root
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats._xml import Element
from peptarium.formats.results._mzidentml_protocol import read_protocol

_Entry = TypeVar("_Entry")
# An unmodified peptide is its bare sequence: a large file lists millions, and all stay in memory.
_Peptide = str | tuple[str, tuple[MassShift, ...]]

_OURSELVES = "peptarium"
_TITLE = "MS:1000796"
_SCAN_NUMBERS = ("MS:1001115", "MS:1003057", "MS:1000797")
_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")
_DESCRIPTION = "MS:1001088"
_shared_shift = lru_cache(maxsize=10_000)(MassShift)
_run_name = lru_cache(maxsize=1000)(_naming.run_name)
_UNLISTED = "a hit of the spectrum refers to a peptide that the file does not list"
_DIGITS = re.compile(r"\d{1,9}")


def read_queries(source: Source) -> Iterator[Query]:
    document = _Document(source)
    handlers = {
        "AnalysisSoftware": document.add_software,
        "DBSequence": document.add_protein,
        "Peptide": document.add_peptide,
        "PeptideEvidence": document.add_evidence,
        "SpectrumIdentification": document.add_analysis,
        "SpectrumIdentificationProtocol": document.add_protocol,
        "SearchDatabase": document.add_database,
        "SpectraData": document.add_spectra_file,
    }
    ends = (*handlers, "SpectrumIdentificationResult", "ProteinAmbiguityGroup")
    for name, element in _xml.stream(source, ends):
        # Version 1.0 puts the evidence inside the hit, where it is read with the hit.
        if name == "PeptideEvidence" and _parent_name(element) == "SpectrumIdentificationItem":
            continue
        with _xml.reading(source, element):
            if name in handlers:
                handlers[name](element)
            elif name == "SpectrumIdentificationResult":
                yield from document.queries(element)
        _xml.release(element)
    if lost := source.dropped[_UNLISTED]:
        source.warnings.append(
            f"it lacks the peptides of {count(lost, 'hit')}, which are left out. "
            "Export it again before you rely on its FDR."
        )


def _parent_name(element: Element) -> str:
    parent = element.getparent()
    return "" if parent is None else _xml.local_name(parent)


def _reference(element: Element, attribute: str) -> str:
    """An attribute whose capitals changed between versions 1.0 and 1.1."""
    value = element.get(attribute)
    if value is None:
        value = next((v for k, v in element.items() if k.lower() == attribute.lower()), "")
    return value


def _referred(entries: dict[str, _Entry], reference: str) -> _Entry | None:
    # Comet's references dangle, which is harmless where there is only one thing to refer to.
    return next(iter(entries.values())) if len(entries) == 1 else entries.get(reference)


def _lacks_protons(hit: Hit, charge: int, search: Search) -> bool:
    """Whether the file's m/z values are really mass / charge, as mzidLib writes for OMSSA."""
    shifts = with_fixed(hit.sequence, hit.shifts, search.fixed_modifications)
    mass = unmodified_mass(hit.sequence)
    if mass is None or hit.engine_mass is None:
        return False
    mass += sum(shift.delta_mass for shift in shifts)
    return abs(hit.engine_mass + charge * PROTON - mass) < 0.005 * charge


def _params(element: Element) -> dict[str, Element]:
    return _by_accession(element.iterchildren("{*}cvParam"))


def _by_accession(params: Iterable[Element]) -> dict[str, Element]:
    return {param.get("accession", ""): param for param in params}


def _delta_mass(modification: Element) -> float:
    if (mass := _xml.optional_number(modification, "monoisotopicMassDelta")) is not None:
        return mass
    for accession, param in _params(modification).items():
        if entry := _unimod.look_up(accession) or _unimod.look_up(param.get("name", "")):
            return entry.mass
    if (mass := _xml.optional_number(modification, "avgMassDelta")) is None:
        raise ValueError("a modification has neither a mass nor a Unimod name")
    return mass


def _ion_counts(scores: dict[str, float]) -> tuple[int | None, int | None]:
    matched = scores.get("number of matched peaks", scores.get("sequest:matched ions"))
    total = scores.get("sequest:total ions")
    # Comet counts theoretical ions under this name; other engines count the spectrum's peaks.
    if "Comet:xcorr" in scores and matched is not None and "number of unmatched peaks" in scores:
        total = matched + scores["number of unmatched peaks"]
    if matched is None or total is None or not 0 <= matched <= total < 1e6:
        return None, None
    return int(matched), int(total)


class _Document:
    """What the results refer to, by id."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.default_run = _naming.run_name(source.path.name)
        self.software: dict[str, tuple[str, str]] = {}
        self.proteins: dict[str, Protein] = {}
        self.peptides: dict[str, _Peptide] = {}
        self.evidence: dict[str, tuple[Protein, _Peptide | None]] = {}
        self.flagged_proteins: dict[str, Protein] = {}
        self.decoy_suffix: str | None = None
        self.protocol_of_list: dict[str, str] = {}
        self.protocols: dict[str, Search] = {}
        self.database_name = ""
        self.spectra_files: dict[str, str] = {}
        self.searches: dict[tuple[str, str], Search] = {}

    def add_software(self, element: Element) -> None:
        term = element.find("{*}SoftwareName/*")
        name = "" if term is None else term.get("name", "")
        names = (name, element.get("name", ""))
        engine = _naming.known_engine(*names) or _naming.engine_name(names[1] or names[0])
        self.software[element.get("id", "")] = (engine, element.get("version", ""))

    def add_protein(self, element: Element) -> None:
        sequence = element.findtext("{*}Seq") or element.findtext("{*}seq") or ""
        accession = element.get("accession", "")
        protein = Protein.from_header(accession, sequence.strip())
        # Others put a whole FASTA header here.
        if any(engine == _OURSELVES for engine, _ in self.software.values()):
            protein = Protein(accession, "", protein.sequence)
        if (described := _params(element).get(_DESCRIPTION)) is not None:
            description = described.get("value", "").removeprefix(protein.accession).strip()
            protein = protein._replace(description=description)
        self.proteins[_xml.text(element, "id")] = protein

    def add_peptide(self, element: Element) -> None:
        children = _xml.children_by_name(element)
        written = "".join(
            e.text or "" for e in children["PeptideSequence"] or children["peptideSequence"]
        )
        sequence = _naming.peptide_sequence(written)
        for swap in children["SubstitutionModification"]:
            position = _xml.integer(swap, "location")
            if not 1 <= position <= len(sequence):
                raise ValueError(f"{written} has no position {position} to substitute")
            residue = _xml.text(swap, "replacementResidue")
            sequence = _naming.peptide_sequence(
                sequence[: position - 1] + residue + sequence[position:]
            )
        shifts = []
        for mod in children["Modification"]:
            position = _xml.integer(mod, "location")
            if not 0 <= position <= len(sequence) + 1:
                raise ValueError(f"{written} has no position {position} to modify")
            shifts.append(_shared_shift(position, _delta_mass(mod)))
        self.peptides[_xml.text(element, "id")] = (sequence, tuple(shifts)) if shifts else sequence

    def _protein_of(self, evidence: Element) -> Protein:
        reference = _reference(evidence, "dBSequence_ref")
        protein = self.proteins.get(reference) or Protein(reference)
        if evidence.get("isDecoy") not in ("true", "1"):
            return protein
        if reference not in self.flagged_proteins:
            self.flagged_proteins[reference] = protein._replace(flagged_decoy=True)
        return self.flagged_proteins[reference]

    def add_evidence(self, element: Element) -> None:
        peptide = self.peptides.get(_reference(element, "peptide_ref"))
        self.evidence[_xml.text(element, "id")] = (self._protein_of(element), peptide)

    def add_analysis(self, element: Element) -> None:
        results = _reference(element, "spectrumIdentificationList_ref")
        self.protocol_of_list[results] = _reference(element, "spectrumIdentificationProtocol_ref")

    def add_protocol(self, element: Element) -> None:
        software = _reference(element, "analysisSoftware_ref")
        engine, version = self.software.get(software, ("unknown", ""))
        self.protocols[element.get("id", "")] = read_protocol(element, engine, version)

    def add_database(self, element: Element) -> None:
        name = _naming.base_name(unquote(element.get("location", "")))
        self.database_name = self.database_name or name

    def add_spectra_file(self, element: Element) -> None:
        location = unquote(element.get("location", "")).removeprefix("file:")
        self.spectra_files[element.get("id", "")] = _naming.base_name(location)

    def _search(self, result: Element, spectra_file: str) -> Search:
        results = result.getparent()
        list_id = "" if results is None else results.get("id", "")
        run_name = _run_name(spectra_file) or self.default_run
        if (list_id, run_name) not in self.searches:
            protocol = _referred(self.protocols, self.protocol_of_list.get(list_id, ""))
            search = protocol or Search("unknown", "")
            search = replace(search, run_name=run_name, database_name=self.database_name)
            if search.engine != _OURSELVES and not _naming.known_engine(search.engine):
                # A converter or validator wrote the file; the scores tell which engine searched.
                items = result.iterchildren("{*}SpectrumIdentificationItem")
                names = (name for item in items for name in _xml.scores_and_children(item)[0])
                prefixes = {name.partition(":")[0] for name in names}
                engines = {engine for p in prefixes if (engine := _naming.known_engine(p))}
                if len(engines) == 1:
                    search.engine, search.engine_version = engines.pop(), ""
            self.searches[list_id, run_name] = search
        return self.searches[list_id, run_name]

    def _told_apart(self, protein: Protein) -> Protein:
        """Some engines flag a decoy but give it its target's accession; it then gets its own."""
        if self.decoy_suffix is None:
            named = {(p.accession, p.flagged_decoy) for p, _ in self.evidence.values()}
            reused = [(accession, False) in named for accession, flagged in named if flagged]
            self.decoy_suffix = ":decoy" if sum(reused) > 0.02 * len(reused) else ""
        if protein.flagged_decoy and self.decoy_suffix:
            return Protein(protein.accession + self.decoy_suffix, flagged_decoy=True)
        return protein

    def _hit(self, item: Element, charge: int) -> Hit | None:
        """None if the file does not list its peptide."""
        scores, children = _xml.scores_and_children(item)
        references = [ref.get("peptideEvidence_ref", "") for ref in children["PeptideEvidenceRef"]]
        evidence = list(filter(None, map(self.evidence.get, references)))
        proteins = [self._told_apart(protein) for protein, _ in evidence]
        proteins += map(self._protein_of, children["PeptideEvidence"])
        reference = _reference(item, "peptide_ref")
        peptide = self.peptides.get(reference) if reference or not evidence else evidence[0][1]
        if peptide is None:
            return None
        sequence, shifts = (peptide, ()) if isinstance(peptide, str) else peptide
        mz = _xml.optional_number(item, "calculatedMassToCharge")
        mass = to_neutral_mass(mz, charge) if mz and charge else None
        rank, listed = _xml.integer(item, "rank"), tuple(dict.fromkeys(proteins))
        return Hit(rank, sequence, shifts, mass, scores, listed, *_ion_counts(scores))

    def queries(self, result: Element) -> Iterator[Query]:
        """One query for each precursor that the result's hits assume."""
        spectra_file = _referred(self.spectra_files, _reference(result, "spectraData_ref")) or ""
        search = self._search(result, spectra_file)
        hits: dict[int, tuple[float | None, list[Hit]]] = {}
        children = _xml.children_by_name(result)
        for item in children["SpectrumIdentificationItem"]:
            charge = _xml.integer(item, "chargeState")
            mz = _xml.optional_number(item, "experimentalMassToCharge")
            if (hit := self._hit(item, charge)) is None:
                # Its rivals go too, or a lower rank would pass for the engine's best.
                self.source.dropped[_UNLISTED] += len(children["SpectrumIdentificationItem"])
                hits = {}
                break
            if mz and hit.engine_mass and _lacks_protons(hit, charge, search):
                mz += PROTON
                hit.engine_mass += charge * PROTON
            hits.setdefault(charge, (mz, []))[1].append(hit)

        params = _by_accession(children["cvParam"])
        spectrum_id = _xml.text(result, "spectrumID")
        index = _naming.index_in(spectrum_id)
        is_position = index is not None or spectrum_id.startswith("query=")
        title = params[_TITLE].get("value", "").strip() if _TITLE in params else None
        if spectra_file.lower().endswith(".dta"):
            title = title or spectra_file
        scans = (
            _DIGITS.match(params[key].get("value", "")) for key in params.keys() & _SCAN_NUMBERS
        )
        scan = next((int(found[0]) for found in scans if found), None)
        time = next((params[key] for key in _TIMES if key in params), None)
        try:
            retention_seconds = None if time is None else _xml.seconds(time)
        except ValueError:
            # Mascot passes on a range here; the spectrum has its own time.
            retention_seconds = None
        for number, (charge, (mz, its_hits)) in enumerate((hits or {0: (None, [])}).items()):
            yield Query(
                search=search,
                charge=charge,
                precursor_mz=mz,
                hits=its_hits,
                # A position or a Mascot query number is no name of the spectrum's own.
                native_id=None if is_position else spectrum_id,
                title=title or None,
                scan_number=scan
                or _naming.scan_number_in(spectrum_id)
                or _naming.scan_number_in(title),
                index=index,
                retention_seconds=retention_seconds,
                continues_entry=number > 0,
            )


FORMAT = Format(
    "mzid", "mzIdentML", has_root("mzidentml"), (".mzid", ".mzidentml"), read_queries=read_queries
)
