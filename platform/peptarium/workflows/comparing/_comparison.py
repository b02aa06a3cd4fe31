"""Choosing the analyses to compare, and saying what makes them unlike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.workflows._summary import Summary, existing_analysis

MOST_COMPARED = 6


def load_compared(
    connection: sa.Connection, analysis_ids: Sequence[int], fdr: float | None
) -> list[Summary]:
    """All at one FDR, by default the first's."""
    if len(set(analysis_ids)) != len(analysis_ids) or not 2 <= len(analysis_ids) <= MOST_COMPARED:
        raise InputError(f"Name from 2 to {MOST_COMPARED} different analyses to compare.")
    first, *others = (existing_analysis(connection, number) for number in analysis_ids)
    if stranger := next((its for its in others if its.project_id != first.project_id), None):
        raise InputError(
            f"Analyses {first.id} and {stranger.id} are of different projects, and share no "
            "spectra. Import the searches into one project."
        )
    return [Summary.load(connection, number, fdr or first.fdr) for number in analysis_ids]


def unlike(values_of: Mapping[str, Sequence[object]]) -> Iterator[str]:
    """A warning for each thing whose values, one for each analysis, differ."""
    for what, values in values_of.items():
        if any(value != values[0] for value in values):
            yield f"These analyses have different {what}, which also moves their counts."


def attributed(remarks_of: Mapping[int, Iterable[str | None]]) -> Iterator[str]:
    """Each remark once, after the numbers of the analyses that it is about."""
    remarks: dict[str, list[str]] = {}
    for analysis_id, told in remarks_of.items():
        for remark in dict.fromkeys(filter(None, told)):
            remarks.setdefault(remark, []).append(str(analysis_id))
    for remark, numbers in remarks.items():
        yield f"{'Analyses' if numbers[1:] else 'Analysis'} {listed(numbers)}: {remark}"


def comparison_warnings(summaries: Sequence[Summary]) -> Iterator[str]:
    yield from unlike(
        {
            "runs": [{search.run for search in its.account.searches} for its in summaries],
            "FASTA files": [set(its.account.databases) for its in summaries],
            "decoys per target": [its.account.decoy_ratio for its in summaries],
            "FDR formulas": [its.analysis.settings["plus_one"] for its in summaries],
        }
    )
    yield from attributed(
        {
            its.analysis.id: (its.why_nothing_passes, *its.account.warnings, *its.caveats())
            for its in summaries
        }
    )
