"""All that the archive has on one peptide."""

from collections.abc import Iterator

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._peptide_list import plain_sequence, tidy
from peptarium.store._rows import stream_rows
from peptarium.store.sightings import _peptide_observations as observations
from peptarium.store.sightings import _peptide_traces as traces
from peptarium.store.sightings._peptide_places import find_places
from peptarium.store.sightings._peptides import counted_rows, summarise_peptides
from peptarium.workflows.finding._peptides import Reach
from peptarium.workflows.finding._records import (
    AcceptedPsm,
    DeNovoSighting,
    ExportedPsm,
    Observation,
    PeptideTag,
    ProteinPlace,
    Record,
    SeenPeptidoform,
    UnacceptedHit,
)

BEST_SPECTRA = 5
MOST_DE_NOVO = 50


class PeptideReport(Record):
    sequence: str
    projects: int = 0
    runs: int = 0
    spectra: int = 0
    best_q_value: float | None = None
    simulated_runs: int = 0
    superseded_runs: int = 0
    """Those of `runs` whose newest analysis did not accept it."""
    proteins: list[str] = Field(default_factory=list)
    """As the newest analysis that accepted it names them."""
    places: list[ProteinPlace]
    """In the FASTA files of the projects that you may read."""
    has_all_places: bool
    peptidoforms: list[SeenPeptidoform]
    observation_count: int
    best_spectra: list[AcceptedPsm]
    tags: list[PeptideTag] | None
    """Null without an account."""
    de_novo_count: int
    de_novo: list[DeNovoSighting]
    """The first 50."""


def checked_sequence(written: str) -> str:
    if (sequence := plain_sequence(tidy(written))) is None:
        raise InputError(f"{written[:60]!r} is not a peptide. Write its residues, as LVNELTEFAK.")
    return sequence


def report_peptide(connection: sa.Connection, sequence: str, reach: Reach) -> PeptideReport:
    key, readable = fold_isoleucine(sequence), reach.projects
    forms = observations.list_forms(connection, key, readable)
    places = find_places(connection, key, readable)
    sequenced = traces.de_novo_listing([key], readable)
    de_novo, de_novo_count = counted_rows(connection, sequenced, MOST_DE_NOVO, 0)
    return PeptideReport.of(
        summarise_peptides(connection, [key], readable).get(key),
        sequence=sequence,
        places=ProteinPlace.each(places.found),
        has_all_places=places.is_complete,
        peptidoforms=SeenPeptidoform.each(forms),
        observation_count=sum(form.observations for form in forms),
        best_spectra=AcceptedPsm.each(
            observations.best_psms(connection, key, readable, BEST_SPECTRA)
        ),
        tags=PeptideTag.each(traces.list_tags(connection, [key])) if reach.has_tags else None,
        de_novo_count=de_novo_count,
        de_novo=DeNovoSighting.each(de_novo),
    )


def some_observations(
    connection: sa.Connection, sequence: str, reach: Reach, limit: int, skip: int = 0
) -> tuple[list[Observation], int]:
    """With the number of them all."""
    key, readable = fold_isoleucine(sequence), reach.projects
    rows = observations.list_observations(connection, key, readable, limit, skip)
    first = rows or (skip and observations.list_observations(connection, key, readable, 1, 0))
    return Observation.each(rows), first[0].total if first else 0


def some_unaccepted_hits(
    connection: sa.Connection, sequence: str, reach: Reach, limit: int, skip: int = 0
) -> tuple[list[UnacceptedHit], int]:
    """With the number of them all."""
    hits = traces.unaccepted_hits([fold_isoleucine(sequence)], reach.projects)
    rows, total = counted_rows(connection, hits, limit, skip)
    return UnacceptedHit.each(rows), total


def psm_lines(
    connection: sa.Connection, sequence: str, reach: Reach, delimiter: str = "\t"
) -> Iterator[str]:
    listing = observations.psm_listing(fold_isoleucine(sequence), reach.projects)
    return ExportedPsm.lines(stream_rows(connection, listing), delimiter)


def unaccepted_lines(connection: sa.Connection, sequence: str, reach: Reach) -> Iterator[str]:
    listing = traces.unaccepted_hits([fold_isoleucine(sequence)], reach.projects)
    return UnacceptedHit.lines(stream_rows(connection, listing))
