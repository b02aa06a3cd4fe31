"""The PSI-MS terms that the writers use. A test holds each against the vocabulary in psims."""

from functools import lru_cache
from typing import NamedTuple

from peptarium._wording import engine_title
from peptarium.chemistry import _unimod
from peptarium.formats._naming import letters_and_digits

VERSION = "4.1.258"
URI = "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"

_SCORES = {
    "Amanda:AmandaScore": 1002319,
    "Andromeda:PEP": 1002995,
    "Andromeda:delta score": 1003433,
    "Andromeda:score": 1002338,
    "Comet:deltacn": 1002253,
    "Comet:deltacnstar": 1002254,
    "Comet:expectation value": 1002257,
    "Comet:sprank": 1002256,
    "Comet:spscore": 1002255,
    "Comet:xcorr": 1002252,
    "MS-GF:DeNovoScore": 1002050,
    "MS-GF:EValue": 1002053,
    "MS-GF:PepQValue": 1002055,
    "MS-GF:QValue": 1002054,
    "MS-GF:RawScore": 1002049,
    "MS-GF:SpecEValue": 1002052,
    "Mascot:expectation value": 1001172,
    "Mascot:homology threshold": 1001370,
    "Mascot:identity threshold": 1001371,
    "Mascot:score": 1001171,
    "MyriMatch:MVH": 1001589,
    "MyriMatch:mzFidelity": 1001590,
    "OMSSA:evalue": 1001328,
    "OMSSA:pvalue": 1001329,
    "Phenyx:PepPvalue": 1001396,
    "Phenyx:Pepzscore": 1001395,
    "SEQUEST:deltacn": 1001156,
    "SEQUEST:deltacnstar": 1002250,
    "SEQUEST:expectation value": 1001159,
    "SEQUEST:sprank": 1002249,
    "SEQUEST:spscore": 1002248,
    "SEQUEST:xcorr": 1001155,
    "X!Tandem:expect": 1001330,
    "X!Tandem:hyperscore": 1001331,
    "percolator:PEP": 1001493,
    "percolator:Q value": 1001491,
    "percolator:score": 1001492,
}
_ENGINES = {
    "Amanda": 1002336,
    "Andromeda": 1002337,
    "Comet": 1002251,
    "MS-GF+": 1002048,
    "MSFragger": 1003014,
    "Mascot": 1001207,
    "MyriMatch": 1001585,
    "OMSSA": 1001475,
    "Percolator": 1001490,
    "Phenyx": 1001209,
    "SEQUEST": 1001208,
    "Sage": 1004007,
    "Tide": 1002575,
    "X!Tandem": 1001476,
}
_ENZYMES = {
    "Arg-C": 1001303,
    "Asp-N": 1001304,
    "Chymotrypsin": 1001306,
    "Lys-C": 1001309,
    "Lys-C/P": 1001310,
    "Lys-N": 1003093,
    "Trypsin": 1001251,
    "Trypsin/P": 1001313,
    "unspecific cleavage": 1001956,
}
ACCESSIONS = {
    **_SCORES,
    **_ENGINES,
    **_ENZYMES,
    "FASTA format": 1001348,
    "Mascot MGF format": 1001062,
    "PSM-level local FDR": 1002351,
    "PSM-level q-value": 1002354,
    "PSM:FDR threshold": 1002260,
    "Thermo nativeID format": 1000768,
    "analysis software": 1001456,
    "cluster identifier": 1002407,
    "consensus scoring": 1002492,
    "count of identified proteins": 1002404,
    "decoy peptide": 1002217,
    "distinct peptide sequences": 1001097,
    "distinct peptide-level q-value": 1001868,
    "group PSMs by sequence": 1002496,
    "group representative": 1002403,
    "leading protein": 1002401,
    "mass spectrometer file format": 1000560,
    "modification specificity peptide C-term": 1001190,
    "modification specificity peptide N-term": 1001189,
    "ms-ms search": 1001083,
    "multiple peak list nativeID format": 1000774,
    "no nativeID format": 1000824,
    "no threshold": 1001494,
    "non-leading protein": 1002402,
    "parent mass type average": 1001212,
    "parent mass type mono": 1001211,
    "peak list scans": 1000797,
    "pep:FDR threshold": 1001448,
    "peptide group ID": 1002520,
    "peptide passes threshold": 1002500,
    "peptide sequence-level local FDR": 1002359,
    "peptide-level scoring": 1002490,
    "proforma peptidoform sequence": 1003169,
    "prot:FDR threshold": 1001447,
    "protein description": 1001088,
    "protein group passes threshold": 1002415,
    "protein group-level q-value": 1002373,
    "scan number only nativeID format": 1000776,
    "scan start time": 1000016,
    "search tolerance minus value": 1001413,
    "search tolerance plus value": 1001412,
    "sequence coverage": 1001093,
    "sequence multiply subsumable protein": 1002570,
    "sequence same-set protein": 1001594,
    "sequence sub-set protein": 1001596,
    "spectrum title": 1000796,
    "unknown modification": 1001460,
}
UNITS = {
    "Da": ("UO:0000221", "dalton"),
    "ppm": ("UO:0000169", "parts per million"),
    "s": ("UO:0000010", "second"),
}

# What stands before the colon in an engine's scores, where that is not the engine's name.
_SCORE_PREFIXES = {"msgfplus": "msgf", "msamanda": "amanda"}
# Other formats' names for a score, without punctuation or capitals: the vocabulary's.
_SCORE_SYNONYMS = {
    "expect": "expectationvalue",
    "evalue": "expectationvalue",
    "ionscore": "score",
    "ionsscore": "score",
    "identityscore": "identitythreshold",
    "homologyscore": "homologythreshold",
    "sp": "spscore",
    "msgfscore": "rawscore",
}


class Term(NamedTuple):
    """A term without an accession is a user's parameter."""

    accession: str
    name: str
    value: object = None

    def of(self, value: object) -> "Term":
        return self._replace(value=value)


def term(name: str, value: object = None) -> Term:
    return Term(f"MS:{ACCESSIONS[name]}", name, value)


def user_term(name: str, value: object = None) -> Term:
    return Term("", name, value)


_PLAIN_SCORES = {letters_and_digits(name): name for name in _SCORES}
_PLAIN_ENZYMES = {letters_and_digits(name): name for name in _ENZYMES}


@lru_cache(maxsize=1000)
def score_term(engine: str, name: str) -> Term:
    """The vocabulary's term for this engine's score, else a user's term `Engine:name`."""
    prefix, plain = _SCORE_PREFIXES.get(engine, engine), letters_and_digits(name)
    spellings = [prefix + plain, prefix + _SCORE_SYNONYMS.get(plain, plain)]
    for spelling in [plain] if ":" in name else spellings:
        if spelling in _PLAIN_SCORES:
            return term(_PLAIN_SCORES[spelling])
    return user_term(name if ":" in name else f"{engine_title(engine)}:{name}")


def software_term(engine: str) -> Term:
    title = engine_title(engine)
    name = title.removeprefix("MS ")
    return term(name) if name in _ENGINES else term("analysis software", title)


def enzyme_term(name: str) -> Term:
    known = _PLAIN_ENZYMES.get(letters_and_digits(name))
    return term(known) if known else user_term(name)


def unimod_term(label: str) -> Term | None:
    entry = _unimod.look_up(label)
    return None if entry is None else Term(f"UNIMOD:{entry.accession}", entry.name)
