"""The manifest of public files, and its spot checks as plain expectations."""

import csv
import re

from pyteomics.mass import std_aa_mass
from support.needs import real_data

PROTON = 1.007276
AMT_FOLDERS = ("amt", "features", "featurexml")
DENOVO_FOLDERS = ("denovo_tables", "pepnovo")
_OTHER_SUBJECTS = {*AMT_FOLDERS, *DENOVO_FOLDERS}
_NAMED_MASSES = {
    **dict.fromkeys(("ox", "Oxidation", "Oxidation (M)"), 15.9949),
    **dict.fromkeys(("Carbamidomethyl", "UNIMOD:4"), 57.0215),
    "ac": 42.0106,
    "MOD:01499": 144.1021,
}
_GROUP = r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]|[+-]\d+\.\d+|[*#@]"
# The fields that list modifications apart from the peptide, each as a pattern of place and mass.
_LISTS = {
    "mods": r"(?P<at>\d+):(?P<mass>[^,]+)",
    "modifications": r"(?P<at>\d+)-(?P<mass>[^,]+)",
    "Mods": r"(?P<mass>\w+):(?P<at>\d+)",
    "Modifications": r"[A-Z](?P<at>\d+)\(\w+\|(?P<mass>[\d.]+)",
    "Assigned Modifications": r"(?P<at>\d+)[A-Z]\((?P<mass>[\d.]+)",
    "modification_info": r"(?P<at>\d+)[A-Z]\((?P<mass>[\d.]+)",
}


def manifest_rows(folders=None):
    with real_data("formats/manifest.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        if folders:
            return [row for row in rows if row["format"] in folders]
        return [row for row in rows if row["format"] not in _OTHER_SUBJECTS]


def pairs(text, separator):
    return dict(part.split("=", 1) for part in text.split(separator) if part)


def _mass(written):
    """None where the manifest gives only a symbol, or no mass."""
    if re.fullmatch(r"[+-]?[\d.]+", written):
        return float(written)
    return None if written in ("*", "#", "@", "None") else _NAMED_MASSES[written]


def expected_peptide(written, fields):
    """The sequence, and (position, delta mass) of each modification that the spot check names."""
    if flanked := re.fullmatch(r"[A-Z-]\.(.*)\.[A-Z-]", written):
        written = flanked[1]
    sequence, shifts = "", []
    for token in re.findall(rf"{_GROUP}|[A-Za-z]", written):
        if token.isalpha():
            sequence += token.upper()
        else:
            shifts.append((len(sequence), _mass(token[1:-1] if token[0] in "([" else token)))
    for name, pattern in _LISTS.items():
        found = re.finditer(pattern, fields.get(name, ""))
        shifts += [(int(item["at"]), _mass(item["mass"])) for item in found]
    for at, total in re.findall(r"(\w+):([\d.]+)", fields.get("residue_masses", "")):
        position, plain = (0, 1.007825) if at == "nterm" else (int(at), None)
        shifts.append((position, float(total) - (plain or std_aa_mass[sequence[position - 1]])))
    if varmods := re.fullmatch(r"(\d+) \((\d)=(-?[\d.]+),.*", fields.get("varmods", "")):
        places = [at for at, digit in enumerate(varmods[1]) if digit == varmods[2]]
        shifts += [(at, float(varmods[3])) for at in places]
    return sequence, shifts
