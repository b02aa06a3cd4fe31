"""OpenMS' featureXML. A feature has one charge, and its position is (seconds, m/z)."""

import math
from collections import Counter

import pandas as pd

from peptarium.chemistry._masses import to_neutral_mass
from peptarium.formats import _xml
from peptarium.formats._naming import run_name
from peptarium.formats._source import Source
from peptarium.formats.amt._frames import FeatureFile, as_features, usable

_COLUMNS = ["name", "mass", "time", "abundance", "first_time", "last_time", "charges", "mz"]
_HIGHEST_CHARGE = 1000


def _value(element: _xml.Element) -> float:
    if not math.isfinite(value := float(element.text or "")):
        raise ValueError(f"<{_xml.local_name(element)}> is not a usable number")
    return value


def _hull_times(hulls: list[_xml.Element]) -> list[float]:
    times = [_xml.number(point, "x") for hull in hulls for point in hull.iter("{*}pt")]
    # Before version 1.4, a point was an element for each dimension.
    old = (part for hull in hulls for part in hull.iter("{*}hposition"))
    return times or [_value(part) for part in old if part.get("dim") == "0"] or [math.nan]


def _feature(element: _xml.Element, number: int) -> tuple[object, ...] | None:
    """None if its charge is unknown."""
    parts = _xml.children_by_name(element)
    position = {part.get("dim"): _value(part) for part in parts["position"]}
    if not {"0", "1"} <= position.keys():
        raise ValueError("the feature has no time or no m/z")
    charge = int(_value(parts["charge"][0])) if parts["charge"] else 0
    if not 0 < abs(charge) < _HIGHEST_CHARGE:
        return None
    abundance = _value(parts["intensity"][0]) if parts["intensity"] else 0
    mz, times = position["1"], _hull_times(parts["convexhull"])
    return (
        *(element.get("id") or str(number), to_neutral_mass(mz, charge), position["0"]),
        *(abundance if abundance > 0 else math.nan, min(times), max(times), [abs(charge)], mz),
    )


def read_featurexml(source: Source) -> FeatureFile:
    features, runs, rows = [], {}, 0
    for name, element in _xml.stream(source, ("feature", "UserParam", "userParam")):
        parent = element.getparent()
        if name != "feature":
            runs[element.get("name")] = element.get("value", "").strip("[]")
        # A feature's subordinates are its mass traces.
        elif parent is not None and _xml.local_name(parent) == "featureList":
            rows += 1
            with _xml.reading(source, element):
                features.append(_feature(element, rows))
            _xml.release(element)
    frame = pd.DataFrame(list(filter(None, features)), columns=_COLUMNS)
    dropped = Counter({"without a charge": rows - len(frame)})
    if not frame["name"].is_unique:
        frame["name"] = [str(number) for number, it in enumerate(features, 1) if it]
    spectra = runs.get("spectra_data") or runs.get("parameter: in") or ""
    return FeatureFile(
        format="featurexml",
        rows=rows,
        features=as_features(usable(frame, "time", dropped)),
        time_unit="seconds",
        dropped=dropped,
        run_name=run_name(spectra) if spectra and "," not in spectra else None,
    )
