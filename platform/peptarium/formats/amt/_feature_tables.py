"""Tables with a row for each feature: VIPER's, Dinosaur's, biosaur's and our own."""

import re
from collections import Counter

import pandas as pd

from peptarium.formats._source import Source
from peptarium.formats.amt._formats import FEATURE_LAYOUTS
from peptarium.formats.amt._frames import FeatureFile, TimeUnit, as_features, usable
from peptarium.formats.amt._sheet import header_of, is_simulated, named, read_sheet, repeats

# By preference. A NET may be on another database's scale, so measured time leads.
_UNITS: dict[str, TimeUnit] = {
    "seconds": "seconds",
    "minutes": "seconds",
    "scans": "scans",
    "net": "net",
}
_CHARGES = re.compile(r"(?<![\d.])([1-9]\d{0,2})(?!\d)")
# MS1 scans follow one another within 0.15 to 9 s, which is less than 0.15 min.
_LONGEST_CYCLE_MINUTES = 0.15
_LONGEST_RUN_MINUTES = 600


def _are_minutes(sheet: pd.DataFrame) -> bool:
    """biosaur copies the times of the mzML, in whichever unit that has."""
    if {"first_time", "last_time", "scan_count"} <= set(sheet):
        cycles = (sheet["last_time"] - sheet["first_time"]) / (sheet["scan_count"] - 1)
        if len(cycles := cycles[(sheet["scan_count"] > 1) & (cycles > 0)]):
            return bool(cycles.median() < _LONGEST_CYCLE_MINUTES)
    return not sheet["time"].max() > _LONGEST_RUN_MINUTES


def _time_column(source: Source, sheet: pd.DataFrame, wanted: TimeUnit | None) -> str:
    fitting = [name for name, unit in _UNITS.items() if name in sheet and wanted in (None, unit)]
    # VIPER fills a column that it has no values for with zeros.
    fitting.sort(key=lambda name: not (sheet[name] > 0).any())
    if not fitting and "time" not in sheet:
        problem = f"there is no column of time as {wanted}"
        raise source.error("headings", problem, "Leave the unit of time to the table")
    return fitting[0] if fitting else "time"


def read_feature_table(source: Source, format: str, wanted: TimeUnit | None) -> FeatureFile:
    header = header_of(source, FEATURE_LAYOUTS[format])
    assert header is not None
    sheet = read_sheet(source, header, ("name", "charges", "data"), ("scan_count",))
    # biosaur numbers each FAIMS voltage's features anew.
    if format == "biosaur" and "name" in sheet and not sheet["name"].is_unique:
        del sheet["name"]
    rows, simulated, warnings = len(sheet), is_simulated(sheet), []
    column = _time_column(source, sheet, wanted)
    are_minutes = column == "minutes" or (format == "biosaur" and _are_minutes(sheet))
    if column == "time" and format != "biosaur" and wanted is None:
        warnings.append(
            "its times have no unit, and are taken as seconds. If they are not, head the column "
            "minutes, scan or net."
        )
    dropped: Counter[str] = Counter()
    sheet = usable(named(sheet), column, dropped)
    repeated = repeats(source, sheet, ("mass", column))
    # VIPER gives a feature a row for each tag that it matched.
    dropped["merged with another row of its feature"] = int(repeated.sum())
    sheet = sheet[~repeated]
    for end in ("", "first_", "last_"):
        if end + column in sheet:
            sheet[f"{end}time"] = sheet[end + column] * (60 if are_minutes else 1)
    if "charges" in sheet:
        lists = {cell: list(map(int, _CHARGES.findall(cell))) for cell in set(sheet["charges"])}
        charges = [lists[cell] for cell in sheet["charges"].tolist()]
        sheet["charges"] = pd.Series(charges, index=sheet.index, dtype=object)
    for name in {"abundance", "mz"} & set(sheet):
        sheet[name] = sheet[name].where(sheet[name] > 0)
    return FeatureFile(
        format=format,
        rows=rows,
        features=as_features(sheet),
        time_unit=_UNITS.get(column, wanted or "seconds"),
        dropped=dropped,
        warnings=warnings,
        simulated=simulated,
    )
