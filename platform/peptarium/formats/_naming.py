"""How files name runs, spectra, engines and peptides."""

import re
from functools import lru_cache

_SCAN_IN_NAME = re.compile(
    # In native ids, and in the titles of Proteome Discoverer and Raw2MSM.
    r'\b(?:(?:scan|scanId|spectrum)=|scans: "?|FinneganScanNumber: )(\d{1,9})\b'
)
# SEQUEST's RUN.FIRST.LAST.CHARGE, which most converters copy.
_DTA_NAME = re.compile(r"(.*?)\.(\d{1,9})\.\d+\.\d*(?:\.dta|\.out)?(?:\s|$)", re.IGNORECASE)
_FILE_ENDING = re.compile(
    r"(?:\.(?:gz|bz2|xz|zip|tar|tgz|mgf|mzml|mzxml|ms1|ms2|msp|dta|raw|wiff|d|pep|pepxml|xml|mzid"
    r"|mzidentml|dat|sqt|out|pin|pout|idxml|mztab|txt|tsv|csv|tab|xlsx|xlsm)"
    # PNNL's concatenated files, and the tables that its PHRP makes of each engine's results.
    r"|(?:_(?:msgfplus|msgfdb|msfragger|maxq|moda|modp|inspect|toppic))?_(?:syn|fht)\.(?:txt|tsv|csv|xlsx)"
    r"|_(?:dta|out|xt)\.(?:txt|zip|tsv|csv|xlsx))$",
    re.IGNORECASE,
)
_ENGINES = "comet|sage|msfragger|msgfplus|omssa|msamanda|tide|percolator|mokapot"
# What programs and their users add to a run's name to name its results.
_RESULT_ENDING = re.compile(
    rf"(?:\.(?:{_ENGINES})(?:[._-][a-z._-]*)?|[_-](?:{_ENGINES})"
    r"|(?:\.search)?(?:\.(?:target|decoy|psms|peptides)){1,2})$",
    re.IGNORECASE,
)
_INDEX = re.compile(r"index=(\d{1,9})")
_NATIVE_ID_IN_TITLE = re.compile(r'NativeID:"([^"]+)"')
_PEPTIDE = re.compile(r"[A-Z]{1,1000}")
_LONGEST_NAME = 255

# In order: MSFragger calls itself X! Tandem, and Tide and Comet can pass for SEQUEST.
_ENGINE_SPELLINGS = {
    "msfragger": "msfragger",
    "comet": "comet",
    "tandem": "xtandem",
    "msgf": "msgfplus",
    "mascot": "mascot",
    "prolucid": "prolucid",
    "sequest": "sequest",
    "omssa": "omssa",
    "myrimatch": "myrimatch",
    "amanda": "msamanda",
    "andromeda": "andromeda",
    "maxquant": "andromeda",
    "phenyx": "phenyx",
    "fragpipe": "msfragger",
    "metamorpheus": "metamorpheus",
}
# These count only as words of their own: `peptide` holds one, and `message` another.
_ENGINE_WORDS = {"tide": "tide", "sage": "sage", "sagepy": "sage", "peaks": "peaks"}
# Programs that run or rescore an engine give their name only where the engine's is not told.
_WRAPPER_WORDS = {"crux": "tide", "percolator": "percolator", "mokapot": "percolator"}


def scan_number_in(name: str | None) -> int | None:
    """The scan number inside a native id or a title, if it states one."""
    if name and (match := _SCAN_IN_NAME.search(name)):
        return int(match[1])
    # SCIEX's `Locus:1.1.1.2025.2` counts samples, periods and cycles, but looks like a DTA's name.
    if name and "Locus:" not in name and (match := _DTA_NAME.match(name)):
        return int(match[2])
    return None


def index_in(native_id: str | None) -> int | None:
    """The N of a native id that is `index=N`, as those of peak lists are."""
    match = _INDEX.fullmatch(native_id or "")
    return int(match[1]) if match else None


def native_id_in(title: str | None) -> str | None:
    """The native id that msconvert quotes in a title."""
    match = _NATIVE_ID_IN_TITLE.search(title) if title else None
    return match[1] if match else None


def base_name(location: str) -> str:
    """The last part of a Windows or Unix path."""
    return re.split(r"[/\\]", location.strip().rstrip("/\\"))[-1]


def run_name(location: str) -> str:
    """The run that a path stands for: its file name without format endings."""
    name = base_name(location)
    if name.lower().endswith(".dta") and (match := _DTA_NAME.match(name)):
        return match[1]
    stem = name[: 2 * _LONGEST_NAME]
    while ending := _FILE_ENDING.search(stem):
        stem = stem[: ending.start()]
    return (stem or name)[:_LONGEST_NAME]


@lru_cache(maxsize=1000)
def searched_run(location: str) -> str:
    """The run that a results file is named after: `BSA1` for `BSA1.comet_narrow.pin`."""
    name = run_name(location)
    return run_name(_RESULT_ENDING.sub("", name) or name)


def letters_and_digits(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def known_engine(*names: str) -> str | None:
    compact = " ".join(map(letters_and_digits, names))
    words = set(re.findall("[a-z]+", " ".join(names).lower()))
    spelled = [engine for part, engine in _ENGINE_SPELLINGS.items() if part in compact]
    worded = [engine for word, engine in _ENGINE_WORDS.items() if word in words]
    return next(iter(sorted(spelled + worded, key=lambda engine: engine == "sequest")), None)


def engine_name(name: str, version: str = "") -> str:
    """One lower-case name for an engine, however a file spells it."""
    words = re.findall("[a-z]+", name.lower())
    wrapper = next((_WRAPPER_WORDS[word] for word in words if word in _WRAPPER_WORDS), None)
    return known_engine(name, version) or wrapper or letters_and_digits(name) or "unknown"


def peptide_sequence(written: str) -> str:
    sequence = written.strip().upper()
    if not _PEPTIDE.fullmatch(sequence):
        raise ValueError(f"{written[:40]!r} is not a peptide of 1 to 1,000 residues")
    return sequence
