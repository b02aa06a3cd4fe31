"""What the text in the search box may mean. Where it may mean several things, all are kept."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._peptide_list import (
    PeptideList,
    is_convincing,
    plain_sequence,
    read_list,
    tidy,
)
from peptarium.store.sightings._peptide_filling import TRIPLET
from peptarium.workflows.finding._precursor import Precursor

MOST_LISTED = 50_000
_LONGEST_WORDS = 200
_MOST_NAMES = 1000
_FASTA_HEADER = re.compile(r"^> ?(\S+)", re.MULTILINE)


# Among which peptides to look for a part. Only the accepted have an index for that.
Within = Literal["accepted", "all"]


class Part(NamedTuple):
    sequence: str
    within: Within


def _names(entries: list[str]) -> tuple[str, ...]:
    """The entries as accessions or genes, if many of them are no peptides."""
    words = [entry for entry in entries if len(entry.split()) == 1]
    if len(words) < 2 or 2 * sum(map(is_convincing, words)) > len(words):
        return ()
    return tuple(dict.fromkeys(words))[:_MOST_NAMES]


@dataclass(frozen=True)
class Question:
    text: str
    usi: str | None = None
    precursor: Precursor | None = None
    peptide: str | None = None
    listed: PeptideList | None = None
    # To look for among accessions, genes and descriptions.
    words: str | None = None
    # Several whole accessions or genes.
    names: tuple[str, ...] = ()
    within: Within = "accepted"

    @classmethod
    def of_list(cls, text: str) -> Self:
        if _FASTA_HEADER.match(fasta := tidy(text).strip()):
            headers = _FASTA_HEADER.findall(fasta)
            return cls(text, names=tuple(dict.fromkeys(headers))[:_MOST_NAMES])
        listed = read_list(text)
        if not listed.entries:
            raise InputError("The list is empty. Give one peptide a line.")
        if len(listed.entries) > MOST_LISTED:
            raise InputError(
                f"The list has {len(listed.entries):,} entries. "
                f"Split it into parts of at most {MOST_LISTED:,}."
            )
        return cls(text, listed=listed, names=_names(listed.entries))

    @classmethod
    def read(cls, written: str, within: Within = "accepted") -> Self:
        text = tidy(written).strip()
        if not text:
            raise InputError("Give a peptide, accession, gene, description, USI or mass to find.")
        if len(text.splitlines()) > 1 or _FASTA_HEADER.match(text):
            return cls.of_list(written)
        if text.lower().startswith("mzspec:"):
            # As written, since a run's name may hold any character.
            return cls(text, usi="mzspec:" + written.strip().partition(":")[2])
        is_short = len(text) <= _LONGEST_WORDS
        words = text if is_short else None
        if is_short and (precursor := Precursor.parse(text)):
            return cls(text, precursor=precursor, words=text if text.isdigit() else None)
        entries = read_list(text).entries
        if len(entries) == 1:
            peptide = plain_sequence(entries[0])
            names = _names(text.split()) if text.isupper() and not peptide else ()
            return cls(text, peptide=peptide, words=words, names=names, within=within)
        if any(map(is_convincing, entries)) or not is_short:
            return replace(cls.of_list(text), words=words)
        return cls(text, words=words, names=_names(entries))

    @property
    def part(self) -> Part | None:
        """The peptide, if it is long enough to look for within others."""
        peptide = self.peptide or ""
        return Part(peptide, self.within) if len(peptide) >= TRIPLET else None

    def readings(self) -> list[str]:
        """Each completes "Read as ..."."""
        ways = ["a USI"] if self.usi else []
        if self.precursor:
            ways += self.precursor.describe()
        if self.peptide:
            ignored = (
                ""
                if re.fullmatch("[A-Za-z]+", self.text)
                else ", at any charge and with any modifications"
            )
            whole = "an accepted one" if self.within == "accepted" else "one"
            part = f" or a part of {whole}" if self.part else ""
            ways.append(f"the peptide {self.peptide}{part} (I and L alike{ignored})")
        if self.listed:
            column = f", from the column {self.listed.heading}" if self.listed.heading else ""
            ways.append(f"a list of {count(len(self.listed.entries), 'peptide')}{column}")
        if self.words:
            ways.append("an accession, a gene or words of a description")
        if self.names:
            first = "the first " * (len(self.names) == _MOST_NAMES)
            ways.append(first + count(len(self.names), "accession or gene", "accessions or genes"))
        return ways
