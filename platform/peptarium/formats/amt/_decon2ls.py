"""Decon2LS and DeconTools: `RUN_isos.csv` has the envelopes, `RUN_scans.csv` the scans' times."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.formats._source import Source
from peptarium.formats.amt._formats import run_of_features
from peptarium.formats.amt._frames import TimeUnit, usable
from peptarium.formats.amt._layouts import ISOS, SCANS
from peptarium.formats.amt._sheet import header_of, read_sheet

# 0 is a perfect fit.
_WORST_FIT = 0.15


class Isos(NamedTuple):
    """`envelopes` has mass, charge, abundance, and `scan`, which indexes `scan_times`."""

    envelopes: pd.DataFrame
    scan_times: pd.Series
    time_unit: TimeUnit
    rows: int
    dropped: Counter[str]
    warnings: list[str]


def _scans_of(source: Source) -> pd.DataFrame | None:
    run = run_of_features(source.path.name).casefold()
    for path in source.companions:
        other = Source(path)
        if run_of_features(path.name).casefold() == run and (header := header_of(other, SCANS)):
            scans = read_sheet(other, header, integers=("scan", "level"))
            return scans.dropna(subset=["scan", "minutes"]).drop_duplicates("scan")
    return None


def read_isos(source: Source, wanted: TimeUnit | None) -> Isos:
    header = header_of(source, ISOS)
    assert header is not None
    sheet = read_sheet(source, header, integers=("scan", "charge"))
    dropped: Counter[str] = Counter()
    rows, sheet, warnings = len(sheet), usable(sheet, "scan", dropped), []

    def without(reason: str, unwanted: pd.Series) -> pd.DataFrame:
        dropped[reason] += int(unwanted.sum())
        return sheet[~unwanted]

    numbers = np.unique(sheet["scan"])
    times = pd.Series(numbers, index=numbers)
    unit: TimeUnit = "scans"
    if (scans := _scans_of(source)) is None:
        warnings.append("no RUN_scans.csv came with it, so time is in scans.")
    elif not (is_listed := sheet["scan"].isin(scans["scan"])).all():
        raise source.error(
            f"line {is_listed.idxmin():,}",
            "the scans file does not list this row's scan",
            "Give the whole scans file of this run, or none",
        )
    else:
        scans = scans[~(scans["level"] > 1)] if "level" in scans else scans
        sheet = without("from a fragment scan", ~sheet["scan"].isin(scans["scan"]))
        times = scans.set_index("scan", drop=False)["scan"]
        if wanted != "scans" and scans["minutes"].nunique() > 1:
            times, unit = scans.set_index("scan")["minutes"] * 60, "seconds"
    sheet = without("without a charge", ~(sheet["charge"] > 0))
    if "fit" in sheet:
        sheet = without(f"with a fit worse than {_WORST_FIT}", sheet["fit"] > _WORST_FIT)
    envelopes = sheet.assign(scan=times.index.get_indexer(pd.Index(sheet["scan"])))
    return Isos(envelopes, times, unit, rows, dropped, warnings)
