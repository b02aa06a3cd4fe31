"""The parts of an mzIdentML file that say what was run, on which inputs."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from peptarium._wording import engine_title
from peptarium.chemistry._tolerance import Tolerance
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats.writing import _vocabulary
from peptarium.formats.writing._markup import element, param, text_element, wrapping
from peptarium.formats.writing._report import (
    Protocol,
    Report,
    Run,
    SiteModification,
    joint_modifications,
    protocols_of,
)
from peptarium.formats.writing._vocabulary import Term, term, user_term

OWN_SOFTWARE = "Peptarium"
_TYPICAL_MASS_DA = 1500


def vocabularies() -> str:
    return element(
        "cvList",
        element(
            "cv", id="PSI-MS", fullName="PSI-MS", version=_vocabulary.VERSION, uri=_vocabulary.URI
        ),
        element("cv", id="UNIMOD", fullName="UNIMOD", uri="http://www.unimod.org/obo/unimod.obo"),
        element(
            "cv", id="UO", fullName="Unit Ontology", uri="http://purl.obolibrary.org/obo/uo.obo"
        ),
    )


def software_ids(report: Report) -> dict[tuple[str, str], str]:
    engines = dict.fromkeys((p.engine, p.version) for p in protocols_of(report.runs))
    return {engine: f"ENGINE_{at}" for at, engine in enumerate(engines, start=1)}


def software_list(report: Report) -> str:
    def software(id_: str, engine: str, version: str, *more: str) -> str:
        name = element("SoftwareName", param(_vocabulary.software_term(engine)))
        named = {"id": id_, "name": engine_title(engine), "version": version or None}
        return element("AnalysisSoftware", name, *more, **named)

    methods = text_element("Customizations", report.description)
    return element(
        "AnalysisSoftwareList",
        *(software(id_, *engine) for engine, id_ in software_ids(report).items()),
        software(OWN_SOFTWARE, OWN_SOFTWARE, report.software_version, methods),
    )


def modification_param(label: str) -> str:
    return param(_vocabulary.unimod_term(label) or term("unknown modification"))


def _search_modification(mod: SiteModification, is_fixed: bool) -> str:
    rule = ""
    if mod.site in (N_TERMINUS, C_TERMINUS):
        rule = param(term(f"modification specificity peptide {mod.site}"))
    return element(
        "SearchModification",
        wrapping("SpecificityRules", rule),
        modification_param(mod.label),
        fixedMod=is_fixed,
        massDelta=mod.delta_mass,
        residues="." if rule else mod.site,
    )


def _enzymes(protocols: Sequence[Protocol], number: int) -> str:
    """Only what the searches that state an enzyme agree on."""
    stated = [p.enzyme for p in protocols if p.enzyme]
    names = {_vocabulary.enzyme_term(enzyme.name) for enzyme in stated}
    if len(names) != 1:
        return ""
    missed = [e.missed_cleavages for e in stated if e.missed_cleavages is not None]
    semi = [e.is_semi_specific for e in stated if e.is_semi_specific is not None]
    enzyme = element(
        "Enzyme",
        element("EnzymeName", param(names.pop())),
        id=f"ENZYME_{number}",
        missedCleavages=max(missed, default=None),
        semiSpecific=max(semi, default=None),
    )
    return element("Enzymes", enzyme)


def _widest(name: str, plus: list[Tolerance | None], minus: list[Tolerance | None]) -> str:
    if not any(plus):
        return ""
    sides = (
        param(term(f"search tolerance {side} value", widest.value), widest.unit)
        for side, stated in (("plus", plus), ("minus", minus))
        for widest in [max(filter(None, stated), key=lambda t: t.daltons_at(_TYPICAL_MASS_DA))]
    )
    return element(name, *sides)


def _precursor_side(protocol: Protocol, side: int) -> Tolerance | None:
    tolerance, sides = protocol.precursor_tolerance, protocol.precursor_sides
    return Tolerance(sides[side], tolerance.unit) if tolerance and sides else tolerance


def _tolerances(protocols: Sequence[Protocol]) -> Iterator[str]:
    fragment = [protocol.fragment_tolerance for protocol in protocols]
    minus, plus = ([_precursor_side(protocol, side) for protocol in protocols] for side in (0, 1))
    yield _widest("FragmentTolerance", fragment, fragment)
    yield _widest("ParentTolerance", plus, minus)


def _search_terms(protocols: Sequence[Protocol]) -> Iterator[Term]:
    is_consensus = len({p.engine for p in protocols}) > 1
    if is_consensus:
        yield term("consensus scoring")
    yield term("peptide-level scoring")
    yield term("group PSMs by sequence")
    if (average := {p.average_masses for p in protocols}) in ({True}, {False}):
        yield term(f"parent mass type {'average' if average.pop() else 'mono'}")
    for protocol in protocols:
        prefix = f"{engine_title(protocol.engine)}: " if is_consensus else ""
        yield from (user_term(prefix + name, value) for name, value in protocol.parameters.items())


def _threshold(fdr: float | None, *names: str) -> str:
    terms = [term("no threshold")] if fdr is None else [term(name, fdr) for name in names]
    return element("Threshold", *map(param, terms))


def _search_protocol(report: Report, run: Run, number: int) -> str:
    protocols = run.protocols
    fixed, variable = joint_modifications(protocols)
    engine, *others = {(p.engine, p.version) for p in protocols}
    return element(
        "SpectrumIdentificationProtocol",
        element("SearchType", param(term("ms-ms search"))),
        element("AdditionalSearchParams", *map(param, _search_terms(protocols))),
        wrapping(
            "ModificationParams",
            *(_search_modification(mod, mod in fixed) for mod in (*fixed, *variable)),
        ),
        _enzymes(protocols, number),
        *_tolerances(protocols),
        _threshold(report.fdr, "PSM:FDR threshold", "pep:FDR threshold"),
        id=f"SIP_{number}",
        analysisSoftware_ref=OWN_SOFTWARE if others else software_ids(report)[engine],
    )


def protocols(report: Report, runs: dict[int, Run]) -> str:
    return element(
        "AnalysisProtocolCollection",
        *(_search_protocol(report, run, number) for number, run in runs.items()),
        element(
            "ProteinDetectionProtocol",
            element("AnalysisParams", param(user_term("protein inference", "Isoform Resolver"))),
            _threshold(report.group_fdr, "prot:FDR threshold"),
            id="PDP",
            analysisSoftware_ref=OWN_SOFTWARE,
        ),
    )


def database_id(report: Report, name: str) -> str:
    return f"DB_{report.databases.index(name) + 1}"


def analyses(report: Report, runs: dict[int, Run]) -> str:
    databases = [
        element("SearchDatabaseRef", searchDatabase_ref=database_id(report, name))
        for name in report.databases
    ]
    searches = (
        element(
            "SpectrumIdentification",
            element("InputSpectra", spectraData_ref=f"SD_{number}"),
            *databases,
            id=f"SI_{number}",
            spectrumIdentificationProtocol_ref=f"SIP_{number}",
            spectrumIdentificationList_ref=f"SIL_{number}",
        )
        for number in runs
    )
    lists = (
        element("InputSpectrumIdentifications", spectrumIdentificationList_ref=f"SIL_{number}")
        for number in runs
    )
    grouping = element(
        "ProteinDetection",
        *lists,
        id="PD",
        proteinDetectionProtocol_ref="PDP",
        proteinDetectionList_ref="PDL",
    )
    return element("AnalysisCollection", *searches, grouping)


def inputs(report: Report) -> str:
    databases = (
        element(
            "SearchDatabase",
            element("FileFormat", param(term("FASTA format"))),
            element("DatabaseName", param(user_term(name))),
            id=database_id(report, name),
            location=quote(name),
        )
        for name in report.databases
    )
    spectra = (
        element(
            "SpectraData",
            element("FileFormat", param(term(run.file_format))),
            element("SpectrumIDFormat", param(term(run.id_format))),
            id=f"SD_{number}",
            name=run.name,
            location=quote(run.peak_file or run.name),
        )
        for number, run in enumerate(report.runs, start=1)
    )
    return element("Inputs", *databases, *spectra)
