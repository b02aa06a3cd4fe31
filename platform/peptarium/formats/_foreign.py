"""Files that users bring but that only their vendors' programs read, and what to do with each."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_MSCONVERT = "Convert it to mzML with ProteoWizard's msconvert"
_THERMO = f"Thermo raw data. {_MSCONVERT}, or with ThermoRawFileParser"
_WATERS = f"Waters raw data. {_MSCONVERT}"
_DISCOVERER = "a Proteome Discoverer result. Export it from there as mzIdentML or pepXML"
_BY_ENDING = {
    ".raw": _THERMO,
    ".d": f"Bruker or Agilent raw data. {_MSCONVERT}",
    **dict.fromkeys(
        (".wiff", ".wiff2", ".wiff.scan", ".t2d"),
        f"SCIEX raw data. {_MSCONVERT}, or with the SCIEX MS Data Converter",
    ),
    **dict.fromkeys(
        (".baf", ".yep", ".tdf", ".tdf_bin", ".tsf", ".tsf_bin"),
        "Bruker raw data. Convert its .d folder to mzML with ProteoWizard's msconvert",
    ),
    ".lcd": f"Shimadzu raw data. {_MSCONVERT}",
    **dict.fromkeys(
        (".uimf", ".mz5", ".mzmlb", ".cms2", ".bms2"), f"a binary spectrum file. {_MSCONVERT}"
    ),
    ".mzdata": "mzData. Convert it to mzML with OpenMS's FileConverter",
    ".msf": _DISCOVERER,
    ".pdresult": _DISCOVERER,
    ".sf3": "a Scaffold file. Export it from Scaffold as mzIdentML",
    ".omx": "OMSSA's own XML. Have OMSSA write pepXML (-op) or CSV (-oc)",
    **dict.fromkeys(
        (".mdb", ".accdb"),
        "an Access database. For its AMT tags, use MTDB Creator's .mtdb, or export them as text "
        "with the columns Mass_Tag_ID, Monoisotopic_Mass and Avg_GANET",
    ),
    ".xls": "an Excel 97 workbook. Save it as .xlsx or as text",
    **dict.fromkeys(
        (".7z", ".rar", ".zst"), "packed in a way that is not read. Unpack it, or use zip or tar"
    ),
}
_BY_START = {
    b"\x01\xa1" + "Finnigan".encode("utf-16-le"): _THERMO,
    b"\xd0\xcf\x11\xe0": "SCIEX or Shimadzu raw data, or an Excel 97 workbook. "
    "Convert raw data to mzML with ProteoWizard's msconvert, and save a workbook as .xlsx",
    b"SQLite format 3\0": "an SQLite database, such as Bruker raw data or a Proteome Discoverer "
    "result. Convert raw data to mzML with ProteoWizard's msconvert, and export results as "
    "mzIdentML",
}
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_WATERS_PART = re.compile(r"_(func|chro)\d+\.(dat|idx|sts)|_header\.txt|_extern\.inf")
_OTHER_PART = re.compile(r"analysis\.(baf|yep|tdf|tsf)|acqdata|fid|ser")


def uncompressed_name(name: str) -> str:
    return _COMPRESSED.sub("", name)


def is_named_like_raw_folder(name: str) -> bool:
    return name.lower().endswith((".d", ".raw"))


def holds_raw_data(names: Iterable[str]) -> bool:
    """Whether a folder with these entries was written by an instrument."""
    return any(
        part.fullmatch(name.lower()) for name in names for part in (_WATERS_PART, _OTHER_PART)
    )


def advice_for_folder(name: str) -> str:
    return _WATERS if name.lower().endswith(".raw") else _BY_ENDING[".d"]


def advice_by_name(name: str) -> str | None:
    """What the file is, and then as a sentence without its full stop, what to do."""
    name = uncompressed_name(name).lower()
    if _WATERS_PART.fullmatch(name):
        return "Waters raw data. Convert its .raw folder to mzML with ProteoWizard's msconvert"
    return next((advice for end, advice in _BY_ENDING.items() if name.endswith(end)), None)


def advice_for(path: Path) -> str | None:
    if path.is_dir():
        return advice_for_folder(path.name) if is_named_like_raw_folder(path.name) else None
    start = b""
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            start = file.read(32)
    by_start = (advice for magic, advice in _BY_START.items() if start.startswith(magic))
    return advice_by_name(path.name) or next(by_start, None)
