"""What a protein is called across the archive, and the terms by which its FASTA header is found."""

import hashlib
import re

# An index takes no long keys.
_LONGEST_NAME = 200
_MOST_WORDS = 200
_SHORTEST_PREFIX = 3

# As MaxQuant, FragPipe, the Hao lab and PNNL mark the entries of their contaminant lists.
_CONTAMINANT_MARK = re.compile(r"^(sp\||tr\|)?(?:CON\d*__|CON_|Cont_|contam_|Contaminant_)(?=.)")
_UNIPROT = r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?"
_ENTRY_NAME = r"[A-Z\d]{1,10}_[A-Z\d]{3,5}"
# Each must fit the whole accession, so that a mutant or a decoy with a suffix stays apart.
_PUBLIC = re.compile(
    r"(?:gi\|\d+\|)?(?:(?i:sp|tr|ref)\|)?(?:"
    rf"(?P<uniprot>{_UNIPROT})(?:\.\d+)?(?:\|(?P<entry_name>{_ENTRY_NAME}))?"
    r"|(?:IPI:)?(?P<versioned>[ANWXY]P_\d+|ENS[A-Z]*P\d{11}|IPI\d{8})(?:\.\d+)?(?:\|[A-Z-]+:\S+)?"
    rf"|(?P<only_name>{_ENTRY_NAME})"
    r")\|?"
)
# UniProt, IPI, Ensembl, NCBI and PEFF; then SGD, which puts the gene before its own id.
_GENE = re.compile(
    r"\b(?:GN=|Gene_Symbol=|gene_symbol:|gene=|GName=)([^\s\];,]*\w)|^(\S+) SGDID:", re.IGNORECASE
)
_FIELD_NAME = re.compile(r"\b(?:(?:PE|SV)=\d+|(?:OS|OX|GN)=)")
_WORD = re.compile(r"[^\W_]+")
_SOURCES = {"sp", "tr", "gi", "ref", "gb", "emb", "dbj", "ipi", "swiss-prot", "trembl", "refseq"}
# Sets whole identifiers apart from words, which cannot hold it.
_WHOLE = "="


def without_contaminant_mark(accession: str) -> str:
    return _CONTAMINANT_MARK.sub(r"\1", accession)


def without_variant_number(accession: str) -> str:
    """An analysis calls the second sequence of one accession ACCESSION#2."""
    return re.sub(r"(?<=.)#\d+$", "", accession)


def protein_name(accession: str) -> str:
    """The public identifier, less its version, if the accession is one; else the accession."""
    plain = without_contaminant_mark(accession)
    if found := _PUBLIC.fullmatch(plain):
        return found["uniprot"] or found["versioned"] or found["only_name"]
    if len(plain) <= _LONGEST_NAME:
        return plain
    return f"{plain[: _LONGEST_NAME - 17]}~{hashlib.sha256(plain.encode()).hexdigest()[:16]}"


def entry_name_of(accession: str) -> str | None:
    """ALBU_BOVIN of sp|P02769|ALBU_BOVIN. An isoform has none: the name is its parent's."""
    found = _PUBLIC.fullmatch(without_contaminant_mark(accession))
    return found["entry_name"] if found and "-" not in (found["uniprot"] or "") else None


def gene_of(description: str) -> str | None:
    found = _GENE.search(description)
    return found and (found[1] or found[2])


def _words(text: str) -> list[str]:
    return [word[:_LONGEST_NAME] for word in _WORD.findall(text.casefold())[:_MOST_WORDS]]


def _whole(identifier: str) -> str:
    return _WHOLE + identifier.casefold()[:_LONGEST_NAME]


def terms_of(accession: str, description: str) -> list[str]:
    fields = re.split(r"[|:;]", without_contaminant_mark(accession))[:_MOST_WORDS]
    identifiers = {accession, protein_name(accession), gene_of(description), *fields}
    whole = {_whole(name) for name in identifiers if name and name.lower() not in _SOURCES}
    return sorted(whole.union(_words(accession), _words(_FIELD_NAME.sub("", description))))


def _quoted(term: str) -> str:
    return "'" + term.replace("\\", "\\\\").replace("'", "''") + "'"


def identifier_query(text: str) -> str:
    """A tsquery for the headers that have this accession, entry name or gene."""
    plain = without_variant_number(text)
    spellings = {text, protein_name(text), protein_name(plain), protein_name(plain.upper())}
    return " | ".join(sorted(_quoted(_whole(spelling)) for spelling in spellings))


def text_query(text: str) -> str:
    """As `identifier_query`, or with words that begin with each of the text's."""
    starts = (_quoted(word) + ":*" * (len(word) >= _SHORTEST_PREFIX) for word in _words(text))
    return " | ".join(filter(None, [identifier_query(text), " & ".join(starts)]))
