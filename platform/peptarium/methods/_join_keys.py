"""The spectra that each of a query's names could mean."""

import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods._alignment import align_in_order
from peptarium.methods._precursors import (
    Comparison,
    Fit,
    Floats,
    Pairs,
    Rows,
    is_rounded,
    numbers_of,
    pairs_within,
)
from peptarium.methods._times import TIME_FACTORS

# A name that more spectra share identifies none of them.
_MOST_NAMESAKES = 20
_MOST_AT_ONE_TIME = 200
# pepXML rounds times to one decimal.
_TIME_TOLERANCE_SECONDS = 0.06
# Tenths of a minute, whole seconds, hundredths of a minute.
_TIME_STEPS_SECONDS = (6.0, 1.0, 0.6)
_TIME_PROBE_COUNT = 200
_NEARLY_ALL = 0.9
_APPENDED_TIME = re.compile(
    r"[\s,;_(\[]+(?:(?:rtinseconds|rtinminutes|rt|retention ?time|elution|time)"
    r"[\s=:]*(?:pt)?[\d.-]+|\d+\.\d+|\d+(?= ?(?:min|s)))(?: ?(?:min|sec|s)[a-z]*)?[\s)\]]*$",
    re.IGNORECASE,
)
_LONGEST_APPENDED_TIME = 60


class Lookup(NamedTuple):
    pairs: Pairs
    # Queries that the key has, but cannot place.
    doubtful: Rows = np.empty(0, dtype=np.intp)


def _decoded(title: str) -> str:
    """Undo URL encoding, applied up to twice, in which `+` may or may not have meant a space."""
    return unquote(unquote(title)).replace("+", " ")


def plain_title(title: str) -> str:
    return "".join(_decoded(title).split())


def untimed_title(title: str) -> str:
    title = _decoded(title)
    time = _APPENDED_TIME.search(title, max(len(title) - _LONGEST_APPENDED_TIME, 0))
    return "".join(title[: time.start() if time else None].split())


def _texts(column: pd.Series, respell: Callable[[str], str] | None) -> NDArray[np.object_]:
    texts = np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))
    if respell:
        texts = np.array([text and respell(text) for text in texts], dtype=object)
    return np.where(texts == "", np.array(None), texts)


def by_text(
    wanted: pd.Series,
    names: pd.DataFrame,
    respell_wanted: Callable[[str], str] | None = None,
    respell_held: Callable[[str], str] | None = None,
) -> Lookup:
    """Converters make native ids into titles, and engines make titles into native ids."""
    held = [_texts(names[column], respell_held) for column in ("native_id", "title")]
    codes = pd.factorize(np.concatenate([_texts(wanted, respell_wanted), *held]))[0]
    asked, *stored = np.split(
        np.where(codes < 0, np.nan, codes), [len(wanted), len(wanted) + len(names)]
    )
    return Lookup(Pairs.of(*(pairs_within(asked, its, 0, _MOST_NAMESAKES) for its in stored)))


def by_scan(scans: Floats, names: pd.DataFrame) -> Lookup:
    return Lookup(pairs_within(scans, numbers_of(names, "scan_number"), 0, _MOST_NAMESAKES))


def by_index(index: Floats, names: pd.DataFrame, precursors: Comparison) -> Lookup:
    """Count in each file, over all spectra or MS2 alone, from 0 or from 1; else go by order."""
    position = numbers_of(names, "position")
    files = [
        rows[np.argsort(position[rows], kind="stable")]
        for file in names["file"].unique()
        for rows in [np.flatnonzero((names["file"] == file).to_numpy() & ~np.isnan(position))]
    ]
    countings = [
        Pairs(pairs.query, rows[pairs.row])
        for rows in files
        for counted in _distinct(position[rows], np.arange(len(rows), dtype=float))
        # -1 is for a query counted from 0 against another engine's, counted from 1.
        for offset in (0, 1, -1)
        for pairs in [pairs_within(index, counted + offset, 0, _MOST_NAMESAKES)]
    ]
    fits = [precursors.fits(pairs) for pairs in countings]
    asked = np.count_nonzero(~np.isnan(index))
    for least in (Fit.SAME, Fit.MOVED):
        agreeing = [
            p.where(fit >= least).query_count for p, fit in zip(countings, fits, strict=True)
        ]
        best = max(agreeing, default=0)
        # Countings that fit about equally well all stay, so that their disagreements are ambiguous.
        close = Pairs.of(*(p for p, n in zip(countings, agreeing, strict=True) if n >= 0.9 * best))
        if best == asked and (least == Fit.SAME or precursors.near_is_telling(close)):
            return Lookup(close)
        if least == Fit.SAME:
            exact = close.where(precursors.fits(close) != Fit.MOVED)
            aligned = [
                found for rows in files if (found := align_in_order(index, rows, precursors))
            ]
            sizes = [pairs.query_count + len(doubtful) for pairs, doubtful in aligned]
            if sizes and max(sizes) >= best:
                return Lookup(*aligned[sizes.index(max(sizes))])
    # Some positions are off, so a precursor that is merely near may be a neighbour's by chance.
    return Lookup(close if best >= _NEARLY_ALL * asked else exact)


def _distinct(first: Floats, second: Floats) -> list[Floats]:
    return [first] if np.array_equal(first, second) else [first, second]


def by_time(written: Floats, names: pd.DataFrame, precursors: Comparison) -> Lookup:
    """In the unit that fits best, and as closely as the times' rounding allows."""
    stored = numbers_of(names, "retention_seconds")
    written, stored = (np.where(times > 0, times, np.nan) for times in (written, stored))
    timed = np.flatnonzero(~np.isnan(written))
    probes = timed[:: max(len(timed) // _TIME_PROBE_COUNT, 1)]

    def agreeing(factor: float, window: float) -> int:
        pairs = pairs_within(factor * written[probes], stored, window, _MOST_AT_ONE_TIME)
        return precursors.count(Pairs(probes[pairs.query], pairs.row), Fit.MOVED)

    factor, window = 1.0, _TIME_TOLERANCE_SECONDS
    if agreeing(factor, window) < _NEARLY_ALL * len(probes):
        # A replicate has many of the same precursors within seconds, so nearly all must fit.
        readings = (
            (other, wider)
            for other in TIME_FACTORS
            for wider in (window, window + _rounding(other * written) + _rounding(stored))
            if agreeing(other, wider) >= _NEARLY_ALL * len(probes)
        )
        factor, window = next(readings, (factor, window))
    return Lookup(pairs_within(factor * written, stored, window, _MOST_AT_ONE_TIME))


def _rounding(seconds: Floats) -> float:
    return next((step / 2 for step in _TIME_STEPS_SECONDS if is_rounded(seconds, step)), 0.0)
