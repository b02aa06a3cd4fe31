"""Two partitions of an analysis's spectra: by what it did with each, and by what each may be."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Self

import numpy as np
import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel

from peptarium._wording import count, listed, percent
from peptarium.formats._table import table_lines
from peptarium.methods.clasp._kinds import TITLES
from peptarium.store._bulk import with_nulls
from peptarium.store._rows import Row, Sorting
from peptarium.store.analyses import _clasp, _fates
from peptarium.workflows._sorting import sorted_on_disk
from peptarium.workflows._summary import Summary
from peptarium.workflows.fates import _census
from peptarium.workflows.fates._hit_fates import hit_fates

ACCEPTED, HIGH_CHARGE, WEAK, UNKNOWN = "accepted", "high_charge", "weak", "unknown"
# In order of precedence.
CLASSES = {
    ACCEPTED: "Identified",
    _census.FILTERED: "Removed by the filter",
    **{kind.value: title for kind, title in TITLES.items()},
    HIGH_CHARGE: "Charge above any accepted",
    WEAK: "Weaker than any accepted",
    UNKNOWN: "Unexplained",
}
_COUNTED = ("charge", "psm_number", "finding_number", "spectrum_id")
_NAMED = ("run", "spectrum", "fate", "spectrum_class", "peptidoform")
COLUMNS = (*_NAMED, "q_value", "precursor_mz", "retention_seconds", "total_intensity", *_COUNTED)
_AS_GIVEN = Sorting("number", descending=False)


class SpectrumFate(BaseModel):
    """`classes` splits its spectra by class."""

    name: str
    description: str
    accepted: bool
    spectra: int
    classes: dict[str, int]


class SpectrumClass(BaseModel):
    name: str
    description: str
    spectra: int


class FateCounts(BaseModel):
    """`fates` and `classes` each add up to `spectra`. `clasp` numbers the CLASP run used."""

    analysis: int
    fdr: float
    spectra: int
    charge_copies: int
    clasp: int | None
    fates: list[SpectrumFate]
    classes: list[SpectrumClass]
    notes: list[str]
    simulated: bool


def clasp_at_cut(connection: sa.Connection, summary: Summary) -> Row | None:
    """The newest at this FDR. At another, other spectra were the rejected ones."""
    made = _clasp.list_clasps(connection, summary.analysis.id)
    return next((stored for stored in made if stored.fdr == summary.cut.fdr), None)


def _classed(
    spectra: pd.DataFrame, findings: pd.DataFrame, highest_charge: int | None
) -> pd.DataFrame:
    """The paper's weak spectra are those below the weakest that could be identified."""
    accepted, found = spectra[spectra["is_accepted"]], findings.set_index("spectrum_id")
    weakest = spectra["run"].map(accepted.groupby("run")["total_intensity"].min())
    classes = pd.Series(UNKNOWN, spectra.index, dtype=object)
    classes[spectra["total_intensity"] < weakest] = WEAK
    classes[spectra["charge"].abs() > (np.inf if highest_charge is None else highest_charge)] = (
        HIGH_CHARGE
    )
    kinds = spectra["spectrum_id"].map(found["kind"])
    classes = classes.mask(kinds.notna(), kinds)
    classes[spectra["fate"] == _census.FILTERED] = _census.FILTERED
    classes[spectra["is_accepted"]] = ACCEPTED
    numbers = spectra["spectrum_id"].map(found["number"])
    return spectra.assign(spectrum_class=classes, finding_number=numbers, number=spectra.index + 1)


def _classifier(
    connection: sa.Connection, summary: Summary, clasp: Row | None
) -> Callable[[pd.DataFrame], pd.DataFrame]:
    return partial(
        _classed,
        findings=_clasp.load_kinds(connection, clasp.id if clasp else 0),
        highest_charge=_fates.highest_accepted_charge(connection, summary.cut),
    )


def spectra_by_run(connection: sa.Connection, summary: Summary) -> Iterator[pd.DataFrame]:
    """The rows of `Fates.spectra` in their order, with one run in memory at a time."""
    classed = _classifier(connection, summary, clasp_at_cut(connection, summary))
    for name, searches in _census.searches_by_run(connection, summary).items():
        yield classed(_census.take_census(connection, summary, {name: searches}).spectra)


