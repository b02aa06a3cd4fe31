"""SEQUEST's .out: a printed page for each spectrum and charge. A file may hold many pages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from peptarium._wording import count
from peptarium.chemistry._masses import PROTON, to_mz
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats.results import _values
from peptarium.formats.results._sequest_masses import Modifications, has_flanks

_START = re.compile(r"^[ \t]*\(M\+H\)\+ mass = *\d", re.MULTILINE)
_NAME = re.compile(r'=++ *"(.*)\.out" *=+|([^=].*)\.out', re.IGNORECASE)
_RUN = re.compile(r"(.+)\.\d+\.\d+\.\d+")
_PRECURSOR = re.compile(r"\(M\+H\)\+ mass = *(\S+) ~ *([^\s(]+) *(\w*) *\(([+-]?\d+)\)")
_FRAGMENT_TOLERANCE = re.compile(r"fragment tol = *([\d.]+)")
_ENGINE = re.compile(r"(?:SEQUEST|Comet)\S* +(?:version +|v\.)?([^,]*)", re.IGNORECASE)
_DATABASE = re.compile(r"# proteins = \d+, *([^,]+)")
_VARIABLE = re.compile(r"\(([A-Za-z]{1,26}[^\w\s]) +([+-]?[\d.]+)\)")
_STATIC = re.compile(r"(?:^|\s)([A-Z]|\+[\w-]{2,20})=([+-]?[\d.]+)")
_NUMBERED = re.compile(r"(\d{1,6})\.\s+(.*)")
_RANKS = re.compile(r"\d+ */")
_SLASH = re.compile(r"(?<=\d) */ *(?=\d)")
_FURTHER_PROTEINS = re.compile(r"\+\d+")
_SCORE_NAMES = {"deltcn": "deltacn", "c*10^4": "xcorr"}
_NO_SCORES = ("#", "rank/sp", "id#", "(m+h)+", "ions")
_LONGEST_HEADER_LINE = 2000

_Line = tuple[int, str]


@dataclass
class _Page:
    first_line: int
    name: str = ""
    header: list[str] = field(default_factory=list)
    # The table's headings up to the protein's, in lower case, and the lines below them.
    columns: list[str] = field(default_factory=list)
    table: list[_Line] = field(default_factory=list)

    def find(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return next(filter(None, map(pattern.search, self.header)), None)


def _pages(source: Source) -> Iterator[_Page]:
    page = _Page(1)
    for line_number, line in _values.numbered_lines(source):
        named = _NAME.fullmatch(line)
        is_second_mass = _START.match(line) and page.find(_START)
        is_separator = named and named[1] is not None
        if (named and page.find(_START)) or is_second_mass or (is_separator and page.name):
            yield page
            page = _Page(line_number)
        if named:
            # A file may have been renamed since the engine wrote its name into it.
            page.name = page.name or _naming.base_name(named[1] or named[2] or "")
        elif page.columns:
            page.table.append((line_number, line))
        elif line.startswith("#") and "rank/sp" in line.lower():
            page.columns = line.lower().partition("reference")[0].split()
        else:
            page.header.append(line[:_LONGEST_HEADER_LINE])
    yield page


def _modifications(declarations: str, average: bool) -> Modifications:
    modifications = Modifications(average)
    for declaration in _VARIABLE.findall(declarations):
        modifications.declare_variable(*declaration)
    for declaration in _STATIC.findall(declarations):
        modifications.declare_static(*declaration)
    modifications.settle()
    return modifications


def _hit(row: str, columns: list[str], modifications: Modifications) -> Hit:
    cells = _SLASH.sub("/", row, count=2).split()
    values = dict(zip(columns, cells, strict=False))
    *reference, written = cells[len(columns) :] or [""]
    if not reference or not has_flanks(written) or not {"(m+h)+", "ions"} <= values.keys():
        raise ValueError("this hit does not fill the table's columns")
    rank, _, sp_rank = values.get("rank/sp", "").partition("/")
    matched_ions, _, total_ions = values["ions"].partition("/")
    engine_mass = _values.mass(values["(m+h)+"]) - PROTON
    scores = {_SCORE_NAMES.get(k, k): v for k, v in values.items() if k not in _NO_SCORES}
    # The count of further proteins can touch a long accession.
    accession = _FURTHER_PROTEINS.split(reference[0])[0] or reference[0]
    return Hit(
        _values.integer(rank),
        *modifications.peptide(written, engine_mass),
        engine_mass=engine_mass,
        scores=_values.scores(scores | {"sprank": sp_rank}),
        proteins=(Protein(accession),),
        matched_ions=_values.integer(matched_ions),
        total_ions=_values.integer(total_ions),
    )


def _protein(text: str, page: _Page) -> Protein:
    first, *rest = text.split(maxsplit=1)
    return Protein.from_header(
        rest[0] if "id#" in page.columns and first.isdigit() and rest else text
    )


def _hits(source: Source, page: _Page, modifications: Modifications) -> list[Hit]:
    """Further proteins stand right below a hit. After a gap come descriptions and fragment ions."""
    hits: list[Hit] = []
    below_hit = 0
    for line_number, line in page.table:
        numbered = _NUMBERED.fullmatch(line)
        if numbered and _RANKS.match(numbered[2]):
            with _values.AtLine(source, line_number):
                hits.append(_hit(line, page.columns, modifications))
            below_hit = line_number + 1
        elif numbered:
            described = _protein(numbered[2], page)
            for hit in hits[int(numbered[1]) - 1 :][:1]:
                # The table's column cuts long accessions short.
                if described.accession.startswith(hit.proteins[0].accession):
                    hit.proteins = (described, *hit.proteins[1:])
        elif line_number == below_hit:
            if (further := Protein(_protein(line, page).accession)) not in hits[-1].proteins:
                hits[-1].proteins += (further,)
            below_hit += 1
    return hits


def _search(page: _Page, run_name: str, tolerance: str, modifications: Modifications) -> Search:
    engine, database, fragment = map(page.find, (_ENGINE, _DATABASE, _FRAGMENT_TOLERANCE))
    return Search(
        engine=_naming.engine_name(engine[0] if engine else "sequest"),
        run_name=run_name,
        engine_version=engine[1].strip() if engine else "",
        database_name=_naming.base_name(database[1]) if database else "",
        precursor_tolerance=Tolerance.parse_or_none(tolerance),
        fragment_tolerance=Tolerance.parse_or_none(fragment and f"{fragment[1]}Da"),
        average_masses=bool(modifications.average),
        fixed_modifications=modifications.everywhere(),
    )


def read_queries(source: Source) -> Iterator[Query]:
    searches: dict[str, Search] = {}
    used: dict[tuple[str, bool], Modifications] = {}
    empty_pages = 0
    for page in _pages(source):
        if page.name and not page.header and not page.columns:
            empty_pages += 1
            continue
        with _values.AtLine(source, page.first_line):
            precursor = page.find(_PRECURSOR)
            has_no_match = any(line.endswith("# matched peptides = 0") for line in page.header)
            is_whole = page.columns or (has_no_match and not any(map(_NUMBERED.match, page.header)))
            if precursor is None or not is_whole:
                raise ValueError("the result that begins here lacks its precursor or its table")
            charge = _values.charge(precursor[4])
            mz = to_mz(_values.mass(precursor[1]) - PROTON, charge) if charge else None
            declared = (ln for ln in page.header if _VARIABLE.search(ln) or _STATIC.search(ln))
            settings = (" ".join(declared), "AVG/" in precursor.string)
            modifications = used[settings] = used.get(settings) or _modifications(*settings)
        title = page.name or source.path.name.removesuffix(".gz").removesuffix(".out")
        run_name = _naming.run_name(run[1] if (run := _RUN.fullmatch(title)) else source.path.name)
        tolerance = precursor[2] + (precursor[3] or "Da")
        if run_name not in searches:
            searches[run_name] = _search(page, run_name, tolerance, modifications)
        elif searches[run_name].precursor_tolerance != Tolerance.parse_or_none(tolerance):
            # A tolerance in ppm is printed in daltons, so no one page states the search's.
            searches[run_name].precursor_tolerance = None
        scan = _naming.scan_number_in(title)
        hits = _hits(source, page, modifications)
        yield Query(searches[run_name], charge, mz, hits, title=title, scan_number=scan, index=scan)
    source.warnings += [warning for some in used.values() for warning in some.warnings()]
    if empty_pages:
        source.warnings.append(f"Left out {count(empty_pages, 'empty .out file')}.")


FORMAT = Format(
    "sequest_out",
    "SEQUEST .out",
    lambda _, head: bool(_START.search(head)),
    read_queries=read_queries,
)
