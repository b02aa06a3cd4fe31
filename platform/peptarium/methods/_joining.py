"""Finding the spectrum that an engine's query refers to.

1. Pair queries with spectra by each key: native id, title, scan number, index, retention time.
2. A pair counts only if the precursors agree. A key counts only if most of the queries that it
   finds agree, since a wrong key also agrees now and then, by chance.
3. The first key that finds a query decides. Later keys, then the charge, narrow down a choice of
   several spectra. If several remain, the query is ambiguous and stays unjoined.
"""

from collections.abc import Iterator
from enum import StrEnum

import numpy as np
import pandas as pd

NAME_COLUMNS = ["native_id", "title", "scan_number", "retention_seconds", "precursor_mz", "charge"]

# Engines round the precursor to as few as two decimals, and pepXML rounds times to one.
PRECURSOR_TOLERANCE_MZ = 0.02
_ISOLATION_WINDOW_MZ = 4.0
_ROUNDING_MZ = 0.001
_TIME_TOLERANCE_SECONDS = 0.06
# A name that more spectra share identifies none of them.
_MOST_NAMESAKES = 20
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
    """For each query: `spectrum` (-1 if unjoined) and `outcome`, the key or the failure.

    Both frames have NAME_COLUMNS. `queries` also has `index`. `names` has a row for each MS2
    spectrum in each file that holds it, with `spectrum`, `file` and `position`.
    """
    row_labels = queries.index
    queries = queries.reset_index(drop=True).rename_axis("query").reset_index()
    outcome = np.full(len(queries), Outcome.NOT_FOUND.value, dtype=object)
    decided = np.zeros(len(queries), dtype=bool)
    candidates = pd.DataFrame({"query": [], "spectrum": []}, dtype=np.int64)
    for key, pairs in _pairs_by_key(queries, names):
        found = pairs["query"].unique()
        confirmed = pairs.loc[
            pairs["distance"] <= tolerance_mz, ["query", "spectrum"]
        ].drop_duplicates()
        if key not in (Outcome.INDEX, Outcome.TIME):
            outcome[found[~decided[found]]] = Outcome.PRECURSOR_DIFFERS.value
            chance = confirmed["query"].to_numpy()
            outcome[chance[~decided[chance]]] = Outcome.UNCONFIRMED.value
        if 2 * confirmed["query"].nunique() >= len(found):
            new = confirmed[~decided[confirmed["query"]]]
            candidates = pd.concat([_narrowed(candidates, confirmed), new])
            outcome[new["query"]] = key.value
            decided[found] = True
    same_charge = candidates.merge(queries[["query", "charge"]].astype({"charge": float})).merge(
        names[["spectrum", "charge"]].astype({"charge": float}).drop_duplicates()
    )
    candidates = _narrowed(candidates, same_charge[["query", "spectrum"]])
    several = candidates["query"].duplicated(keep=False)
    outcome[candidates.loc[several, "query"]] = Outcome.AMBIGUOUS.value
    outcome[queries["precursor_mz"].isna()] = Outcome.UNCONFIRMED.value
    spectrum = np.full(len(queries), _NO_SPECTRUM)
    spectrum[candidates.loc[~several, "query"]] = candidates.loc[~several, "spectrum"]
    return pd.DataFrame({"spectrum": spectrum, "outcome": outcome}, index=row_labels)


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


def _narrowed(candidates: pd.DataFrame, evidence: pd.DataFrame) -> pd.DataFrame:
    """Keep a query's candidates that `evidence` also has, or all of them if it has none."""
    supported = candidates.merge(evidence)
    return pd.concat([supported, candidates[~candidates["query"].isin(supported["query"])]])


