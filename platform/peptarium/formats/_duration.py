"""ISO 8601 durations, such as PT25M3.9S, in which mzXML and X!Tandem write retention times."""

import re

from peptarium.formats.spectra._peaks import number

_AMOUNT = r"(-?[\d.,]{1,30}(?:E[+-]?\d{1,2})?)"
_DURATION = re.compile(
    rf"(-?)P(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?"
)
_SECONDS_PER_UNIT = (86_400, 3600, 60, 1)


def is_duration(written: str) -> bool:
    return bool(_DURATION.fullmatch(written.upper()))


def duration_seconds(written: str) -> float | None:
    """None if this is no duration, or one without an amount."""
    if not (duration := _DURATION.fullmatch(written.upper())):
        return None
    sign, *amounts = duration.groups()
    parts = zip(amounts, _SECONDS_PER_UNIT, strict=True)
    seconds = [number(amount) * factor for amount, factor in parts if amount]
    return (-sum(seconds) if sign else sum(seconds)) if seconds else None
