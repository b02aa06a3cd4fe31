"""A search's settings, from mzIdentML's <SpectrumIdentificationProtocol>."""

from collections.abc import Iterator

from peptarium.chemistry import _unimod
from peptarium.chemistry._peptidoform import FixedModification
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats import _xml
from peptarium.formats._parameters import fill_tolerances
from peptarium.formats._records import Search
from peptarium.formats._xml import Element

_AVERAGE_PARENT_MASS = "MS:1001212"
_PEPTIDE_TERMINI = {"MS:1001189": _unimod.N_TERMINUS, "MS:1001190": _unimod.C_TERMINUS}
_SPECIFIC_TERMINI = {"true": "1", "1": "1", "false": "2", "0": "2"}


def _tolerance(protocol: Element, name: str) -> Tolerance | None:
    sides = [
        Tolerance.parse_or_none(f"{param.get('value')}{param.get('unitName', '')}")
        for param in protocol.iterfind(f"{{*}}{name}/{{*}}cvParam")
    ]
    return max(filter(None, sides), key=lambda side: side.value, default=None)


def _fixed_modifications(protocol: Element) -> Iterator[FixedModification]:
    for mod in protocol.iter("{*}SearchModification"):
        if mod.get("fixedMod") not in ("true", "1") or not mod.get("massDelta"):
            continue
        residues = mod.get("residues", "").replace(" ", "")
        rules = [p.get("accession", "") for p in mod.iterfind("{*}SpecificityRules/{*}cvParam")]
        sites = list(residues)
        if rules:
            anywhere = residues in ("", ".")
            sites = [_PEPTIDE_TERMINI[r] for r in rules if anywhere and r in _PEPTIDE_TERMINI]
        yield from (FixedModification(site, _xml.number(mod, "massDelta")) for site in sites)


def _enzyme(protocol: Element) -> dict[str, str]:
    enzymes = protocol.findall("{*}Enzymes/{*}Enzyme")
    if not enzymes:
        return {}
    terms = [enzyme.find("{*}EnzymeName/*") for enzyme in enzymes]
    names = [(e if t is None else t).get("name") for e, t in zip(enzymes, terms, strict=True)]
    facts = {
        "enzyme": " and ".join(filter(None, names)),
        "missed cleavages": enzymes[0].get("missedCleavages"),
        "enzyme termini": _SPECIFIC_TERMINI.get(enzymes[0].get("semiSpecific", "")),
    }
    return {name: value for name, value in facts.items() if value}


def read_protocol(protocol: Element, engine: str, version: str) -> Search:
    """The search, as yet without its run and database."""
    params = protocol.findall("{*}AdditionalSearchParams/*")
    search = Search(
        engine=engine,
        run_name="",
        engine_version=version,
        precursor_tolerance=_tolerance(protocol, "ParentTolerance"),
        fragment_tolerance=_tolerance(protocol, "FragmentTolerance"),
        average_masses=any(p.get("accession") == _AVERAGE_PARENT_MASS for p in params),
        fixed_modifications=list(_fixed_modifications(protocol)),
        parameters={p.get("name", ""): p.get("value", "") for p in params} | _enzyme(protocol),
    )
    fill_tolerances(search)
    return search
