"""Finding the spectrum that an engine's query refers to.

1. Pair queries with spectra by each key: native id, title, scan number, index, retention time.
2. A pair counts only if the precursors agree. A key counts only if most of the queries that it
   finds agree, since a wrong key also agrees now and then, by chance.
3. A precursor that was moved a little agrees too, if nearly all of the key's pairs are that near.
4. The first key that finds a query decides. Later keys, then the charge, narrow down a choice of
   several spectra. If several remain, the query is ambiguous and stays unjoined.
"""

from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods import _join_keys
from peptarium.methods._join_keys import Lookup, plain_title, untimed_title
from peptarium.methods._precursors import (
    PRECURSOR_TOLERANCE_MZ,
    Comparison,
    Fit,
    Floats,
    Pairs,
    Precursors,
    numbers_of,
)

NAME_COLUMNS = ["native_id", "title", "scan_number", "retention_seconds", "precursor_mz", "charge"]

_ISOLATION_WINDOW_MZ = 4.0
_ROUNDING_MZ = 0.001
_LEAST_NEAR_SHARE = 0.8
_NO_SPECTRUM = -1


class Outcome(StrEnum):
    NATIVE_ID = "native id"
    TITLE = "title"
    SCAN = "scan"
    INDEX = "index"
    TIME = "time"
    AMBIGUOUS = "ambiguous"
    PRECURSOR_DIFFERS = "precursor differs"
    UNCONFIRMED = "unconfirmed"
    NOT_FOUND = "not found"


def join_to_spectra(
    queries: pd.DataFrame, names: pd.DataFrame, tolerance_mz: float = PRECURSOR_TOLERANCE_MZ
) -> pd.DataFrame:
    """For each query: `spectrum` (-1 if unjoined), `outcome` (the key or the failure), and whether
    its precursor was `moved`.

    Both frames have NAME_COLUMNS, and may have `calculated_mz`. `queries` also has `index`. `names`
    has a row for each MS2 spectrum in each file that holds it, with `spectrum`, `file` and
    `position`.
    """
    precursors = Comparison(Precursors.of(queries), Precursors.of(names), tolerance_mz)
    join = _Join(precursors, names["spectrum"].to_numpy(dtype=np.int64))
    for key, column, look_up in _keys(queries, names, join):
        if len(names) and (join.unsettled() & queries[column].notna().to_numpy()).any():
            join.add(key, look_up())
    return join.finish().set_axis(queries.index)


def _keys(
    queries: pd.DataFrame, names: pd.DataFrame, join: "_Join"
) -> Iterator[tuple[Outcome, str, Callable[[], Lookup]]]:
    """In order of trust. Each look-up is made only if a query still needs it."""
    texts = ((Outcome.NATIVE_ID, "native_id"), (Outcome.TITLE, "title"))
    for spellings in ((), (plain_title, plain_title), (untimed_title, plain_title)):
        for key, column in texts:
            yield key, column, partial(_join_keys.by_text, queries[column], names, *spellings)
    scans, index, times = (
        numbers_of(queries, column) for column in ("scan_number", "index", "retention_seconds")
    )
    yield Outcome.SCAN, "scan_number", partial(_join_keys.by_scan, scans, names)
    by_index = partial(_join_keys.by_index, names=names, precursors=join.precursors)
    yield Outcome.INDEX, "index", partial(by_index, index)
    for _, column in texts:
        yield Outcome.INDEX, column, partial(_by_stated_index, queries[column], by_index)
    if not join.trusted:
        # Where spectra have no scan numbers, Comet and others count them and call that the scan.
        yield Outcome.INDEX, "scan_number", partial(by_index, scans)
    by_time = partial(_join_keys.by_time, times, names, join.precursors)
    yield Outcome.TIME, "retention_seconds", by_time


def _by_stated_index(texts: pd.Series, by_index: Callable[[Floats], Lookup]) -> Lookup:
    """A spectrum without a name is called `index=N`, in exported MGF files too."""
    stated = texts.astype("string").str.extract(r"^index=([0-9]{1,9})$")[0].astype(float)
    return (
        by_index(np.asarray(stated, dtype=np.float64))
        if stated.notna().any()
        else Lookup(Pairs.of())
    )


