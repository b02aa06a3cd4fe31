"""Answering the search box: where something has been seen."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal, NamedTuple, get_args

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._rows import Row, stream_rows
from peptarium.store.sightings import _precursors
from peptarium.store.sightings._peptides import counted_rows
from peptarium.workflows._usi import resolve_usi
from peptarium.workflows.finding._peptides import Reach, all_holding, holding, look_up
from peptarium.workflows.finding._question import Question
from peptarium.workflows.finding._records import (
    FoundPeptide,
    FoundPeptidoform,
    FoundProtein,
    FoundSpectrum,
    Record,
)
from peptarium.workflows.proteins._search import find_named_proteins, find_proteins

Table = Literal["peptides", "proteins", "peptidoforms", "spectra"]

MEANING_OF_SEEN = (
    "Accepted means that a PSM passes at its analysis's own FDR, even if the peptide fails at the "
    "peptide level. That is not an FDR of the archive: false identifications add up over analyses. "
    "Each run counts once, by the newest analysis that accepted the peptide in it. It is "
    "superseded if a still newer one did not, and the pages of proteins and QC go by that one."
)

_BATCH = 5000
_ALL_PROTEINS = 1_000_000


class Extent(NamedTuple):
    """How much of each table to give. A list is always given whole."""

    limit: int
    # Of peptidoforms and spectra.
    skip: int = 0
    # Of the peptides that hold a part: the last one that was given before.
    after: str = ""
    only: Table | None = None

    def has(self, table: Table) -> bool:
        return self.only in (None, table)


class Answer(Record):
    """A table is null if the text was not read in the way that gives it."""

    readings: list[str]
    """The ways in which the text was read."""
    peptides: list[FoundPeptide] | None = None
    """The peptide itself, or each entry of a list."""
    longer_peptides: list[FoundPeptide] | None = None
    """The peptides of which it is a part, in alphabetical order with I as L."""
    next_after: str | None = None
    """If there are more of those, the `after` that gives the next."""
    proteins: list[FoundProtein] | None = None
    has_more_proteins: bool = False
    peptidoforms: list[FoundPeptidoform] | None = None
    peptidoform_count: int = 0
    spectra: list[FoundSpectrum] | None = None
    spectrum_count: int = 0

    def has_rows(self, table: Table) -> bool:
        """Peptides that were not found do not count."""
        if table != "peptides":
            return bool(getattr(self, table))
        seen = (row.status not in ("not seen", "unreadable") for row in self.peptides or ())
        return any(seen) or bool(self.longer_peptides)

    @property
    def was_about_proteins(self) -> bool:
        """Words or accessions that found only proteins were hardly meant as peptides."""
        return bool(self.proteins) and not self.has_rows("peptides")

    @property
    def is_empty(self) -> bool:
        return not any(map(self.has_rows, get_args(Table)))


def identified(
    connection: sa.Connection, spectra: list[Row], **given: object
) -> list[FoundSpectrum]:
    psms = _precursors.identify_spectra(connection, [row.spectrum_id for row in spectra])
    return [
        FoundSpectrum.of(psms.get(row.spectrum_id), **row._asdict(), **given) for row in spectra
    ]


def _entries(question: Question) -> list[str]:
    return question.listed.entries if question.listed else [question.text] * bool(question.peptide)


def find(connection: sa.Connection, question: Question, reach: Reach, extent: Extent) -> Answer:
    answer, limit = Answer(readings=question.readings()), extent.limit
    if extent.has("peptides") and (entries := _entries(question)):
        answer.peptides = look_up(connection, entries, reach)
    if extent.has("peptides") and question.part:
        longer = holding(connection, question.part, reach, extent.after, limit + 1)
        answer.longer_peptides = longer[:limit]
        answer.next_after = longer[limit - 1].sequence if longer[limit:] else None
    if extent.has("proteins") and question.words:
        proteins = find_proteins(connection, question.words, reach.projects, limit + 1)
        answer.proteins = FoundProtein.each(proteins[:limit])
        answer.has_more_proteins = len(proteins) > limit
    if extent.has("proteins") and question.names and not answer.proteins:
        named = find_named_proteins(connection, question.names, reach.projects)
        answer.proteins = FoundProtein.each(named)
    if extent.has("peptidoforms") and question.precursor:
        listing = _precursors.peptidoform_listing(question.precursor.mass_windows(), reach.projects)
        rows, answer.peptidoform_count = counted_rows(connection, listing, limit, extent.skip)
        answer.peptidoforms = FoundPeptidoform.each(rows)
    if extent.has("spectra") and question.precursor:
        listing = _precursors.spectrum_listing(question.precursor.mz_windows(), reach.projects)
        rows, answer.spectrum_count = counted_rows(connection, listing, limit, extent.skip)
        answer.spectra = identified(connection, rows)
    if extent.has("spectra") and question.usi:
        located = resolve_usi(connection, question.usi, reach.projects)
        rows = [_precursors.find_spectrum(connection, located.id)] if located else []
        answer.spectra, answer.spectrum_count = (
            identified(connection, rows, reading="USI"),
            len(rows),
        )
    return answer


def table_of(question: Question, wanted: Table | None, answer: Answer | None = None) -> Table:
    """The table to save: that wanted, or else the first with rows, or else the first."""
    tables: dict[Table, object] = {
        "peptides": _entries(question),
        "peptidoforms": question.precursor,
        "spectra": question.precursor or question.usi,
        "proteins": question.words or question.names,
    }
    possible = [table for table, asked in tables.items() if asked]
    if wanted and wanted not in possible:
        raise InputError(f"This search gives no {wanted}. Ask for {' or '.join(possible)}.")
    filled = [table for table in possible if answer and answer.has_rows(table)]
    return wanted or (filled or possible)[0]


def answer_lines(
    connection: sa.Connection, question: Question, reach: Reach, table: Table, delimiter: str = "\t"
) -> Iterator[str]:
    """The whole of one table."""
    precursor = question.precursor
    if table == "peptides":
        longer = all_holding(connection, question.part, reach) if question.part else ()
        rows = chain(look_up(connection, _entries(question), reach), longer)
        return FoundPeptide.lines(rows, delimiter)
    if table == "peptidoforms" and precursor:
        listing = _precursors.peptidoform_listing(precursor.mass_windows(), reach.projects)
        return FoundPeptidoform.lines(stream_rows(connection, listing), delimiter)
    if table == "spectra" and precursor:
        listing = _precursors.spectrum_listing(precursor.mz_windows(), reach.projects)
        spectra = stream_rows(connection, listing)
        batches = iter(lambda: list(islice(spectra, _BATCH)), [])
        found = (row for batch in batches for row in identified(connection, batch))
        return FoundSpectrum.lines(found, delimiter)
    answer = find(connection, question, reach, Extent(_ALL_PROTEINS, only=table))
    if table == "spectra":
        return FoundSpectrum.lines(answer.spectra or (), delimiter)
    return FoundProtein.lines(answer.proteins or (), delimiter)
