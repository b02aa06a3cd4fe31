"""pepXML, as defined by the Trans-Proteomic Pipeline's pepXML schema.

The format gives the total mass of a modified residue or terminal group, not the delta.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TextIO

from lxml import etree

from peptarium.chemistry._masses import HYDROGEN, HYDROXYL, RESIDUE_MASSES, to_mz, to_neutral_mass
from peptarium.chemistry._peptidoform import FixedModification, MassShift
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats import _naming, _xml
from peptarium.formats._format import Format, has_root
from peptarium.formats._notation import SITE_MASSES
from peptarium.formats._parameters import fill_tolerances
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats._xml import Element


@dataclass
class _Summary:
    search: Search
    # For searches by average mass: (site, total mass) to the delta that the search declared.
    declared_deltas: dict[tuple[str, float], float] = field(default_factory=dict)

    def delta_mass(self, site: str, total_mass: float) -> float:
        if (declared := self.declared_deltas.get((site, round(total_mass, 2)))) is not None:
            return declared
        return total_mass - SITE_MASSES.get(site, 0.0)


def read_queries(source: Source) -> Iterator[Query]:
    run_name = ""
    summaries: dict[str, _Summary] = {}
    ends = ("search_summary", "spectrum_query")
    for name, element in _xml.stream(source, ends, starts=("msms_run_summary",)):
        with _xml.reading(source, element):
            if name == "msms_run_summary":
                run_name = _naming.run_name(element.get("base_name") or source.path.name)
                summaries = {}
            elif name == "search_summary":
                summaries[element.get("search_id", "1")] = _summary(element, run_name)
            else:
                yield from _queries(element, summaries)
                _xml.release(element)


def _enzyme(summary: Element) -> dict[str, str]:
    constraint = summary.find("{*}enzymatic_search_constraint")
    if constraint is None:
        sample = next(summary.itersiblings("{*}sample_enzyme", preceding=True), None)
        return {} if sample is None else {"enzyme": sample.get("name", "")}
    names = {
        "enzyme": "enzyme",
        "missed cleavages": "max_num_internal_cleavages",
        "enzyme termini": "min_number_termini",
    }
    return {name: value for name, written in names.items() if (value := constraint.get(written))}


def _summary(element: Element, run_name: str) -> _Summary:
    version = element.get("search_engine_version", "")
    database = element.find("{*}search_database")
    search = Search(
        engine=_naming.engine_name(element.get("search_engine", ""), version),
        run_name=run_name,
        engine_version=version,
        database_name="" if database is None else _naming.base_name(database.get("local_path", "")),
        average_masses=element.get("precursor_mass_type") == "average",
        parameters={p.get("name", ""): p.get("value", "") for p in element.iter("{*}parameter")},
    )
    search.parameters |= _enzyme(element)
    fill_tolerances(search)
    summary = _Summary(search)
    for mod in element.iter("{*}aminoacid_modification", "{*}terminal_modification"):
        terminus = N_TERMINUS if mod.get("terminus", "").lower() == "n" else C_TERMINUS
        site, delta_mass = mod.get("aminoacid") or terminus, _xml.number(mod, "massdiff")
        if search.average_masses:
            summary.declared_deltas[site, round(_xml.number(mod, "mass"), 2)] = delta_mass
        conditional = mod.get("peptide_terminus") or mod.get("protein_terminus", "N") not in "Nn"
        if mod.get("variable") == "N" and not conditional:
            search.fixed_modifications.append(FixedModification(site, delta_mass))
    return summary


def _queries(element: Element, summaries: dict[str, _Summary]) -> Iterator[Query]:
    if not summaries:
        raise ValueError("there is no <search_summary> before this query")
    first_summary = next(iter(summaries.values()))
    hits: dict[Search, list[Hit]] = {}
    for result in _xml.children_by_name(element)["search_result"]:
        summary = summaries.get(result.get("search_id", ""), first_summary)
        found = [_hit(hit, summary) for hit in _xml.children_by_name(result)["search_hit"]]
        hits.setdefault(summary.search, []).extend(found)
    charge = _xml.integer(element, "assumed_charge")
    # MSFragger recalibrates the precursor, and keeps the spectrum's own value beside it.
    mass = _xml.optional_number(element, "uncalibrated_precursor_neutral_mass")
    mass = mass or _xml.number(element, "precursor_neutral_mass")
    native_id = element.get("spectrumNativeID") or element.get("native_id")
    title = element.get("spectrum")
    start_scan = _xml.optional_integer(element, "start_scan") or None
    for number, (search, its_hits) in enumerate((hits or {first_summary.search: []}).items()):
        yield Query(
            search=search,
            charge=charge,
            precursor_mz=to_mz(mass, charge) if charge else None,
            hits=its_hits,
            native_id=native_id,
            title=title,
            scan_number=_naming.scan_number_in(native_id)
            or _naming.scan_number_in(title)
            or start_scan,
            # Where a run has no scan numbers, engines put a position here.
            index=start_scan,
            retention_seconds=_xml.optional_number(element, "retention_time_sec"),
            continues_entry=number > 0,
        )


def _protein(element: Element) -> Protein:
    return _described_protein(element.get("protein", ""), element.get("protein_descr"))


@lru_cache(maxsize=100_000)
def _described_protein(header: str, description: str | None) -> Protein:
    protein = Protein.from_header(header)
    return protein._replace(description=description) if description else protein


def _hit(element: Element, summary: _Summary) -> Hit:
    sequence = _naming.peptide_sequence(_xml.text(element, "peptide"))
    scores, children = _xml.scores_and_children(element)
    for analysis in children.get("analysis_result", ()):
        for result in analysis.iter("{*}peptideprophet_result", "{*}interprophet_result"):
            name = _xml.local_name(result).removesuffix("_result")
            scores[f"{name}_probability"] = _xml.number(result, "probability")
    modified = children.get("modification_info")
    return Hit(
        _xml.integer(element, "hit_rank"),
        sequence,
        tuple(_shifts(modified[0], sequence, summary)) if modified else (),
        _xml.optional_number(element, "calc_neutral_pep_mass"),
        scores,
        (_protein(element), *map(_protein, children.get("alternative_protein", ()))),
        _xml.optional_integer(element, "num_matched_ions"),
        _xml.optional_integer(element, "tot_num_ions"),
    )


def _shifts(info: Element, sequence: str, summary: _Summary) -> Iterator[MassShift]:
    termini = (("mod_nterm_mass", N_TERMINUS, 0), ("mod_cterm_mass", C_TERMINUS, len(sequence) + 1))
    for attribute, site, position in termini:
        if mass := _xml.optional_number(info, attribute):
            yield MassShift(position, summary.delta_mass(site, mass))
    for mod in _xml.children_by_name(info)["mod_aminoacid_mass"]:
        position = _xml.integer(mod, "position")
        if not 1 <= position <= len(sequence):
            raise ValueError(f"{sequence} has no position {position} to modify")
        mass = _xml.number(mod, "mass")
        yield MassShift(position, summary.delta_mass(sequence[position - 1], mass))


def _hit_element(hit: Hit) -> Element:
    element = etree.Element(
        "search_hit",
        hit_rank=str(hit.rank),
        peptide=hit.sequence,
        protein=hit.proteins[0].accession,
        calc_neutral_pep_mass=str(hit.engine_mass or ""),
    )
    if hit.total_ions:
        element.set("num_matched_ions", str(hit.matched_ions))
        element.set("tot_num_ions", str(hit.total_ions))
    for protein in hit.proteins[1:]:
        etree.SubElement(element, "alternative_protein", protein=protein.accession)
    info = etree.SubElement(element, "modification_info")
    for position, delta_mass in hit.shifts:
        if position == 0:
            info.set("mod_nterm_mass", str(HYDROGEN + delta_mass))
        elif position > len(hit.sequence):
            info.set("mod_cterm_mass", str(HYDROXYL + delta_mass))
        else:
            mass = RESIDUE_MASSES[hit.sequence[position - 1]] + delta_mass
            etree.SubElement(info, "mod_aminoacid_mass", position=str(position), mass=str(mass))
    for name, value in hit.scores.items():
        etree.SubElement(element, "search_score", name=name, value=str(value))
    return element


def write_queries(file: TextIO, search: Search, queries: Iterable[Query], comment: str) -> None:
    """Write what `read_queries` reads, which is less than the schema requires."""
    run = etree.Element("msms_run_summary", base_name=search.run_name)
    summary = etree.SubElement(
        run,
        "search_summary",
        search_engine=search.engine,
        search_engine_version=search.engine_version,
    )
    etree.SubElement(summary, "search_database", local_path=search.database_name)
    for name, value in search.parameters.items():
        etree.SubElement(summary, "parameter", name=name, value=value)
    file.write(f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {comment} -->\n')
    file.write('<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">\n')
    file.write(etree.tostring(run, encoding="unicode").removesuffix("</msms_run_summary>") + "\n")
    for query in queries:
        scan = query.scan_number
        element = etree.Element(
            "spectrum_query",
            spectrum=f"{search.run_name}.{scan}.{scan}.{query.charge}",
            spectrumNativeID=query.native_id or "",
            start_scan=str(scan),
            precursor_neutral_mass=str(to_neutral_mass(query.precursor_mz or 0, query.charge)),
            assumed_charge=str(query.charge),
            retention_time_sec=str(query.retention_seconds or ""),
        )
        etree.SubElement(element, "search_result").extend(map(_hit_element, query.hits))
        file.write(etree.tostring(element, encoding="unicode") + "\n")
    file.write("</msms_run_summary>\n</msms_pipeline_analysis>\n")


FORMAT = Format(
    "pepxml",
    "pepXML",
    has_root("msms_pipeline_analysis"),
    (".pep.xml", ".pepxml"),
    read_queries=read_queries,
)
