"""OpenMS's idXML, as its schema IdXML_1_5.xsd and the earlier ones define it."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from urllib.parse import unquote

from peptarium.chemistry._peptidoform import FixedModification
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats import _naming, _xml
from peptarium.formats._format import Format, has_root
from peptarium.formats._modification_names import bundled
from peptarium.formats._notation import mass_of, parse_peptide
from peptarium.formats._records import Hit, Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.formats._xml import Element
from peptarium.formats.results import _declared, _values

_SCAN_NUMBER = re.compile(r"\d{1,9}")
_DECOY_NOTES = ("decoy", "true")


@cache
def _term_names() -> dict[str, str]:
    return dict(re.findall(r"\nid: (MS:\d+)\r?\nname: (.*\S)", bundled("psi-ms.obo.gz").decode()))


def _score_name(name: str) -> str:
    """OpenMS calls many scores by their PSI-MS accession alone."""
    return _term_names().get(name, name) if name.startswith("MS:") else name


def _params(element: Element) -> dict[str, str]:
    params = element.iterchildren("{*}UserParam", "{*}userParam")
    return {param.get("name", ""): param.get("value", "") for param in params}


def _is_true(element: Element, attribute: str) -> bool:
    return element.get(attribute, "").lower() in ("true", "1")


def _is_decoy(params: dict[str, str]) -> bool:
    return (params.get("target_decoy") or params.get("isDecoy", "")).lower() in _DECOY_NOTES


def _tolerance(element: Element, attribute: str) -> Tolerance | None:
    unit = "ppm" if _is_true(element, f"{attribute}_ppm") else "Da"
    return Tolerance.parse_or_none(element.get(attribute, "") + unit)


def _fixed_modifications(element: Element) -> Iterator[FixedModification]:
    for modification in element.iterchildren("{*}FixedModification"):
        name = modification.get("name", "")
        # A name that is not known is reported at the hits, which spell out fixed ones too.
        with suppress(ValueError):
            yield from _declared.everywhere(_declared.statics_named(name, mass_of(name)), False)


def _settings(element: Element) -> Search:
    variable = (mod.get("name", "") for mod in element.iterchildren("{*}VariableModification"))
    parameters = {str(name): str(value) for name, value in element.items() if name != "id"}
    return Search(
        engine="",
        run_name="",
        database_name=_naming.base_name(element.get("db", "")),
        precursor_tolerance=_tolerance(element, "precursor_peak_tolerance"),
        fragment_tolerance=_tolerance(element, "peak_mass_tolerance"),
        average_masses=element.get("mass_type") == "average",
        fixed_modifications=list(_fixed_modifications(element)),
        parameters=parameters | {"variable_modifications": ", ".join(variable)} | _params(element),
    )


class _Document:
    """What the identifications refer to. The run and its files change as the file goes on."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.settings: dict[str, Search] = {}
        self.proteins: dict[str, Protein] = {}
        self.run = Search("unknown", _naming.run_name(source.path.name))
        self.spectra_files: list[str] = []
        self.runs_of_engine: Counter[str] = Counter()
        self.searches: dict[tuple[int, str], Search] = {}

    def add_settings(self, element: Element) -> None:
        self.settings[element.get("id", "")] = _settings(element)

    def start_run(self, element: Element) -> None:
        version = element.get("search_engine_version", "")
        engine = _naming.engine_name(element.get("search_engine", ""), version)
        # One engine's runs are different samples, and the file need not name them.
        self.runs_of_engine[engine] += 1
        number = self.runs_of_engine[engine]
        name = _naming.run_name(self.source.path.name) + (f" run {number}" if number > 1 else "")
        settings = self.settings.get(element.get("search_parameters_ref", ""), Search("", ""))
        self.run = replace(settings, engine=engine, engine_version=version, run_name=name)
        self.spectra_files = []

    def add_protein(self, element: Element) -> None:
        params = _params(element)
        self.proteins[_xml.text(element, "id")] = Protein(
            _xml.text(element, "accession").strip(),
            params.get("Description", "").strip(),
            element.get("sequence", ""),
            _is_decoy(params),
        )

    def name_files(self, element: Element) -> None:
        files = _params(element).get("spectra_data", "").removeprefix("[").removesuffix("]")
        self.spectra_files = [_naming.run_name(unquote(file)) for file in files.split(",")]

    @cached_property
    def target_accessions(self) -> set[str]:
        """Takes a pass of its own, which only files that flag hits but not proteins need."""
        accessions, targets = dict[str, str](), set[str]()
        again = replace(self.source, on_progress=lambda position: None)
        for name, element in _xml.stream(again, ("ProteinHit", "PeptideIdentification")):
            if name == "ProteinHit":
                accessions[element.get("id", "")] = element.get("accession", "").strip()
            for hit in element.iterchildren("{*}PeptideHit"):
                if _params(hit).get("target_decoy") == "target":
                    targets.update(
                        accessions.get(r, "") for r in hit.get("protein_refs", "").split()
                    )
            _xml.release(element)
        return targets

    def _search(self, params: dict[str, str]) -> Search:
        place = _values.integer(params.get("id_merge_index") or params.get("map_index") or "0")
        named = self.spectra_files[place] if 0 <= place < len(self.spectra_files) else ""
        key = (self.runs_of_engine.total(), named or self.run.run_name)
        if key not in self.searches:
            self.searches[key] = replace(self.run, run_name=key[1])
        return self.searches[key]

    def _as_decoy(self, protein: Protein) -> Protein:
        if not protein.flagged_decoy and protein.accession in self.target_accessions:
            return _values.as_decoy(protein)
        return protein._replace(flagged_decoy=True)

    def _proteins(self, hit: Element, is_decoy: bool) -> tuple[Protein, ...]:
        references = hit.get("protein_refs", "").split()
        if missing := [reference for reference in references if reference not in self.proteins]:
            raise ValueError(f"a hit refers to protein {missing[0]!r}, which is not listed")
        proteins = [self.proteins[reference] for reference in references]
        if is_decoy:
            proteins = list(map(self._as_decoy, proteins)) or [_values.as_decoy(Protein(""))]
        return tuple(dict.fromkeys(proteins))

    def _hits(self, element: Element) -> dict[int, list[Hit]]:
        """By charge. The file gives no ranks, but says which way its main score runs."""
        score_type = _score_name(element.get("score_type") or "score")
        higher_is_better = _is_true(element, "higher_score_better")
        main = f"main score ({'higher' if higher_is_better else 'lower'} is better)"
        scored = [(hit.get("score", ""), hit) for hit in element.iterchildren("{*}PeptideHit")]
        scores = [_values.scores({main: text}).get(main) for text, _ in scored]
        in_order = sorted({s for s in scores if s is not None}, reverse=higher_is_better)
        ranks = {score: rank for rank, score in enumerate(in_order, start=1)}
        hits: dict[int, list[Hit]] = {}
        for (_, hit), score in zip(scored, scores, strict=True):
            its_hits = hits.setdefault(_values.charge(_xml.text(hit, "charge")), [])
            written, params = _xml.text(hit, "sequence"), _params(hit)
            try:
                sequence, shifts = parse_peptide(written, masses="total")
            except ValueError as error:
                _values.drop(self.source, "their peptides cannot be resolved", str(error))
                continue
            its_scores = {_score_name(k): value for k, value in _values.numeric(params).items()}
            its_scores |= {} if score is None else {score_type: score, main: score}
            rank = len(ranks) + 1 if score is None else ranks[score]
            proteins = self._proteins(hit, _is_decoy(params))
            its_hits.append(Hit(rank, sequence, shifts, None, its_scores, proteins))
        return hits

    def queries(self, element: Element) -> Iterator[Query]:
        params = _params(element)
        search = self._search(params)
        reference = element.get("spectrum_reference") or params.get("spectrum_reference", "")
        index = _naming.index_in(reference)
        is_position = index is not None or reference.isdigit()
        scan = _SCAN_NUMBER.fullmatch(params.get("scan_number") or reference)
        place = _values.scores({name: element.get(name, "") for name in ("MZ", "RT")})
        for number, (charge, hits) in enumerate((self._hits(element) or {0: []}).items()):
            yield Query(
                search=search,
                charge=charge,
                precursor_mz=place.get("MZ") or None,
                hits=sorted(hits, key=lambda hit: hit.rank),
                native_id=None if is_position else reference or None,
                scan_number=int(scan[0]) if scan else _naming.scan_number_in(reference),
                index=index,
                retention_seconds=place["RT"] if place.get("RT", -1) >= 0 else None,
                continues_entry=number > 0,
            )


def read_queries(source: Source) -> Iterator[Query]:
    document = _Document(source)
    ends = ("SearchParameters", "ProteinHit", "ProteinIdentification", "PeptideIdentification")
    for name, element in _xml.stream(source, ends, starts=("IdentificationRun",)):
        with _xml.reading(source, element):
            if name == "IdentificationRun":
                document.start_run(element)
                continue
            if name == "SearchParameters":
                document.add_settings(element)
            elif name == "ProteinHit":
                document.add_protein(element)
                # Not released, since that would take the run's parameters before it too.
                element.clear()
                continue
            elif name == "ProteinIdentification":
                document.name_files(element)
            else:
                yield from document.queries(element)
        _xml.release(element)


FORMAT = Format("idxml", "idXML", has_root("idxml"), (".idxml",), read_queries=read_queries)