def fates_listed(connection: sa.Connection, summary: Summary) -> Iterator[tuple[str, str, bool]]:
    """From the accepted back to those that were lost first."""
    of_hits = hit_fates(connection, summary)
    yield from ((f.name, f"Accepted. {f.description}", True) for f in of_hits if f.accepted)
    yield _census.PASSING_DECOY, "A decoy that passes the cut", False
    yield from ((f.name, f.description, False) for f in reversed(of_hits) if not f.accepted)
    yield _census.REJECTED_DECOY, "A decoy that is rejected", False
    yield _census.NO_HIT, "No hit", False
    yield _census.NOT_JOINED, "No hit, but an unjoined result may be its own", False
    if summary.account.filter is not None:
        yield _census.FILTERED, f"Removed by the filtered set {summary.account.filter.name}", False


def _notes(summary: Summary, census: _census.Census) -> Iterator[str]:
    if census.runs_without_spectra:
        yield (
            f"The spectra of {listed(census.runs_without_spectra)} were not imported for this "
            "analysis, so only those with a hit are known and counted."
        )
    if census.copies:
        copies = count(census.copies, "copy", "copies")
        yield f"A scan is counted once: {copies} at another assumed charge went with the original."
    for search in summary.account.searches:
        if search.joined is not None and (lost := search.queries - search.joined):
            yield (
                f"{search.file}: {count(lost, 'query', 'queries')} could not be joined to a "
                "spectrum, and took no part."
            )
    psms = summary.cut.psms
    if psms.estimated_fdr:
        yield (
            f"At their estimated FDR of {percent(psms.estimated_fdr)}, about "
            f"{psms.estimated_fdr * psms.targets:,.0f} of the accepted are false positives."
        )


@dataclass(frozen=True)
class Fates:
    counts: FateCounts
    spectra: pd.DataFrame

    @classmethod
    def load(cls, connection: sa.Connection, summary: Summary) -> Self:
        census, clasp = _census.take_census(connection, summary), clasp_at_cut(connection, summary)
        spectra = _classifier(connection, summary, clasp)(census.spectra)
        cells = spectra.groupby(["fate", "spectrum_class"]).size().to_dict()
        fates = []
        for name, description, accepted in fates_listed(connection, summary):
            split = {its: cells[name, its] for its in CLASSES if (name, its) in cells}
            fates.append(
                SpectrumFate(
                    name=name,
                    description=description,
                    accepted=accepted,
                    spectra=sum(split.values()),
                    classes=split,
                )
            )
        classes = [
            SpectrumClass(name=name, description=title, spectra=total)
            for name, title in CLASSES.items()
            if (total := sum(fate.classes.get(name, 0) for fate in fates))
        ]
        counts = FateCounts(
            analysis=summary.analysis.id,
            fdr=summary.cut.fdr,
            spectra=len(spectra),
            charge_copies=census.copies,
            clasp=clasp.id if clasp else None,
            fates=fates,
            classes=classes,
            notes=list(_notes(summary, census)),
            simulated=summary.analysis.simulated,
        )
        return cls(counts, spectra)


def records(spectra: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Rows of plain values, with None for what is unknown."""
    shown = spectra[list(COLUMNS)].astype(dict.fromkeys(_COUNTED, "Int64"))
    for values in zip(*(with_nulls(shown[name]) for name in COLUMNS), strict=True):
        yield dict(zip(COLUMNS, values, strict=True))


def fate_lines(
    parts: Iterable[pd.DataFrame],
    simulated: bool,
    delimiter: str = "\t",
    sorting: Sorting = _AS_GIVEN,
) -> Iterator[str]:
    yield from table_lines([[*COLUMNS, *["data"] * simulated]], delimiter)

    def lines(part: pd.DataFrame) -> Iterator[str]:
        rows = ([*row.values(), *["simulated"] * simulated] for row in records(part))
        return table_lines(rows, delimiter)

    if sorting == _AS_GIVEN:
        yield from chain.from_iterable(map(lines, parts))
    elif sorting.column == "number":
        yield from sorted_on_disk(enumerate(chain.from_iterable(map(lines, parts))), True)
    else:
        keyed = (zip(with_nulls(its[sorting.column]), lines(its), strict=True) for its in parts)
        yield from sorted_on_disk(chain.from_iterable(keyed), sorting.descending)
