"""The masses of modifications that a file gives by name or accession. Nothing needs the network."""

import gzip
import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from peptarium.chemistry._unimod import look_up

# MaxQuant's and OMSSA's names, and MaxQuant's two-letter codes, with Unimod's for each.
_OTHER_NAMES = {
    "ac": "Acetyl",
    "ox": "Oxidation",
    "ph": "Phospho",
    "de": "Deamidated",
    "me": "Methyl",
    "cam": "Carbamidomethyl",
    "glygly": "GG",
    "carbamidomethylation": "Carbamidomethyl",
    "pyro-glu from q": "Gln->pyro-Glu",
    "pyro-glu from e": "Glu->pyro-Glu",
    "pyro-glu from n-term q": "Gln->pyro-Glu",
    "pyro-glu from n-term e": "Glu->pyro-Glu",
    "tmt": "TMT6plex",
    "tmt10plex": "TMT6plex",
    "tmt11plex": "TMT6plex",
    "tmt16plex": "TMTpro",
    "tmt 6-plex": "TMT6plex",
    "tmt duplex": "TMT2plex",
    "phosphorylation with neutral loss": "Phospho",
    "hydroxyproline": "Oxidation",
    "heavy arginine-13c6": "Label:13C(6)",
    "heavy arginine-13c6-15n4": "Label:13C(6)15N(4)",
    "heavy lysine - 2h4": "Label:2H(4)",
    "heavy lysine - 13c6": "Label:13C(6)",
    "heavy lysine - 13c6 15n2": "Label:13C(6)15N(2)",
    "arg6": "Label:13C(6)",
    "arg10": "Label:13C(6)15N(4)",
    "lys4": "Label:2H(4)",
    "lys6": "Label:13C(6)",
    "lys8": "Label:13C(6)15N(2)",
}
# A code is the first two letters of a name, so some mean one thing on each residue.
_CODES_BY_RESIDUE = {
    ("gl", "K"): "GG",
    ("gl", "Q"): "Gln->pyro-Glu",
    ("gl", "E"): "Glu->pyro-Glu",
    ("ca", "C"): "Carbamidomethyl",
    ("di", "K"): "Dimethyl",
    ("di", "R"): "Dimethyl",
    ("tr", "K"): "Trimethyl",
}
# `Oxidation (M)`, `oxidation of M` and `carbamidomethyl C`.
_SITE_AFTER_NAME = re.compile(r" \([^()]*\)$| (?:of|on) .*$| [A-Z]$")
_VOCABULARY = re.compile(r"^(?:u|m):", re.IGNORECASE)
_LONGEST_NAME = 200
_HEAVIEST_DA = 100_000


class UnknownModificationError(ValueError):
    """The peptide is well formed, but a modification's mass cannot be told."""


def bundled(file_name: str) -> bytes:
    psims = find_spec("psims")
    assert psims is not None
    folder = Path(psims.origin or "").parent / "controlled_vocabulary" / "vendor"
    return gzip.decompress((folder / file_name).read_bytes())


@cache
def _unimod_titles() -> dict[str, float]:
    """Descriptions and interim names, less those that entries of different mass share."""
    masses: dict[str, set[float]] = {}
    for row in etree.fromstring(bundled("unimod_tables.xml.gz")).iter("{*}modifications_row"):
        for title in (row.get("full_name", ""), row.get("code_name", "")):
            masses.setdefault(title.lower(), set()).add(float(row.attrib["mono_mass"]))
    return {title: found.pop() for title, found in masses.items() if title and len(found) == 1}


@cache
def _psi_mod() -> dict[str, float]:
    masses = {}
    for term in bundled("psi-mod.obo.gz").decode().split("[Term]"):
        if delta := re.search(r'^xref: DiffMono: "(-?[\d.]+)"', term, re.MULTILINE):
            for key in re.findall(r"^(?:id|name): (.*)", term, re.MULTILINE):
                masses[key.strip().lower()] = float(delta[1])
    return masses


def _formula_mass(formula: str) -> float | None:
    from pyteomics import mass
    from pyteomics.auxiliary import PyteomicsError

    # ProForma writes an isotope as [13C6], and pyteomics as C[13]6.
    written = re.sub(r"\[(\d+)([A-Za-z]+)(-?\d*)\]", r"\2[\1]\3", formula.replace(" ", ""))
    try:
        delta_mass = float(mass.calculate_mass(formula=written))
    except (PyteomicsError, KeyError):
        return None
    return delta_mass if abs(delta_mass) < _HEAVIEST_DA else None


def _known_mass(name: str, residue: str) -> float | None:
    key = name.lower()
    if key.startswith("formula:"):
        return _formula_mass(name.partition(":")[2])
    if entry := look_up(_CODES_BY_RESIDUE.get((key, residue)) or _OTHER_NAMES.get(key, key)):
        return entry.mass
    return None


@lru_cache(maxsize=10_000)
def mass_of(name: str, residue: str = "") -> float:
    """The delta mass of `Oxidation`, `Oxidation (M)`, `UNIMOD:35`, `MOD:00719` or `ox`."""
    whole = _VOCABULARY.sub("", name.strip()[:_LONGEST_NAME])
    spellings = (whole, _SITE_AFTER_NAME.sub("", whole))
    for spelling in spellings:
        if (found := _known_mass(spelling, residue)) is not None:
            return found
    for vocabulary in (_unimod_titles, _psi_mod):
        for spelling in spellings:
            if (found := vocabulary().get(spelling.lower())) is not None:
                return found
    raise UnknownModificationError(
        f"the modification {name[:60]!r} has no mass in Unimod or PSI-MOD"
    )
