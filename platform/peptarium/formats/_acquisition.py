"""When and on what a run was acquired, as files and people write it."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

# Converters write year 1, or 1970, for a time that they do not know.
_YEARS = range(1980, 2200)
_DAY_FIRST = re.compile(r"^(\d\d?)\.(\d\d?)\.(\d{4})")
_YEAR_FIRST = re.compile(r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})[A-Z]*"
_MONTH_NAMED = (
    re.compile(rf"^(?P<day>\d\d?)[ -]{_MONTH}[ -](?P<year>\d{{4}})"),
    re.compile(rf"^{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})"),
)
_SHORT_HOUR = re.compile(r"(?<=[ T])(?=\d:)")


class Acquisition(NamedTuple):
    """The fields are facts of a run."""

    instrument: str | None = None
    acquired_at: datetime | None = None


def instrument_name(model: str, serial_number: str = "") -> str | None:
    """Two machines of one model differ only by their serial numbers."""
    model, serial_number = (" ".join(text.split())[:200] for text in (model, serial_number))
    model = "" if model.casefold() == "unknown" else model
    return f"{model or 'Unknown model'} ({serial_number})" if serial_number else model or None


def parse_moment(written: str) -> datetime | None:
    """None unless it is a plausible date, with or without a time. Without a zone it is UTC.

    8/9/2009 is not read, because it is August in some countries and September in others.
    """
    text = _DAY_FIRST.sub(r"\3-\2-\1", written.strip().upper().removesuffix("UTC").strip())
    for named in _MONTH_NAMED:
        text = named.sub(lambda d: f"{d['year']}-{_MONTHS.index(d['month']) + 1}-{d['day']}", text)
    text = _YEAR_FIRST.sub(lambda date: f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}", text)
    try:
        moment = datetime.fromisoformat(_SHORT_HOUR.sub("0", text))
    except ValueError:
        return None
    if moment.year not in _YEARS:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC, microsecond=0).astimezone(UTC)


def written_moment(moment: datetime) -> str:
    """As `parse_moment` reads it back."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
