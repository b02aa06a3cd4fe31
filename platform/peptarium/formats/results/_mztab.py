"""The PSM section of mzTab 1.0 (HUPO-PSI).

A hit has a row for each protein, and many writers sort the rows by protein. So a first pass finds
each spectrum's last row, and the second holds a spectrum only until then.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from urllib.parse import unquote

from peptarium._wording import count
from peptarium.chemistry._masses import to_neutral_mass
from peptarium.chemistry._peptidoform import FixedModification
from peptarium.chemistry._tolerance import Tolerance
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._notation import parse_peptide, split_peptide
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats.results import _mztab_cells, _values
from peptarium.formats.results._mztab_cells import first_param
from peptarium.formats.results._mztab_rows import Row, read_rows, recognises

_REFERENCE = re.compile(r"(ms_run\[\d+\]):([^|]*)", re.IGNORECASE)
_DECOY_COLUMNS = ("decoy_peptide", "decoy_hit", "target_decoy", "is_decoy", "decoy")
_NO_SCORES = (*_DECOY_COLUMNS, "spectrum_title", "rank", "pass_threshold", "is_entrapment")
_SETTING = re.compile(r"(precursor|parent|fragment)[a-z _]*tol[a-z]* ?[=:] ?(.+)", re.IGNORECASE)
_Q_VALUE = "PSM-level q-value"
_SECONDS_IN = {"minute": 60, "hour": 3600, "millisecond": 1e-3}


@dataclass
class _Outline:
    metadata: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    last_lines: dict[str, int] = field(default_factory=dict)
    target_accessions: set[str] = field(default_factory=set)
    # By the text of a search_engine cell.
    engines: dict[str, set[str]] = field(default_factory=dict)


def _spectrum_key(line_number: int, row: Row) -> str:
    return row.get("spectra_ref") or f"PSM {row.get('psm_id', f'on line {line_number}')}"


def _is_decoy(row: Row) -> bool:
    flags = (row.get(f"opt_{column}", "").lower() for column in _DECOY_COLUMNS)
    return any(flag in ("1", "true", "decoy") for flag in flags)


def _accessions(row: Row) -> list[str]:
    """OpenMS puts all of a hit's proteins in one row, with a place in each."""
    listed = row.get("accession", "").split(",")
    places = (row.get(column, "").split(",") for column in ("start", "pre"))
    is_list = any(len(place) == len(listed) for place in places)
    return [accession.strip() for accession in listed] if is_list else [",".join(listed)]


def _engines(cell: str) -> set[str]:
    """A program without a term of its own is the value of a general one."""
    return {
        _naming.known_engine(param.name, param.value)
        or _naming.engine_name(param.value if "software" in param.name else param.name)
        for param in _mztab_cells.params(cell)
    }


def _outline(source: Source) -> _Outline:
    outline = _Outline()
    source.rows = 0
    for line_number, prefix, row in read_rows(replace(source, on_progress=lambda position: None)):
        if prefix == "MTD":
            outline.metadata |= row
            if row.get("mztab-version", "").upper().endswith("-M"):
                problem = "this is mzTab-M, which reports small molecules, not peptides"
                raise source.error(f"line {line_number:,}", problem, "Leave it out")
        elif prefix == "PRT":
            outline.descriptions[row.get("accession", "")] = row.get("description", "")
        else:
            source.rows += 1
            outline.last_lines[_spectrum_key(line_number, row)] = line_number
            if (cell := row.get("search_engine", "")) not in outline.engines:
                outline.engines[cell] = _engines(cell)
            if not _is_decoy(row):
                outline.target_accessions.update(_accessions(row))
    if not source.rows:
        source.warnings.append("It has no PSM section; its other sections are not read.")
    return outline


def _fixed_modifications(metadata: dict[str, str]) -> Iterator[FixedModification]:
    for key, value in metadata.items():
        site, position = metadata.get(f"{key}-site", ""), metadata.get(f"{key}-position", "")
        is_site = site in (N_TERMINUS, C_TERMINUS) or (len(site) == 1 and site.isupper())
        if key.startswith("fixed_mod") and is_site and position in ("", "Anywhere", f"Any {site}"):
            # One that is not known is reported at the hits, which must list fixed ones too.
            with suppress(ValueError):
                yield FixedModification(site, _mztab_cells.delta_mass(first_param(value).accession))


