"""Mascot's result file (.dat), as described in the Mascot Installation and Setup manual.

A query's parts lie far apart: precursor, hits, decoy hits and title each have a section. A first
pass keeps the small parts, and then the two sections of hits stream side by side.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._parameters import fill_tolerances
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats.results import _mascot_sections, _values
from peptarium.formats.results._mascot_masses import MassTable, labelled_elements
from peptarium.formats.results._mascot_sections import Entry, Precursor, Scan

_START = re.compile(r'^ *content-type: *application/x-mascot; *name="?\w', re.I | re.MULTILINE)
_HIT_KEY = re.compile(r"q(\d{1,9})_p(\d{1,4})(?:_(\w+))?")
_ACCESSION = re.compile(r'"([^"]+)":')
_DESCRIPTION = re.compile(r'(?:\d+::)?"([^"]+)"=[^,]*,"?(.*?)"?')
_PERSONAL_PARAMETERS = ("LICENSE", "USERNAME", "USEREMAIL")
_SUMMARY_OF = {"peptides": "summary", "decoy_peptides": "decoy_summary"}
_COUNTED_AS = {"et_peptides": "error_tolerant_psms"}
_SIGNIFICANCE = 0.05
# Mascot's identity threshold never falls below 13, however few peptides fit the precursor.
_FEWEST_CANDIDATES = 20


@dataclass
class _Outline:
    """Everything but hits and peaks."""

    settings: dict[str, dict[str, str]] = field(default_factory=dict)
    precursors: dict[str, dict[int, Precursor]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    scans: dict[int, Scan] = field(default_factory=dict)
    hit_sections: set[str] = field(default_factory=set)
    quantitation: str = ""


@dataclass
class _Match:
    """A hit's lines, by the suffix of their keys: nothing, `terms`, `subst` and so on."""

    line_number: int
    rank: int
    values: dict[str, str] = field(default_factory=dict)


def _whole_line(entry: Entry) -> str:
    return f"{entry.key}={entry.value}"


def _outline(source: Source) -> _Outline:
    outline = _Outline()
    source.side_hits.update(decoy_section_psms=0, error_tolerant_psms=0)
    for name, section in _mascot_sections.sections(source):
        if (query := _mascot_sections.query_number(name)) is not None:
            line_number, fields = _mascot_sections.query_fields(section)
            with _values.AtLine(source, line_number):
                outline.scans[query] = _mascot_sections.scan_of(fields)
        elif name in ("parameters", "masses", "header"):
            outline.settings[name] = {e.key.upper(): e.value.strip() for e in section if e.value}
        elif name in _SUMMARY_OF.values():
            outline.precursors[name] = _mascot_sections.read_precursors(source, section)
        elif name in _SUMMARY_OF:
            outline.hit_sections.add(name)
        elif name.endswith("peptides"):
            _count_left_out(source, name, section)
        elif name == "proteins":
            described = (_DESCRIPTION.fullmatch(_whole_line(entry)) for entry in section)
            outline.descriptions = {found[1]: found[2].strip() for found in described if found}
        elif name == "quantitation":
            outline.quantitation = "\n".join(map(_whole_line, section))
    if "masses" not in outline.settings or "summary" not in outline.precursors:
        raise source.damaged("end of file", "the masses or the summary section is missing")
    return outline


def _count_left_out(source: Source, name: str, section: Iterable[Entry]) -> None:
    """A second pass searches only proteins found already, so the decoys do not speak for it."""
    kind = "error-tolerant pass" if name.startswith("et_") else f"{name} section"
    if hits := sum(len(matches) for _, matches in _matches(source, section)):
        source.dropped[f"from the {kind}"] += hits
        source.side_hits[_COUNTED_AS.get(name, f"{name}_psms")] += hits
        source.warnings.append(f"Hits of the {kind} are left out, since no FDR holds for them.")


def _matches(source: Source, section: Iterable[Entry]) -> Iterator[tuple[int, list[_Match]]]:
    query, matches = 0, dict[int, _Match]()
    for entry in section:
        if not entry.key:
            continue
        key = _HIT_KEY.fullmatch(entry.key.lower())
        if key is None or int(key[1]) < query:
            problem = f"{entry.key[:40]!r} does not name the next hit"
            raise source.damaged(f"line {entry.line_number:,}", problem)
        if int(key[1]) > query:
            if matches:
                yield query, list(matches.values())
            query, matches = int(key[1]), {}
        if key[3] or entry.value.strip() != "-1":
            match = matches.setdefault(int(key[2]), _Match(entry.line_number, int(key[2])))
            match.values[key[3] or ""] = entry.value.strip()
    if matches:
        yield query, list(matches.values())


def _search(source: Source, outline: _Outline) -> Search:
    parameters = outline.settings.get("parameters", {})
    header = outline.settings.get("header", {})
    database = header.get("FASTAFILE") or header.get("RELEASE") or parameters.get("DB", "")
    search = Search(
        engine="mascot",
        # The spectra come with this file, so it names their run; FILE is often a temporary name.
        run_name=_naming.run_name(source.path.name),
        engine_version=header.get("VERSION", ""),
        database_name=_naming.base_name(database),
        average_masses=parameters.get("MASS", "").lower() == "average",
        parameters={k: v for k, v in parameters.items() if k not in _PERSONAL_PARAMETERS},
    )
    fill_tolerances(search)
    return search


