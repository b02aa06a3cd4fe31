"""Percolator's input (pin) and output (pout), and mokapot's and Crux's forms of them.

https://github.com/percolator/percolator/wiki/Interface
"""

import re
from collections.abc import Callable, Mapping

from peptarium.formats._records import LARGEST_INTEGER
from peptarium.formats.tables._engines import CRUX_COLUMNS
from peptarium.formats.tables._table import Dialect, Row

# The ways in which programs pack a spectrum into a PSM's id.
_PSM_IDS = tuple(
    re.compile(pattern)
    for pattern in (
        # Peptarium's, for several runs
        r"(?P<run>.+)(?P<renumbered>_scan=)(?P<scan>\d+)_(?P<charge>\d\d?)_(?P<rank>1)",
        # Crux
        r"(?P<label>target|decoy)_(?P<file>\d+)_(?P<scan>\d+)_(?P<charge>\d\d?)_(?P<rank>-?\d+)",
        # msgf2pin
        r"(?P<run>.+)_SII_\d+_\d+_(?P<scan>\d+)_(?P<charge>\d\d?)_(?P<rank>\d+)",
        # MSFragger
        r"(?P<run>.+)\.(?P<scan>\d+)\.\d+\.(?P<charge>\d\d?)(?:_(?P<rank>\d+))?",
        # Comet
        r"(?P<run>.+)_(?P<scan>\d+)_(?P<charge>\d\d?)_(?P<rank>\d{1,3})",
    )
)
# MSFragger can write K.PEPTIDER2.A, to make Percolator keep charges apart.
_CHARGE_IN_PEPTIDE = re.compile(r"(?<=[A-Z\]])\d\d?(?=\.[A-Z-]$)")
_NATIVE_ID = re.compile(r"(?:[A-Za-z]+=\d+ ?)++")
_LONGEST_ID = 1000
_SEPARATE_FILE = re.compile(r"\.(?:target|decoy)(?=\.|$)", re.IGNORECASE)


def _adjust(row: Row) -> None:
    if row.peptide[-3:-2].isdecimal():
        row.peptide = _CHARGE_IN_PEPTIDE.sub("", row.peptide)
    if row.run:
        # The target and the decoy search of a run compete for its spectra.
        row.run = _SEPARATE_FILE.sub("", row.run)
    if row.scan.isdecimal() and (len(row.scan) > 10 or int(row.scan) > LARGEST_INTEGER):
        row.scan, row.spectrum = "", f"spectrum {row.scan}"
        return
    for pattern in _PSM_IDS if len(row.spectrum) <= _LONGEST_ID else ():
        if match := pattern.fullmatch(row.spectrum):
            _unpack(row, match.groupdict(""))
            return
    if row.scan and not _NATIVE_ID.fullmatch(row.spectrum):
        # The id is the PSM's, not the spectrum's.
        row.spectrum = ""
    elif row.spectrum.isdecimal():
        # Sage counts its PSMs, and that must not pass for a scan number.
        row.spectrum = f"PSM {row.spectrum}"


def _adjust_rescored(row: Row) -> None:
    _adjust(row)
    # Sage's lists of proteins pass through as they are. With a space, it is a description.
    if " " not in row.proteins:
        row.proteins = row.proteins.replace(";", "\t")


def _adjust_crux(row: Row) -> None:
    if row.run.isdecimal():
        row.run = _numbered_run(row.run)


def _numbered_run(file_index: str) -> str:
    return "" if file_index == "0" else f"#{file_index}"


def _unpack(row: Row, parts: Mapping[str, str]) -> None:
    row.spectrum = ""
    differs = row.scan.isdecimal() and row.scan.lstrip("0") != parts["scan"].lstrip("0")
    if differs and "renumbered" not in parts:
        # ScanNr is then a counter, or the id only happens to have this form.
        return
    if differs:
        # Two runs may be spelled alike in the id, and then only ScanNr tells their spectra apart.
        row.title = f"ScanNr {row.scan}"
    row.scan = parts["scan"].lstrip("0") or "0"
    row.charge = row.charge or parts["charge"]
    row.rank = row.rank or parts["rank"]
    row.target = row.target or parts.get("label", "")
    row.run = row.run or parts.get("run") or _numbered_run(parts["file"])


_COLUMNS = {
    "peptide": "Peptide",
    "run": ["FileName", "SpectrumFile"],
    "spectrum": ["SpecId", "PSMId"],
    "scan": "ScanNr",
    "charge": "Charge",
    "precursor_mass": "ExpMass",
    "peptide_mass": "CalcMass",
    "proteins": ["Proteins", "proteinIds", "proteinId1"],
    "target": "Label",
}


def _dialect(
    engine: str,
    requires: list[str],
    columns: Mapping[str, object],
    adjust: Callable[[Row], None] = _adjust,
    **settings: object,
) -> Dialect:
    given = {"engine": engine, "requires": requires, "columns": {**_COLUMNS, **columns}}
    return Dialect.of(
        {"protein_separator": ""} | given | settings,
        adjust=adjust,
        proteins_spill=True,
        lists_fixed_modifications=False,
    )


_PIN = ["Label", "ScanNr"]
_IN_MINUTES = {"time": "retentiontime", "rank": "rank"}
# The last headings are those that mokapot gives to what it read from pepXML.
_MOKAPOT: dict[str, object] = {
    "run": ["FileName", "SpectrumFile", "ms_data_file"],
    "scan": ["ScanNr", "scan"],
}

DIALECTS = (
    _dialect("percolator", ["PSMId", "q-value"], {"score": "score"}, _adjust_rescored),
    _dialect(
        "percolator", ["mokapot q-value"], _MOKAPOT | {"score": "mokapot score"}, _adjust_rescored
    ),
    _dialect(
        "percolator",
        ["mokapot_qvalue"],
        _MOKAPOT | {"score": ["mokapot_score", "score"]},
        _adjust_rescored,
    ),
    Dialect.of(
        {
            "engine": "percolator",
            "requires": ["scan"],
            "columns": CRUX_COLUMNS | {"run": ["file", "file_idx"], "score": "percolator score"},
            "protein_separator": ",",
        },
        adjust=_adjust_crux,
    ),
    _dialect("comet", [*_PIN, "Xcorr"], {"score": "lnExpect"}, score_scale="ln"),
    _dialect(
        "msfragger",
        [*_PIN, "hyperscore"],
        _IN_MINUTES | {"score": "log10_evalue"},
        score_scale="log10",
        time_unit="minutes",
    ),
    _dialect(
        "sage",
        _PIN,
        _IN_MINUTES | {"score": "ln(hyperscore)"},
        time_unit="minutes",
        protein_separator=";",
    ),
    _dialect(
        "msgfplus", [*_PIN, "RawScore"], {"score": ["lnSpecEValue", "lnEValue"]}, score_scale="-ln"
    ),
    _dialect(
        "tide",
        [*_PIN, "lnNumDSP"],
        {
            "time": "rt",
            "score": ["NegLog10CombinePValue", "NegLog10PValue", "XCorr", "RefactoredXCorr"],
        },
    ),
    _dialect("xtandem", [*_PIN, "deltaScore"], {"score": "hyperscore"}),
    # Without a known score, no rank can be derived: all hits of a spectrum compete.
    _dialect("percolator", _PIN, {}),
)