def _search(metadata: dict[str, str], engine: str, run_name: str, database: str) -> Search:
    search = Search(engine, run_name, database_name=_naming.base_name(database))
    search.fixed_modifications = list(_fixed_modifications(metadata))
    for key, value in metadata.items():
        if key.startswith("software") and _engines(metadata.get(key.partition("-")[0], "")) == {
            engine
        }:
            search.parameters[key] = value
            if "-" not in key:
                search.engine_version = first_param(value).value
            elif setting := _SETTING.match(value):
                side = "fragment" if setting[1].lower() == "fragment" else "precursor"
                setattr(search, f"{side}_tolerance", Tolerance.parse_or_none(setting[2]))
    return search


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.outline = source, _outline(source)
        self.searches: dict[tuple[str, str], Search] = {}
        self.ambiguous_count = 0
        self.score_names: dict[str, str] = {}
        self.seconds_in_unit = 1.0
        for key, value in self.outline.metadata.items():
            if key.startswith("psm_search_engine_score["):
                column, name = key.removeprefix("psm_"), first_param(value).name
                is_unique = name and name not in self.score_names.values()
                self.score_names[column] = name if is_unique else f"{name} {column}".strip()
            elif key == "colunit-psm" and value.startswith("retention_time"):
                self.seconds_in_unit = _SECONDS_IN.get(first_param(value).name.lower(), 1)
        # Where a row stands for several engines, the file is one result and not a search of each.
        self.is_consensus = any(len(engines) > 1 for engines in self.outline.engines.values())

    def _search_of(self, row: Row, ms_run: str) -> Search:
        engines = self.outline.engines[row.get("search_engine", "")]
        engine = "consensus" if self.is_consensus else min(engines, default="unknown")
        if (ms_run, engine) not in self.searches:
            location = unquote(self.outline.metadata.get(f"{ms_run}-location", ""))
            run_name = _naming.run_name(location.removeprefix("file:"))
            if run_name in ("", "null"):
                number = "" if ms_run in ("", "ms_run[1]") else f" run {ms_run[7:-1]}"
                run_name = _naming.run_name(self.source.path.name) + number
            database = row.get("database", "")
            self.searches[ms_run, engine] = _search(
                self.outline.metadata, engine, run_name, database
            )
        return self.searches[ms_run, engine]

    def _query(self, row: Row) -> Query:
        reference = _REFERENCE.match(row.get("spectra_ref", ""))
        ms_run, native_id = (reference[1].lower(), reference[2].strip()) if reference else ("", "")
        index, title = _naming.index_in(native_id), row.get("opt_spectrum_title")
        is_position = index is not None or native_id.startswith("query=")
        mz = _measured(row, "exp_mass_to_charge")
        time = _measured(row, "retention_time")
        return Query(
            search=self._search_of(row, ms_run),
            charge=_values.charge(row.get("charge", "0")),
            precursor_mz=mz or None,
            hits=[],
            # A position or a Mascot query number is no name of the spectrum's own.
            native_id=None if is_position else native_id or None,
            title=title,
            scan_number=_naming.scan_number_in(native_id) or _naming.scan_number_in(title),
            index=index,
            retention_seconds=None if time is None else time * self.seconds_in_unit,
        )

    def _hit(self, row: Row, charge: int) -> Hit | None:
        written = row.get("sequence", "")
        # Against the specification, Casanovo writes modifications into the sequence.
        is_inline = "opt_aa_scores" in row and "modifications" not in row
        sequence = (
            split_peptide(written).sequence if is_inline else _naming.peptide_sequence(written)
        )
        try:
            placed = _mztab_cells.modifications(row.get("modifications", ""), sequence)
            shifts = parse_peptide(written)[1] if is_inline else placed.shifts
        except ValueError as error:
            _values.drop(self.source, "their modifications cannot be resolved", str(error))
            return None
        self.ambiguous_count += placed.is_ambiguous
        stated = {k: v for k, v in row.items() if k.startswith("search_engine_score")}
        optional = {k[4:]: v for k, v in row.items() if k[:4] == "opt_" and k[4:] not in _NO_SCORES}
        scores = _values.scores({self.score_names.get(k, k): v for k, v in stated.items()})
        if self.is_consensus and _Q_VALUE in scores:
            # An engine's own scores are on its rows alone, so they cannot rank a consensus.
            scores[f"{_Q_VALUE} (lower is better)"] = scores[_Q_VALUE]
        mz = _measured(row, "calc_mass_to_charge")
        return Hit(
            # The format has no ranks, so a spectrum's hits compete by their scores.
            rank=_values.integer(row.get("opt_rank", "1")),
            sequence=sequence,
            shifts=shifts,
            engine_mass=to_neutral_mass(mz, charge) if mz and charge else None,
            scores=scores | {k: v for k, v in _values.numeric(optional).items() if k not in scores},
            proteins=(),
        )

    def _proteins(self, row: Row) -> Iterator[Protein]:
        outline, is_decoy = self.outline, _is_decoy(row)
        for accession in dict.fromkeys(_accessions(row)):
            protein = Protein(accession, outline.descriptions.get(accession, ""), "", is_decoy)
            if is_decoy and (not accession or accession in outline.target_accessions):
                yield _values.as_decoy(protein)
            elif accession:
                yield protein

    def queries(self, rows: list[tuple[int, Row]]) -> Iterator[Query]:
        """From the rows of one spectrum."""
        queries: dict[tuple[Search, int], Query] = {}
        hits: dict[tuple[object, ...], Hit | None] = {}
        for line_number, row in rows:
            with _values.AtLine(self.source, line_number):
                query = replace(self._query(row), continues_entry=bool(queries))
                query = queries.setdefault((query.search, query.charge), query)
                key = (query.search, query.charge, row.get("sequence"), row.get("modifications"))
                if key not in hits:
                    hits[key] = self._hit(row, query.charge)
                    query.hits += filter(None, [hits[key]])
            if hit := hits[key]:
                hit.proteins += tuple(p for p in self._proteins(row) if p not in hit.proteins)
        yield from queries.values()


def _measured(row: Row, column: str) -> float | None:
    """The first of the cell's values, for a hit of several spectra."""
    written = row.get(column, "").partition("|")[0]
    return _values.mass(written) if _values.scores({column: written}) else None


def read_queries(source: Source) -> Iterator[Query]:
    reader = _Reader(source)
    waiting: dict[str, list[tuple[int, Row]]] = defaultdict(list)
    for line_number, prefix, row in read_rows(source):
        if prefix == "PSM":
            waiting[key := _spectrum_key(line_number, row)].append((line_number, row))
            if reader.outline.last_lines[key] == line_number:
                yield from reader.queries(waiting.pop(key))
    if reader.ambiguous_count:
        source.warnings.append(
            f"For {count(reader.ambiguous_count, 'hit')}, a modification has several equally "
            "likely sites, and is stored on the first. Do not rely on those sites."
        )


FORMAT = Format(
    "mztab",
    "mzTab",
    recognises,
    (".mztab",),
    read_queries=read_queries,
)
