"""A row for each of many peptides: those of a list, or those that hold a part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._peptide_list import plain_sequence
from peptarium.store._readable import Readable
from peptarium.store.sightings import _peptide_traces as traces
from peptarium.store.sightings._peptides import peptides_holding, summarise_peptides
from peptarium.workflows.finding._question import Part
from peptarium.workflows.finding._records import FoundPeptide, Status

_BATCH = 5000


class Reach(NamedTuple):
    """What someone may see. The defaults are the command line's: everything."""

    projects: Readable = None
    has_tags: bool = True


def look_up(connection: sa.Connection, entries: Sequence[str], reach: Reach) -> list[FoundPeptide]:
    """A row for each entry, in order."""
    sequences = {entry: plain_sequence(entry) for entry in set(entries)}
    wanted = {fold_isoleucine(sequence) for sequence in sequences.values() if sequence}
    accepted = summarise_peptides(connection, wanted, reach.projects)
    tags = Counter(
        tag.folded for tag in traces.list_tags(connection, wanted if reach.has_tags else ())
    )
    de_novo = traces.count_traces(connection, "de novo", wanted, reach.projects)
    hits = traces.count_traces(connection, "engine hit", wanted - accepted.keys(), reach.projects)

    def row(entry: str) -> FoundPeptide:
        if (sequence := sequences[entry]) is None:
            return FoundPeptide(entry=entry, sequence=None, status="unreadable")
        key = fold_isoleucine(sequence)
        counts = {"tags": tags[key] if reach.has_tags else None, "de_novo_spectra": de_novo[key]}
        if key in accepted:
            return FoundPeptide.of(accepted[key], entry=entry, status="accepted", **counts)
        kinds: dict[Status, int] = {
            "tag": tags[key],
            "de novo": de_novo[key],
            "engine hit": hits[key],
        }
        status = next((kind for kind, found in kinds.items() if found), "not seen")
        return FoundPeptide.of(
            None, entry=entry, sequence=sequence, status=status, unaccepted_hits=hits[key], **counts
        )

    return list(map(row, entries))


def holding(
    connection: sa.Connection, part: Part, reach: Reach, after: str, limit: int
) -> list[FoundPeptide]:
    """The next peptides that are longer than the part and hold it."""
    folded, after = fold_isoleucine(part.sequence), fold_isoleucine(after.upper())
    found = peptides_holding(connection, folded, reach.projects, after, limit)
    if part.within == "all":
        found += traces.traces_holding(connection, folded, *reach, after, limit)
        rows = look_up(connection, sorted(set(found))[:limit], reach)
        return [row.model_copy(update={"entry": part.sequence}) for row in rows]
    seen = summarise_peptides(connection, found, reach.projects)
    # One may have gone to the bin between the two queries.
    kept = (seen[key] for key in found if key in seen)
    return [FoundPeptide.of(row, entry=part.sequence, status="accepted") for row in kept]


def all_holding(connection: sa.Connection, part: Part, reach: Reach) -> Iterator[FoundPeptide]:
    after = ""
    while batch := holding(connection, part, reach, after, _BATCH):
        yield from batch
        after = batch[-1].sequence or ""
