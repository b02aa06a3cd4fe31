"""Which proteins are contaminants, judged by a FASTA header."""

import re
from typing import Literal

Kind = Literal["contaminant", "bsa"]

RULE = (
    "A protein is a contaminant if its FASTA marks it (CON__, Cont_, contam_, cRAP, or the word "
    "contaminant), or if it is a trypsin, Lys-C or a keratin other than the cellular 7, 8 and 18 "
    "to 20. A PSM counts if every protein that holds its peptide is one. Bovine serum albumin is "
    "counted apart, because it is often the sample."
)

# These read a header in lower case, and suit both Python and PostgreSQL.
_MARKED = r"^((sp|tr)\|)?(con|cont|contam|crap[0-9]*)[_|:-]|contaminant"
_ENTRY_NAMES = (
    r"k1c[0-9]+|k2c[0-9]+[abc]?|k22[eo]|k1h[12]|krt[38][0-9]|kt33[ab]|try[1-7p]",
    r"api_achly|lysc_lysen",
)
# Pig and cow trypsin, and the keratins of skin, for files that give nothing but accessions.
_ACCESSIONS = "p00761|p00760|p04264|p35908|p13647|p02538|p35527|p13645|p02533|p08779"
_NAMES = r"keratin,? (type|[0-9])|((an|cat)ionic )?trypsin(ogen)?([ ,-]|$)"
_WELL_KNOWN = (
    rf"(^|[|_:])(({_ENTRY_NAMES[0]})_|{_ENTRY_NAMES[1]}|({_ACCESSIONS})([|. -]|$))"
    rf"|^[^ ]+ (recname: full=)?({_NAMES})"
)
_BSA = r"(^|[|_:])(p02769([|. -]|$)|albu_bovin)|bovine serum albumin|albumin.{0,20}bos taurus"
# A header that lacks this is neither kind.
SUSPECT_HEADER = f"{_MARKED}|{_WELL_KNOWN}|{_BSA}"

_LOOKS_ALIKE = re.compile(
    r"inhibitor|trypsin[- ](like|domain)|(k2c[78]|k1c(18|19|20))_"
    r"|(cytoskeletal|keratin) (7|8|18|19|20)\b"
)
_OTHER_ALBUMIN = re.compile("(lact|parv|ov)albumin")


def kind_of(accession: str, description: str = "") -> Kind | None:
    header = f"{accession} {description}".lower()
    if re.search(_BSA, header) and not _OTHER_ALBUMIN.search(header):
        return "bsa"
    is_well_known = re.search(_WELL_KNOWN, header) and not _LOOKS_ALIKE.search(header)
    return "contaminant" if is_well_known or re.search(_MARKED, header) else None
