"""The quality of many runs: those of a project, and those of an instrument by date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._acquisition import parse_moment
from peptarium.methods._qc import FEWEST_FOR_BAND, usual_band
from peptarium.store._readable import Readable
from peptarium.store._rows import Row
from peptarium.store.qc import _listings
from peptarium.workflows.qc._metrics import METRICS, RunQuality


class Instrument(BaseModel):
    """Without a name, the runs whose instrument is not known."""

    instrument: str | None
    simulated: bool
    runs: int
    projects: int
    dated_by_import: int
    first_at: datetime
    last_at: datetime


class UsualRange(BaseModel):
    median: float
    low: float
    high: float


@dataclass(frozen=True)
class TrendSettings:
    """Both days are included, in UTC. `text` is a part of the runs' names, in any case."""

    instrument: str | None
    first_day: date = date.min
    last_day: date = date.max
    text: str = ""
    simulated: bool = False

    def __post_init__(self) -> None:
        if self.first_day > self.last_day:
            raise InputError("The first day comes after the last. Swap them.")

    def admits(self, run: Row) -> bool:
        is_named = self.text.casefold() in run.run.casefold()
        return is_named and self.first_day <= run.dated_at.astimezone(UTC).date() <= self.last_day


def parse_day(written: str, default: date) -> date:
    if not written:
        return default
    if not (moment := parse_moment(written)):
        raise InputError(f"{written[:40]!r} is not a day since 1980. Write it as 2009-08-12.")
    return moment.date()


@dataclass(frozen=True)
class Trend:
    """`runs` are newest first. `total` counts the instrument's runs before any filter."""

    instrument: str | None
    simulated: bool
    total: int
    runs: list[RunQuality]
    bands: dict[str, UsualRange]
    notes: list[str]


def list_instruments(connection: sa.Connection, readable: Readable) -> list[Instrument]:
    return [Instrument(**row._asdict()) for row in _listings.list_instruments(connection, readable)]


def _qualities(rows: Sequence[Row]) -> list[RunQuality]:
    names = rows[0]._fields if rows else ()
    return [RunQuality.of(dict(zip(names, row, strict=True))) for row in rows]


def project_quality(connection: sa.Connection, project_id: int) -> list[RunQuality]:
    return _qualities(_listings.of_project(connection, project_id))


def _flag_outliers(runs: Sequence[RunQuality]) -> dict[str, UsualRange]:
    bands = {}
    for name, metric in METRICS.items():
        values = np.array([getattr(run, name) for run in runs], dtype=float)
        if band := usual_band(values):
            for at in np.flatnonzero((values < band.low) | (values > band.high)).tolist():
                runs[at].outlying.append(name)
            low = band.low if name == "error_median_ppm" else max(band.low, 0)
            high = min(band.high, 1) if metric.unit == "share" else band.high
            bands[name] = UsualRange(median=band.median, low=low, high=high)
    return bands


def remarks_on(runs: Sequence[RunQuality]) -> Iterator[str]:
    """What keeps these runs' numbers from being compared as they stand."""
    analysed = [run for run in runs if run.analysis_id]
    for many, remark in (
        (sum(run.dated_by_import for run in runs), "Dated by the import, for lack of a time"),
        (len(runs) - len(analysed), "In no analysis, so that most metrics are unknown"),
        (sum(run.accepted == 0 for run in runs), "With nothing accepted at the analysis's FDR"),
        (sum(run.accepted is None for run in analysed), "Without decoys, and so without an FDR"),
        (sum(run.fdr == 1 for run in runs), "With no FDR threshold, so that any hit is accepted"),
        (
            sum(bool(run.has_later_scans) for run in runs),
            "With scans that were imported after the analysis, and are not counted",
        ),
        (
            sum(bool(run.limited_to_set_id) for run in runs),
            "Analysed only on what a filtered set keeps, yet rated against all scans",
        ),
    ):
        if many:
            yield f"{remark}: {many:,} of {count(len(runs), 'run')}."
    if len({(run.method, run.fdr) for run in analysed}) > 1:
        yield "The analyses differ in method or FDR, which moves the counts and rates too."
    if len({(run.library, run.library_version) for run in runs if run.library}) > 1:
        yield "The background shares come from different libraries or versions."


def load_trend(connection: sa.Connection, readable: Readable, settings: TrendSettings) -> Trend:
    """Measured and simulated runs never share a trend."""
    rows = _listings.of_instrument(connection, readable, settings.instrument)
    simulated = bool(rows) and (settings.simulated or all(row.simulated for row in rows))
    alike = [row for row in rows if row.simulated == simulated]
    runs = _qualities(list(filter(settings.admits, alike)))
    notes = list(remarks_on(runs))
    if not simulated and len(alike) < len(rows):
        notes.append(f"Left out: {count(len(rows) - len(alike), 'simulated run')}.")
    if runs and settings.instrument is None:
        notes.append("These runs may come from any instruments, so no band is drawn.")
    elif 0 < len(runs) < FEWEST_FOR_BAND:
        notes.append(f"A band needs at least {FEWEST_FOR_BAND} runs, so none is flagged.")
    bands = _flag_outliers(runs) if settings.instrument else {}
    return Trend(settings.instrument, simulated, len(alike), runs, bands, notes)