class _Join:
    """The spectra that each query may still be, as the keys are tried in turn."""

    def __init__(self, precursors: Comparison, spectrum_of_row: NDArray[np.int64]) -> None:
        self.precursors = precursors
        self.trusted = False
        self._size = len(precursors.asked.mz)
        self._spectrum_of_row = spectrum_of_row
        self._spectrum_codes = pd.factorize(spectrum_of_row)[0]
        self._outcome = np.full(self._size, Outcome.NOT_FOUND.value, dtype=object)
        self._decided = np.zeros(self._size, dtype=bool)
        self._candidates = Pairs.of()

    def unsettled(self) -> NDArray[np.bool_]:
        return ~self._decided | self._has_several()

    def add(self, key: Outcome, lookup: Lookup) -> None:
        pairs = lookup.pairs
        fits = self.precursors.fits(pairs)
        is_new = ~self._decided[pairs.query]
        if key not in (Outcome.INDEX, Outcome.TIME):
            self._outcome[pairs.query[is_new]] = Outcome.PRECURSOR_DIFFERS.value
            self._outcome[pairs.query[is_new & (fits > Fit.DIFFERS)]] = Outcome.UNCONFIRMED.value
        if (least := self._least_fit(key, pairs, fits)) is None:
            return
        self.trusted = True
        agreeing = pairs.where(fits >= least)
        confirmed = self._preferring(agreeing, self.precursors.are_closest(agreeing))
        kept = self._candidates
        if self._has_several().any():
            kept = self._preferring(kept, np.isin(self._codes(kept), self._codes(confirmed)))
        new = confirmed.where(~self._decided[confirmed.query])
        self._candidates = Pairs.of(kept, new)
        self._outcome[new.query] = key.value
        self._decided[pairs.query] = True
        self._outcome[lookup.doubtful[~self._decided[lookup.doubtful]]] = Outcome.AMBIGUOUS.value

    def _least_fit(self, key: Outcome, pairs: Pairs, fits: NDArray[np.int_]) -> Fit | None:
        """How well a pair of this key must fit to count; None if the key does not count."""
        found, same, near = (
            pairs.where(kept).query_count
            for kept in (fits != Fit.UNKNOWN, fits == Fit.SAME, fits >= Fit.MOVED)
        )
        mostly_same = 2 * same >= found > 0
        if (fits == Fit.MOVED).any() and near >= max(_LEAST_NEAR_SHARE * found, 2):
            is_name = key in (Outcome.NATIVE_ID, Outcome.TITLE)
            if (mostly_same and is_name) or self.precursors.near_is_telling(pairs):
                return Fit.MOVED
        return Fit.SAME if mostly_same else None

    def _codes(self, pairs: Pairs) -> NDArray[np.intp]:
        """A number for each query and spectrum, whichever file names the spectrum."""
        return pairs.query * len(self._spectrum_codes) + self._spectrum_codes[pairs.row]

    def _preferring(self, pairs: Pairs, preferred: NDArray[np.bool_]) -> Pairs:
        """Keep each query's preferred pairs, or all of them if it has none."""
        has_any = np.bincount(pairs.query[preferred], minlength=self._size) > 0
        return pairs.where(preferred | ~has_any[pairs.query])

    def _has_several(self) -> NDArray[np.bool_]:
        query, row = self._candidates
        last = np.zeros(self._size, dtype=np.int64)
        last[query] = self._spectrum_of_row[row]
        others = query[self._spectrum_of_row[row] != last[query]]
        return np.bincount(others, minlength=self._size) > 0

    def finish(self) -> pd.DataFrame:
        asked, held, pairs = self.precursors.asked, self.precursors.held, self._candidates
        self._candidates = self._preferring(
            pairs, asked.charge[pairs.query] == held.charge[pairs.row]
        )
        several = self._has_several()
        self._outcome[several] = Outcome.AMBIGUOUS.value
        self._outcome[np.isnan(asked.mz)] = Outcome.UNCONFIRMED.value
        pairs = self._candidates.where(~several[self._candidates.query])
        spectrum = np.full(self._size, _NO_SPECTRUM)
        spectrum[pairs.query] = self._spectrum_of_row[pairs.row]
        moved = (spectrum >= 0) & ~asked.is_calculated
        moved[pairs.query[self.precursors.fits(pairs) == Fit.SAME]] = False
        return pd.DataFrame({"spectrum": spectrum, "outcome": self._outcome, "moved": moved})


def join_same_scans(queries: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """Like `join_to_spectra`, for telling whether two files mean the same scan.

    A program may move the precursor to another isotope peak, and it is still that scan.
    """
    joined = join_to_spectra(queries, names)
    moved = joined["outcome"] == Outcome.PRECURSOR_DIFFERS
    if moved.any() and (joined["spectrum"] >= 0).any():
        joined[moved] = join_to_spectra(queries, names, _ISOLATION_WINDOW_MZ)[moved]
    return joined


def share_precursors(first: pd.Series, second: pd.Series) -> bool:
    """Whether most of the shorter list's precursors are, to the rounding, in the longer."""
    shorter, longer = sorted(
        (np.sort(mz.dropna().to_numpy(float)) for mz in (first, second)), key=len
    )
    lower, upper = (np.searchsorted(longer, shorter + side * _ROUNDING_MZ) for side in (-1, 1))
    return bool(2 * (upper > lower).sum() >= len(shorter))


def as_names(queries: pd.DataFrame) -> pd.DataFrame:
    """Let queries stand in for the spectra of a run that has none, each under its row label."""
    counted = queries["index"].groupby(queries["search_id"]).transform("count") > 0
    position = queries["index"].where(counted, queries["scan_number"])
    return queries.assign(spectrum=queries.index, file=queries["search_id"], position=position)


def telling_precursors(queries: pd.DataFrame) -> pd.Series:
    """The m/z to find the run by: where none is given, the calculated one, at 2+ if need be."""
    return pd.Series(Precursors.of(queries).mz_at(2), queries.index, name="precursor_mz")


def has_varied_precursors(precursor_mz: pd.Series) -> bool:
    """Whether matching precursors identify a run. In targeted runs, replicates match as well."""
    return precursor_mz.astype(float).round(2).nunique() >= min(len(precursor_mz) / 4, 1000)


def merge_charge_copies(spectra: pd.DataFrame) -> pd.Series:
    """For each spectrum, the label of the first that is the same scan at another assumed charge.

    DTA-style files repeat a scan for 2+ and 3+. The copies must compete as one spectrum. The frame
    has `scan` (any label; missing if unknown), `precursor_mz` and `charge`.
    """
    known = spectra.dropna(subset="scan").fillna({"precursor_mz": 0})
    known = known.sort_values(["scan", "precursor_mz"])
    starts = (known["scan"] != known["scan"].shift()) | (
        known["precursor_mz"].diff() > PRECURSOR_TOLERANCE_MZ
    )
    copies = known.assign(label=known.index).groupby(starts.cumsum())
    all_differ = copies["charge"].transform("nunique") == copies["charge"].transform("size")
    first = spectra.index.to_series()
    first.update(copies["label"].transform("min")[all_differ])
    return first
