"""X!Tandem's own output (BIOML), as described in the GPM's "X! series output" document.

A peptide is repeated under each of its proteins, and masses are MH+.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from lxml import etree

from peptarium.chemistry._masses import PROTON, to_mz, to_neutral_mass
from peptarium.chemistry._peptidoform import FixedModification, MassShift, site_at
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, is_listed
from peptarium.formats import _naming, _xml
from peptarium.formats._duration import duration_seconds
from peptarium.formats._format import Format, xml_root
from peptarium.formats._parameters import fill_tolerances
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats._xml import Element

# X!Tandem's input and taxonomy files are BIOML too.
_RESULTS = re.compile(r"""label=["']models from|<group[^>]*type=["']model""")
_SOURCE_FILE = re.compile(r"models from '(.+)'")
_APPENDED_TIME = re.compile(r"\s*RTINSECONDS=\S*\s*$")
_PLAIN_NUMBER = re.compile(r"\d{1,12}(?:\.\d*)?")
# Possible but rare. The import corrects longer ones by itself.
_LONG_RUN_SECONDS = (4 * 3600, 12 * 3600)
_FIXED = re.compile(r"([+-]?\d{1,5}(?:\.\d*)?)@([A-Z\[\]])")
_TERMINI = {"[": N_TERMINUS, "]": C_TERMINUS}
_SCORE_NAME = re.compile(r"expect|hyperscore|nextscore|[abcxyz]_(score|ions)")


def read_queries(source: Source) -> Iterator[Query]:
    search = Search("xtandem", _naming.run_name(source.path.name))
    from_mzml, last_seconds = False, 0.0
    for name, element in _xml.stream(source, ends=("group",), starts=("bioml",)):
        if name == "bioml":
            if match := _SOURCE_FILE.match(element.get("label", "")):
                search.run_name = _naming.run_name(match[1])
                from_mzml = ".mzml" in match[1].lower()
        elif element.get("type") == "model":
            with _xml.reading(source, element):
                query = _query(element, search)
            _xml.release(element)
            last_seconds = max(last_seconds, query.retention_seconds or 0)
            yield query
        elif element.get("type") == "parameters" and "unused" not in element.get("label", ""):
            for note in element.iter("{*}note"):
                search.parameters[note.get("label", "")] = (note.text or "").strip()
    search.engine_version = search.parameters.get("process, version", "")
    database = search.parameters.get("list path, sequence source #1", "")
    search.database_name = _naming.base_name(database).removesuffix(".pro")
    search.fixed_modifications = _fixed_modifications(search.parameters)
    fill_tolerances(search)
    if from_mzml and _LONG_RUN_SECONDS[0] < last_seconds <= _LONG_RUN_SECONDS[1]:
        source.warnings.append(
            f"its retention times run to {last_seconds / 3600:.1f} hours. X!Tandem makes them 60 "
            "times too large if the mzML has seconds. Import the mzML, whose times are then shown."
        )


def _fixed_modifications(parameters: dict[str, str]) -> list[FixedModification]:
    """Numbered lists are alternatives, as for SILAC, so only what all of them hold is fixed."""
    lists = [
        {
            FixedModification(_TERMINI.get(match[2], match[2]), float(match[1]))
            for entry in value.split(",")
            if (match := _FIXED.fullmatch(entry.strip().upper())) and float(match[1])
        }
        for label, value in parameters.items()
        if label.rstrip(" 0123456789") == "residue, modification mass"
        and (value or not label[-1].isdigit())
    ]
    return sorted(set.intersection(*lists)) if lists else []


def _query(group: Element, search: Search) -> Query:
    charge = _xml.integer(group, "z")
    note = group.findtext("{*}group/{*}note[@label='Description']") or ""
    title = _APPENDED_TIME.sub("", note).strip() or None
    time = group.get("rt", "")
    return Query(
        search=search,
        charge=charge,
        precursor_mz=to_mz(_xml.number(group, "mh") - PROTON, charge) if charge else None,
        hits=_hits(group),
        title=title,
        scan_number=_naming.scan_number_in(title),
        index=_xml.optional_integer(group, "id"),
        # X!Tandem takes all mzML times for minutes. The import corrects those that were not.
        retention_seconds=float(time) if _PLAIN_NUMBER.fullmatch(time) else duration_seconds(time),
    )


def _protein(element: Element) -> Protein:
    # The label is cut short; the note has the whole header.
    header = element.findtext("{*}note[@label='description']") or element.get("label", "")
    sequence = "".join((element.findtext("{*}peptide") or "").split())
    protein = Protein.from_header(header, sequence)
    # With "scoring, include reverse", X!Tandem makes decoys and marks them at the header's end.
    if header.rstrip().endswith(":reversed") and not protein.accession.endswith(":reversed"):
        return protein._replace(accession=protein.accession + ":reversed")
    return protein


def _hits(group: Element) -> list[Hit]:
    hits: dict[tuple[str, tuple[MassShift, ...]], Hit] = {}
    for entry in group.iterchildren("{*}protein"):
        protein = _protein(entry)
        for domain in entry.iter("{*}domain"):
            sequence = _naming.peptide_sequence(_xml.text(domain, "seq"))
            shifts = tuple(sorted(_shifts(domain, sequence)))
            if (hit := hits.get((sequence, shifts))) is None:
                names = filter(_SCORE_NAME.fullmatch, domain.attrib)
                scores = {name: _xml.number(domain, name) for name in names}
                mass = _xml.number(domain, "mh") - PROTON
                # X!Tandem reports only the best score of a spectrum, so its hits are all ties.
                hits[sequence, shifts] = Hit(1, sequence, shifts, mass, scores, (protein,))
            elif protein not in hit.proteins:
                hit.proteins += (protein,)
    return list(hits.values())


def _shifts(domain: Element, sequence: str) -> Iterator[MassShift]:
    for residue in domain.iterchildren("{*}aa"):
        position = _xml.integer(residue, "at") - _xml.integer(domain, "start") + 1
        if not 1 <= position <= len(sequence):
            raise ValueError(f"{sequence} has no position {position} to modify")
        delta_mass = _xml.number(residue, "modified")
        # The format has no place for the N-terminus, so it puts such groups on the first residue.
        usual = [is_listed(delta_mass, site_at(sequence, at), common_only=True) for at in (0, 1)]
        yield MassShift(0 if position == 1 and usual == [True, False] else position, delta_mass)


def _group_element(query: Query) -> Element:
    mass = to_neutral_mass(query.precursor_mz or 0, query.charge)
    group = etree.Element(
        "group", id=str(query.index), mh=str(mass + PROTON), z=str(query.charge), type="model"
    )
    for hit in query.hits:
        for protein in hit.proteins:
            entry = etree.SubElement(group, "protein", label=protein.accession)
            attributes = {name: str(value) for name, value in hit.scores.items()}
            attributes |= {"start": "1", "mh": str((hit.engine_mass or 0) + PROTON)}
            peptide = etree.SubElement(entry, "peptide")
            domain = etree.SubElement(peptide, "domain", attributes, seq=hit.sequence)
            for position, delta_mass in hit.shifts:
                residue = min(max(position, 1), len(hit.sequence))
                etree.SubElement(domain, "aa", at=str(residue), modified=str(delta_mass))
    support = etree.SubElement(group, "group", type="support")
    etree.SubElement(support, "note", label="Description").text = query.native_id or query.title
    return group


def write_queries(file: TextIO, search: Search, queries: Iterable[Query], comment: str) -> None:
    """Write what `read_queries` reads. Peptide positions within proteins are not kept."""
    root = etree.Element("bioml", label=f"models from '{search.run_name}.mzML'")
    file.write(f'<?xml version="1.0"?>\n<!-- {comment} -->\n')
    file.write(etree.tostring(root, encoding="unicode").removesuffix("/>") + ">\n")
    for query in queries:
        file.write(etree.tostring(_group_element(query), encoding="unicode") + "\n")
    parameters = etree.Element("group", label="input parameters", type="parameters")
    implied = {
        "process, version": search.engine_version,
        "list path, sequence source #1": search.database_name,
    }
    for label, value in (search.parameters | implied).items():
        etree.SubElement(parameters, "note", label=label).text = value
    file.write(etree.tostring(parameters, encoding="unicode") + "\n</bioml>\n")


def _recognises(source: Source, head: str) -> bool:
    return xml_root(head) == "bioml" and bool(_RESULTS.search(head))


FORMAT = Format("xtandem", "X!Tandem XML", _recognises, (".t.xml",), read_queries=read_queries)
