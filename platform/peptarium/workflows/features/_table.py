"""Features as a table, which `import` and `amt match` read back."""

from collections.abc import Iterable, Iterator
from typing import Any

from peptarium.formats._table import table_lines


def feature_lines(
    features: Iterable[Any], time_unit: str, simulated: bool, delimiter: str = "\t"
) -> Iterator[str]:
    """`features` are stored rows, or a frame's tuples."""
    fields = {
        "feature": "name",
        "mass": "mass",
        f"apex_{time_unit}": "time",
        f"first_{time_unit}": "first_time",
        f"last_{time_unit}": "last_time",
        **{name: name for name in ("abundance", "charges", "mz", "scan_count")},
    }
    yield from table_lines([[*fields, *["data"] * simulated]], delimiter)
    rows = (
        [*(getattr(feature, name) for name in fields.values()), *["simulated"] * simulated]
        for feature in features
    )
    yield from table_lines(rows, delimiter)