def expect_value(ion_score: float, candidates: float) -> float:
    """0.05 at the identity threshold, 10 log10(candidates), and a tenth of that 10 above."""
    return _SIGNIFICANCE * max(candidates, _FEWEST_CANDIDATES) * 10 ** (-ion_score / 10)


def _substituted(written: str, substitutions: str) -> str:
    """`4,X,N` says that the X at position 4 was matched as N."""
    residues = list(_naming.peptide_sequence(written))
    parts = substitutions.split(",") if substitutions else []
    for place, replacement in zip(parts[::3], parts[2::3], strict=False):
        if not 1 <= (position := _values.integer(place)) <= len(residues) or len(replacement) != 1:
            raise ValueError(f"{written} cannot take the substitution {substitutions[:40]!r}")
        residues[position - 1] = replacement
    return _naming.peptide_sequence("".join(residues))


def _hit(match: _Match, precursor: Precursor, masses: MassTable, outline: _Outline) -> Hit:
    written, _, listed = match.values.get("", "").partition(";")
    accessions = dict.fromkeys(_ACCESSION.findall(listed))
    if len(fields := written.split(",")) < 8 or not accessions:
        raise ValueError("this hit lacks its peptide, score or proteins")
    sequence = _substituted(fields[4], match.values.get("subst", ""))
    engine_mass = _values.mass(fields[1])
    scores = {"ionscore": _values.number(fields[7], limit=3000)}
    if precursor.candidates is not None:
        scores["expect"] = expect_value(scores["ionscore"], precursor.candidates)
    return Hit(
        rank=match.rank,
        sequence=sequence,
        shifts=masses.shifts(sequence, fields[6], match.values, engine_mass),
        engine_mass=engine_mass,
        scores=scores,
        proteins=tuple(Protein(name, outline.descriptions.get(name, "")) for name in accessions),
    )


def _hits_by_query(
    source: Source, name: str, masses: MassTable, outline: _Outline
) -> Iterator[tuple[Precursor | None, list[Hit]]]:
    """An item for each query of the summary, in order, from the section `name`."""
    # The first pass has reported the progress.
    sections = _mascot_sections.sections(replace(source, on_progress=lambda position: None))
    wanted = (section for its_name, section in sections if its_name == name)
    found = _matches(source, next(wanted) if name in outline.hit_sections else ())
    next_query, matches = next(found, (None, []))
    precursors = outline.precursors.get(_SUMMARY_OF[name], {})
    for query in sorted(outline.precursors["summary"]):
        hits = []
        if query == next_query and query in precursors:
            if name == "decoy_peptides":
                source.side_hits["decoy_section_psms"] += len(matches)
            for match in matches:
                if "local_mods" in match.values:
                    _values.drop(source, "they have modifications set for their query alone")
                    continue
                with _values.AtLine(source, match.line_number):
                    hits.append(_hit(match, precursors[query], masses, outline))
            next_query, matches = next(found, (None, []))
        yield precursors.get(query), hits
    if matches:
        problem = f"query {next_query} has hits, but the summary gives no precursor for it"
        raise source.damaged(f"line {matches[0].line_number:,}", problem)


def read_queries(source: Source) -> Iterator[Query]:
    outline = _outline(source)
    search = _search(source, outline)
    try:
        labels = labelled_elements(outline.quantitation)
        masses = MassTable(outline.settings["masses"], search.average_masses, labels)
    except ValueError as error:
        raise source.damaged("masses section", str(error)) from error
    search.fixed_modifications = masses.everywhere()
    positions = _mascot_sections.positions(outline.scans)
    sides = (_hits_by_query(source, name, masses, outline) for name in _SUMMARY_OF)
    queries = sorted(outline.precursors["summary"].items())
    for (number, precursor), (_, hits), (decoy_precursor, decoys) in zip(
        queries, *sides, strict=True
    ):
        scan = outline.scans.get(number, Scan())
        query = Query(
            search=search,
            charge=precursor.charge,
            precursor_mz=precursor.mz,
            hits=hits,
            native_id=scan.native_id,
            title=scan.title,
            scan_number=scan.scan_number,
            index=positions.get(number),
            retention_seconds=scan.retention_seconds,
        )
        # Each section ranks from 1, so the best target and the best decoy compete by score.
        for decoy in decoys:
            decoy.proteins = tuple(map(_values.as_decoy, decoy.proteins))
        if decoys and decoy_precursor.charge != precursor.charge:
            # Given a choice of charges, each search keeps the one that scored best.
            yield query
            yield replace(query, charge=decoy_precursor.charge, hits=decoys, continues_entry=True)
        else:
            yield replace(query, hits=hits + decoys)


def _recognises(source: Source, head: str) -> bool:
    return bool(_START.search(head, 0, 2000))


FORMAT = Format(
    "mascot_dat",
    "Mascot .dat",
    _recognises,
    read_spectra=_mascot_sections.read_spectra,
    read_queries=read_queries,
)