def _pairs(
    queries: pd.DataFrame, query_key: pd.Series, names: pd.DataFrame, name_key: pd.Series
) -> pd.DataFrame:
    kind = object if query_key.name in ("native_id", "title") else float
    columns = ["precursor_mz", "retention_seconds"]
    left = queries[["query", *columns]].assign(key=query_key.astype(kind)).dropna(subset="key")
    right = names[["spectrum", *columns]].assign(key=name_key.astype(kind)).dropna(subset="key")
    right = right[right.groupby("key")["key"].transform("size") <= _MOST_NAMESAKES]
    pairs = left.merge(right, on="key", suffixes=("", "_stored"))
    distance = (pairs["precursor_mz"] - pairs["precursor_mz_stored"]).astype(float).abs()
    return pairs.assign(distance=distance)


def _pairs_by_key(
    queries: pd.DataFrame, names: pd.DataFrame
) -> Iterator[tuple[Outcome, pd.DataFrame]]:
    # Converters make native ids into titles, and engines make titles into native ids.
    for key, column in ((Outcome.NATIVE_ID, "native_id"), (Outcome.TITLE, "title")):
        both = [_pairs(queries, queries[column], names, names[c]) for c in ("native_id", "title")]
        yield key, pd.concat(both)
    yield Outcome.SCAN, _pairs(queries, queries["scan_number"], names, names["scan_number"])
    yield Outcome.INDEX, _pairs_by_index(queries, names)
    yield Outcome.TIME, _pairs_by_time(queries, names)


def _pairs_by_index(queries: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """Try each way to count: in each file, over all spectra or MS2 alone, from 0 or from 1."""
    countings = [
        _pairs(queries, queries["index"], in_file, position + offset)
        for _, in_file in names.groupby("file")
        for position in (in_file["position"], in_file["position"].rank() - 1)
        # -1 is for a query counted from 0 against another engine's, counted from 1.
        for offset in (0, 1, -1)
    ]
    agreeing = [(pairs["distance"] <= PRECURSOR_TOLERANCE_MZ).sum() for pairs in countings]
    # Countings that fit about equally well all stay, so that their disagreements are ambiguous.
    close = [p for p, n in zip(countings, agreeing, strict=True) if n >= 0.9 * max(agreeing)]
    return pd.concat(close or [_pairs(queries, queries["index"], names, names["position"])])


def _pairs_by_time(queries: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    def bins(frame: pd.DataFrame) -> pd.Series:
        seconds = frame["retention_seconds"].astype(float)
        return (seconds // _TIME_TOLERANCE_SECONDS).where(seconds > 0)

    pairs = pd.concat(_pairs(queries, bins(queries), names, bins(names) + k) for k in (-1, 0, 1))
    apart = (pairs["retention_seconds"] - pairs["retention_seconds_stored"]).astype(float).abs()
    return pairs[apart <= _TIME_TOLERANCE_SECONDS]


def as_names(queries: pd.DataFrame) -> pd.DataFrame:
    """Let queries stand in for the spectra of a run that has none, each under its row label."""
    position = queries["index"].fillna(-queries.index.to_series() - 2)
    return queries.assign(spectrum=queries.index, file=queries["search_id"], position=position)


def has_varied_precursors(precursor_mz: pd.Series) -> bool:
    """Whether matching precursors identify a run. In targeted runs, replicates match as well."""
    return precursor_mz.astype(float).round(2).nunique() >= min(len(precursor_mz) / 4, 1000)


def merge_charge_copies(spectra: pd.DataFrame) -> pd.Series:
    """For each spectrum, the label of the first that is the same scan at another assumed charge.

    DTA-style files repeat a scan for 2+ and 3+. The copies must compete as one spectrum. The frame
    has `scan` (any label; missing if unknown), `precursor_mz` and `charge`.
    """
    known = spectra.dropna(subset=["scan", "precursor_mz"]).sort_values(["scan", "precursor_mz"])
    starts = (known["scan"] != known["scan"].shift()) | (
        known["precursor_mz"].diff() > PRECURSOR_TOLERANCE_MZ
    )
    copies = known.assign(label=known.index).groupby(starts.cumsum())
    all_differ = copies["charge"].transform("nunique") == copies["charge"].transform("size")
    first = spectra.index.to_series()
    first.update(copies["label"].transform("min")[all_differ])
    return first
