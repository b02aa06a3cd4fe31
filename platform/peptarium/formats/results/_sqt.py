"""SQT (McDonald et al. 2004), as SEQUEST, Comet, Crux, ProLuCID and mspire write it.

H lines are the header, an S line is a scan at one charge, M a hit, and L one of its proteins.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby, islice

from peptarium.chemistry._masses import PROTON, to_mz
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._parameters import fill_tolerances
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats.results import _values
from peptarium.formats.results._sequest_masses import Modifications

_START = re.compile(
    r"^H[ \t]+SQTGenerator|^S[ \t]+\d+[ \t]+\d+[ \t]+\d+[ \t].{10,300}\nM[ \t]+\d+[ \t]+\d+[ \t]",
    re.MULTILINE | re.IGNORECASE,
)
_DECLARATION = re.compile(r"([^\s,=]{1,30}) ?= ?([^\s,]+)")
_PEPTIDE_FIELD = re.compile(r"\S\.\S+\.\S")
_CONVERTERS = ("mspire", "unknown")
_PRECURSOR_TOLERANCES = ("alg-premasstol", "alg-premastol")
_SAMPLED_SCANS = 300

# A line's number and its fields.
_Line = tuple[int, list[str]]


@dataclass(eq=False)
class _Header:
    # By name in lower case.
    values: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    modifications: Modifications = field(default_factory=Modifications)
    comet_version: str = ""
    has_only_decoys: bool = False

    def add(self, line: str) -> None:
        _, name, value, *_ = *line.split(maxsplit=2), "", ""
        key = name.lower()
        if key == "staticmod":
            for declaration in _DECLARATION.findall(value):
                self.modifications.declare_static(*declaration)
        elif key in ("diffmod", "dynamicmod"):
            for declaration in _DECLARATION.findall(value):
                self.modifications.declare_variable(*declaration)
        elif key == "cometparams":
            name, equals, value = value.partition("=")
            if equals and not name.startswith("#"):
                self.parameters[name.strip()] = value.strip()
        elif key == "comment":
            self.has_only_decoys |= "these are decoy matches" in value
            if value.startswith("CometVersion"):
                self.comet_version = value.removeprefix("CometVersion").strip()
        elif value:
            self.values[key] = self.parameters[name] = value
            if key == "precursormasses":
                self.modifications.average = value.lower().startswith("av")

    def search(self, run_name: str) -> Search:
        values = self.values
        engine = _naming.engine_name(
            "comet" if self.comet_version else values.get("sqtgenerator", "")
        )
        is_converted = engine in _CONVERTERS
        version = "" if is_converted else values.get("sqtgeneratorversion", "")
        search = Search(
            engine="sequest" if is_converted else engine,
            run_name=run_name,
            engine_version=self.comet_version or version,
            database_name=_naming.base_name(values.get("database", "")),
            average_masses=bool(self.modifications.average),
            fixed_modifications=self.modifications.everywhere(),
            parameters=self.parameters,
        )
        # ProLuCID gives its tolerances in units that the header does not name.
        if engine != "prolucid":
            width = next((values[key] for key in _PRECURSOR_TOLERANCES if key in values), "")
            unit = values.get("alg-premassunits", "Da")
            search.precursor_tolerance = Tolerance.parse_or_none(width + unit)
            fragment_width = values.get("alg-fragmasstol", "")
            search.fragment_tolerance = Tolerance.parse_or_none(fragment_width + "Da")
        fill_tolerances(search)
        return search


def _fields(line: str) -> list[str]:
    return [part.strip() for part in line.split("\t")] if line[1:2] == "\t" else line.split()


def _scans(source: Source) -> Iterator[tuple[_Header, list[_Line]]]:
    """Each S line with the lines below it. Files that were joined have several headers."""
    header, lines = _Header(), list[_Line]()
    for line_number, line in _values.numbered_lines(source):
        kind = line.split(maxsplit=1)[0].upper()
        if kind in ("H", "S") and lines:
            yield header, lines
            header, lines = header if kind == "S" else _Header(), []
        with _values.AtLine(source, line_number):
            if kind == "H":
                header.add(line)
            elif kind == "S" or (kind == "M" and lines) or (kind == "L" and len(lines) > 1):
                lines.append((line_number, [kind, *_fields(line)[1:]]))
            elif lines or kind in ("M", "L"):
                # Above the first scan, other text is a title or a comment that ran over its line.
                raise ValueError(f"{line[:40]!r} is not the H, S, M or L line that belongs here")
    if lines:
        if lines[-1][1][0] == "M":
            raise source.damaged(
                f"line {lines[-1][0]:,}", "the file ends before this hit's proteins"
            )
        yield header, lines


def _peptide_place(fields: list[str]) -> int:
    """Later versions of ProLuCID put a further score before the ions."""
    if len(fields) < 10:
        raise ValueError("this M line ends before its peptide")
    return next((at for at in range(9, len(fields)) if _PEPTIDE_FIELD.fullmatch(fields[at])), 9)


def _peptide_and_mass(fields: list[str]) -> tuple[str, float]:
    return fields[_peptide_place(fields)], _values.mass(fields[3]) - PROTON


def _hit(fields: list[str], header: _Header) -> Hit:
    written, engine_mass = _peptide_and_mass(fields)
    place = _peptide_place(fields)
    # Asked for e-values, Comet writes them in the place of Sp.
    second_score = "expect" if header.parameters.get("print_expect_score") == "1" else "sp"
    columns = {"xcorr": 5, "deltacn": 4, second_score: 6, "sprank": 2}
    return Hit(
        _values.integer(fields[1]),
        *header.modifications.peptide(written, engine_mass),
        engine_mass=engine_mass,
        scores=_values.scores({name: fields[at] for name, at in columns.items()}),
        proteins=(),
        matched_ions=_values.integer(fields[place - 2]),
        total_ions=_values.integer(fields[place - 1]),
    )


def _protein(fields: list[str], header: _Header) -> Protein:
    if len(fields) < 2:
        raise ValueError("this L line names no protein")
    # After the locus comes its description, or the peptide's place in it.
    has_place = len(fields) > 2 and fields[2].isdigit()
    protein = Protein.from_header(" ".join(fields[1 : 2 if has_place else None]))
    return _values.as_decoy(protein) if header.has_only_decoys else protein


def _query(source: Source, lines: list[_Line], header: _Header, search: Search) -> Query:
    (line_number, fields), *below = lines
    with _values.AtLine(source, line_number):
        if len(fields) < 8:
            raise ValueError("this S line ends early")
        scan, charge = _values.integer(fields[1]), _values.charge(fields[3])
        mz = to_mz(_values.mass(fields[6]) - PROTON, charge) if charge else None
    hits: list[Hit] = []
    proteins: list[dict[Protein, None]] = []
    for line_number, fields in below:
        with _values.AtLine(source, line_number):
            if fields[0] == "M":
                hits.append(_hit(fields, header))
                proteins.append({})
            else:
                proteins[-1][_protein(fields, header)] = None
    for hit, its_proteins in zip(hits, proteins, strict=True):
        hit.proteins = tuple(its_proteins)
    # Where a run has no scan numbers, engines give a position.
    return Query(search, charge, mz, hits, scan_number=scan or None, index=scan)


def _sample(source: Source, scans: list[list[_Line]]) -> Iterator[tuple[str, float]]:
    for line_number, fields in chain.from_iterable(scans):
        if fields[0] == "M":
            with _values.AtLine(source, line_number):
                yield _peptide_and_mass(fields)


def read_queries(source: Source) -> Iterator[Query]:
    search = None
    for header, its_scans in groupby(_scans(source), key=lambda scan: scan[0]):
        scans = (lines for _, lines in its_scans)
        first = list(islice(scans, _SAMPLED_SCANS))
        header.modifications.settle(list(_sample(source, first)))
        search = search or header.search(_naming.run_name(source.path.name))
        for lines in chain(first, scans):
            yield _query(source, lines, header, search)
        source.warnings += [w for w in header.modifications.warnings() if w not in source.warnings]


FORMAT = Format(
    "sqt", "SQT", lambda _, head: bool(_START.search(head)), (".sqt",), read_queries=read_queries
)
